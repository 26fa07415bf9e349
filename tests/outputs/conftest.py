"""One small run of each kind, shared by the tests of this folder. They use only what a user can."""

import warnings
from types import SimpleNamespace

import pytest

import spcli
from tests.helpers import ROOT

INFERRED = {"unit_columns": True, "rises": "continue", "max_iterations": 20}
PAPERS_SP = {"name": "sp", "label": "sp", "inferred": True, "options": INFERRED}


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    def run(config=None, **settings):
        return spcli.run(config, out=tmp_path_factory.mktemp("run"), jobs=1, progress=False, **settings)

    return run


@pytest.fixture(scope="session")
def figure2(run):
    """The paper has no point at K = 40."""
    return run(ROOT / "configs/figure2.yaml", K="26,40,51", trials=10)


@pytest.fixture(scope="session")
def figure5(run):
    """`hasty` claims to be the paper's SP, but makes no pass when its first guess is right."""
    hasty = {"name": "sp", "label": "hasty", "inferred": True, "options": {"unit_columns": True}}
    solvers = ["omp", PAPERS_SP, hasty]
    return run(ROOT / "configs/figure5.yaml", K="1,9,16,27", signals="zero-one,power-law", solvers=solvers, trials=12)


@pytest.fixture(scope="session")
def figure6(run):
    """The paper has no curve for a perturbed signal at K = 10. `wide` claims to be its SP, but fits 2K entries."""
    wide = PAPERS_SP | {"label": "wide", "options": {"K_factor": 2}}
    return run(ROOT / "configs/figure6.yaml", K="5,10", levels="0.01,0.1,0.5012", solvers=[PAPERS_SP, wide], trials=8)


@pytest.fixture(scope="session")
def diagram(run):
    """No m/N is the δ that was asked for. `never` recovers nothing."""
    solvers = ["l1", "omp", {"name": lambda Phi, y, K: Phi.T @ y, "label": "never"}]
    return run(experiment="phase-diagram", N=24, deltas="0.4,0.7", solvers=solvers, trials=40)


@pytest.fixture(scope="session")
def runtime(run):
    return run(experiment="runtime", m=16, N=32, K="2,4,7", sizes="16,32,64", size_K=3, solvers="sp,omp", trials=9)


@pytest.fixture(scope="session")
def sweep(run):
    """With one metric of each kind: a rate, a mean in decibels, a plain mean and a history."""
    metrics = "support,nmse,missed,residual"
    return run(vary=["snr=10,40", "K=3,5"], m=16, N=32, metric=metrics, solvers="sp,omp", trials=12, seed=3)


@pytest.fixture(scope="session")
def marked_sweep(run, tmp_path_factory):
    """K = 200 is above m, and the paper's point at K = 7 is off the grid."""
    points = tmp_path_factory.mktemp("paper") / "points.csv"
    points.write_text("solver,K,rate\nl1,40,0.95\nl1,51,0.4\nl1,7,1\n")
    with warnings.catch_warnings(record=True, action="always") as said:
        result = run(vary="K=40,46,51,200", m=128, N=256, solvers="l1", trials=6, published=points)
    return SimpleNamespace(result=result, warnings="\n".join(str(own.message) for own in said))
