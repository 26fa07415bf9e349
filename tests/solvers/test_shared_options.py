"""`debias` and `whiten`, which every solver has, and the scaling of a user's matrix in an experiment."""

from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

import spcli
from spcli._utils import parsers
from spcli.registry import load
from spcli.solvers.prepared import Told
from spcli.solvers.registry import SOLVERS
from tests.helpers import error, write
from tests.solvers.tracing import prepared_for

NOISY = spcli.problem(m=20, N=40, K=3, snr=25, matrix="gaussian-unit")
SOLVING = [name for name, solver in SOLVERS.items() if not solver.is_bound]


def fit_on(Phi, y, support):
    x = np.zeros(Phi.shape[1], y.dtype)
    x[support] = np.linalg.lstsq(Phi[:, support], y)[0]
    return x


def solved(name, options, Phi, y, **told):
    return prepared_for(name, options, Phi).solve(y, Told(**told))


def rates(**settings):
    result = spcli.run({"experiment": "sweep", "trials": 10, "out": "out"} | settings, progress=False)
    return [row["value"] for row in result.tables["sweep"]]


@pytest.mark.parametrize("name", SOLVING)
def test_debias_fits_the_K_largest_entries(name):
    Phi, y, told = NOISY.Phi, NOISY.y, {"K": 2, "noise_norm": NOISY.noise_norm}
    biased = solved(name, {}, Phi, y, **told).x
    debiased = solved(name, {"debias": True}, Phi, y, **told)
    np.testing.assert_allclose(debiased.x, fit_on(Phi, y, np.argsort(-np.abs(biased))[:2]), atol=1e-10)
    assert debiased.history[-1] == pytest.approx(np.linalg.norm(y - Phi @ debiased.x))


@pytest.mark.parametrize(("K", "debias"), [(None, True), (2, "support")])
@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_debias_fits_the_whole_support(K, debias, form):
    biased, found = (
        spcli.recover(form(NOISY.Phi), NOISY.y, K, "lasso", lam=0.03, debias=how) for how in (False, debias)
    )
    assert biased.support.size > 2
    np.testing.assert_allclose(found.x, fit_on(NOISY.Phi, NOISY.y, biased.support), atol=1e-7)
    assert found.stop != "optimal"


def test_debias_leaves_a_dense_answer_and_honours_a_structure():
    dense = [solved("em-vamp", options, NOISY.Phi, NOISY.y).x for options in ({}, {"debias": "support"})]
    np.testing.assert_array_equal(*dense)
    p = spcli.problem(m=30, N=60, K=6, block=3, vectors=2, snr=30)
    found = solved("l1", {"debias": True}, p.Phi, p.y, K=6, noise_norm=p.noise_norm, joint=True, block=3)
    np.testing.assert_allclose(found.x[p.support], np.linalg.lstsq(p.Phi[:, p.support], p.y)[0])


def test_a_debiased_solver_is_given_K_only_where_the_others_are():
    config = load({"solvers": "l1,l1(debias=true),l1(debias=support)", "told_K": "none"})
    assert [entrant.told_K for entrant in config.grid.entrants] == [1.0, "none", 1.0]
    result = spcli.run(
        {
            "vary": {"K": "2,3,4"},
            "m": 20,
            "N": 40,
            "snr": 20,
            "trials": 3,
            "metric": "nmse",
            "out": "out",
            "solvers": "l1,l1(debias=true)",
        },
        progress=False,
    )
    assert Path("out/methods.md").read_text().count("given K") == 1
    assert result.record["cvxpy_agreement"]["checked"] == 3


@pytest.mark.parametrize("name", SOLVING)
def test_whiten_makes_the_answer_blind_to_a_mixing_of_the_rows(name):
    p = spcli.problem(m=20, N=40, K=2, matrix="gaussian-unit")
    mixing = np.random.default_rng(0).standard_normal((20, 20)) * np.logspace(0, -3, 20)
    found = solved(name, {"whiten": True}, mixing @ p.Phi, mixing @ p.y, K=2, noise_norm=0.0)
    assert error(found.x, solved(name, {"whiten": True}, p.Phi, p.y, K=2, noise_norm=0.0).x) < 1e-5
    assert error(found.x, p.x) < (0.3 if name == "iht" else 1e-5)  # its short steps stop at a wrong support
    assert found.history[-1] == pytest.approx(np.linalg.norm(mixing @ (p.y - p.Phi @ found.x)), abs=1e-12)


@pytest.mark.parametrize("matrix", ["gaussian", "fourier"])
def test_whiten_carries_the_noise_norm_over(matrix):
    p = spcli.problem(m=40, N=80, K=4, snr=30, matrix=matrix)
    found = spcli.recover(7 * p.Phi, p.y, solver="omp", noise_norm=1.3 * p.noise_norm, whiten=True)
    assert found.support.tolist() == sorted(p.support)


def test_whiten_leaves_out_the_directions_that_noise_fills():
    p = spcli.problem(m=32, N=128, K=3, snr=30, matrix="oversampled-dct", separation=10)
    assert error(solved("omp", {"whiten": True}, p.Phi, p.y, K=3, noise_norm=p.noise_norm).x, p.x) < 0.1


def test_whiten_takes_dependent_rows_and_refuses_an_operator():
    p = spcli.problem(m=20, N=40, K=3)
    twice = spcli.recover(np.vstack([p.Phi, p.Phi]), np.r_[p.y, p.y], 3, "sp", whiten=True)
    assert error(twice.x, p.x) < 1e-9
    assert not spcli.recover(0 * p.Phi, p.y, 3, "sp", whiten=True).x.any()
    with pytest.raises(spcli.InputError, match="whiten needs the entries"):
        spcli.recover(aslinearoperator(p.Phi), p.y, 3, "sp", whiten=True)


@pytest.mark.parametrize("matrix", ["A.npy", "./mine.py:matrix"])
def test_a_sweep_scales_the_uneven_columns_of_a_users_matrix(matrix):
    np.save("A.npy", np.random.default_rng(0).standard_normal((30, 60)) * np.logspace(-1, 1, 60))
    write(
        "mine.py", "import numpy as np\ndef matrix(rng, m, N): return rng.normal(size=(m, N)) * np.logspace(-1, 1, N)"
    )
    settings = {"matrix": matrix, "vary": {"K": 3}, "m": 30, "N": 60}
    scaled, declined = rates(**settings, solvers="sp,sp(unit_columns=false)")
    assert scaled == 1 and declined < 0.7
    assert rates(**settings, solvers="sp", scale_columns=False) == [declined]


def test_even_columns_are_left_as_they_are():
    p = spcli.problem(m=100, N=200, K=45, snr=10)
    as_drawn, if_uneven, scaled = (
        solved("sp", {"unit_columns": how}, p.Phi, p.y, K=45).x for how in (False, "if-uneven", True)
    )
    np.testing.assert_array_equal(as_drawn, if_uneven)
    assert not np.allclose(as_drawn, scaled)


@pytest.mark.parametrize(
    "solver",
    [
        *(name for name in SOLVING if "unit_columns" in SOLVERS[name].options and name != "l1-cvxpy"),
        "lasso(lam=0.05)",
        "reweighted-l1(epsilon=0.1)",
    ],
)
def test_unit_columns_solves_the_scaled_problem(solver):
    settings = {
        "vary": {"K": [4]},
        "m": 20,
        "N": 40,
        "matrix": "uneven",
        "snr": 30,
        "trials": 1,
        "metric": "distortion",
    }
    scaling = {"name": solver, "options": {"unit_columns": True}}
    (row,) = spcli.run(settings, solvers=[scaling], jobs=1, progress=False).trials
    p = spcli.problem(row)
    norms, (name, options) = np.linalg.norm(p.Phi, axis=0), parsers.name_and_options(solver)
    told = {"noise_norm": p.noise_norm} if "noise_norm" in SOLVERS[name].options else {}
    x = spcli.recover(p.Phi / norms, p.y, K=4, solver=name, **told, **options).x / norms
    assert row["distortion"] == pytest.approx(np.linalg.norm(x - p.x), rel=1e-4)
