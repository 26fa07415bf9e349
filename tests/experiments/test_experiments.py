"""Each experiment's table, recomputed by a plain script or held against theory."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.stats

import spcli
from benchmarks import peers
from spcli.problems.registry import MATRICES
from spcli.theory.l1_recovery import l1_threshold
from tests.helpers import SMALL, cli, error, flags, rows, summaries, write
from tests.outputs.reading import legend_texts


def run(experiment, **settings):
    return spcli.run(SMALL | settings, experiment=experiment, progress=False)


def problems(trials, **settings):
    return [spcli.problem(m=16, N=32, trial=trial, **settings) for trial in range(trials)]


def test_phase_transition_and_the_paired_comparison():
    result = run("phase-transition", K=6, trials=40, solvers="sp,l1,romp")
    oracles = {"sp": peers.numpy_sp, "l1": peers.cvxpy_norm1, "romp": peers.numpy_romp}
    found = {
        name: np.array([error(solve(p.Phi, p.y, 6), p.x) <= 1e-5 for p in problems(40, K=6)])
        for name, solve in oracles.items()
    }
    assert {row["solver"]: row["successes"] for row in result.tables["phase-transition"]} == {
        name: flags.sum() for name, flags in found.items()
    }
    assert len(result.tables["paired"]) == 3
    for row in result.tables["paired"]:
        a, b = found[row["solver_a"]], found[row["solver_b"]]
        assert (row["wins"], row["losses"]) == ((a & ~b).sum(), (b & ~a).sum())
        assert row["p_value"] == pytest.approx(scipy.stats.binomtest(row["wins"], (a ^ b).sum()).pvalue, rel=1e-5)
    assert result.record["cvxpy_agreement"]["agreed"] == result.record["cvxpy_agreement"]["checked"] == 1
    assert "ℓ1-LP" in legend_texts(result.figures["phase-transition"])


def test_lp_cvxpy_solves_every_trial_both_ways():
    result = run("phase-transition", solvers="l1", lp="cvxpy")
    assert {(row["solver"], row["method"]) for row in result.tables["phase-transition"]} == {("l1-cvxpy", "CVXPY")}
    assert [(row["checked"], row["agreed"], row["same_verdict"]) for row in result.tables["agreement"]] == [
        (12,) * 3
    ] * 2


def test_iterations_are_averaged_over_exact_supports():
    (row,) = run("iterations", K=5, trials=30, signals="power-law", solvers="sp").tables["iterations"]
    answers = [(p, *peers.sp_with_passes(p.Phi, p.y, 5)) for p in problems(30, K=5, signal="power-law")]
    passes = [count for p, x, count in answers if set(np.flatnonzero(x)) == set(p.support)]
    assert 0 < row["successes"] == len(passes) < 30
    assert row["mean_iterations"] == pytest.approx(np.mean(passes), rel=1e-5)


def test_entries_below_rounding_error_get_a_warning(warned):
    run("iterations", signals="exponential", exponential_p=8, solvers="sp")
    assert "past K=4 the smallest exponential entries" in warned()


def test_noise_gives_l1_the_true_noise_norm():
    for row in run("noise", K=2, levels=0.2, signals="zero-one", solvers="sp,l1").tables["noise"]:
        drawn = problems(12, K=2, signal="zero-one", perturbation=row["perturbation"], level=0.2)
        answers = [
            peers.numpy_sp(p.Phi, p.y, 2)
            if row["solver"] == "sp"
            else peers.cvxpy_norm1(p.Phi, p.y, 2, np.linalg.norm(p.y - p.Phi[:, p.support].sum(axis=1)))
            for p in drawn
        ]
        distortions = [np.linalg.norm(x - p.x) for x, p in zip(answers, drawn, strict=True)]
        assert row["mean_distortion"] == pytest.approx(np.mean(distortions), rel=1e-3)


def test_sp_has_the_slope_of_a_known_support():
    result = run("noise", m=128, N=256, K=15, levels="0,0.3", trials=200, signals="zero-one", solvers="sp")
    for row in result.tables["noise-slopes"]:
        assert row["slope"] == pytest.approx(row["known_support_slope"], rel=0.05)


@pytest.mark.stress
def test_the_l1_phase_diagram_follows_theory_and_resumes():
    config = {"experiment": "phase-diagram", "N": 256, "deltas": "0.3,0.5,0.8", "solvers": "l1", "jobs": 2}
    first = spcli.run(config, progress=False)
    for row in first.tables["phase-diagram"]:
        assert abs(row["rho50"] - l1_threshold(row["delta"])) < 0.02
        assert row["ci_low"] < row["rho50"] < row["ci_high"]
    again = spcli.run(config, progress=False)
    assert again.record["solves"]["computed"] == 0 and again.tables == first.tables


def test_a_transition_outside_the_range_is_reported():
    solvers = [{"name": lambda Phi, y, K: np.linalg.lstsq(Phi, y)[0], "label": "least squares"}]
    result = spcli.run(experiment="phase-diagram", N=16, deltas="0.5,1", trials=20, solvers=solvers, progress=False)
    statuses = [(row["status"], row["rho50"]) for row in result.tables["phase-diagram"]]
    assert statuses == [("below-range", None), ("above-range", None)]


@pytest.mark.stress
def test_runtime_leaves_the_warm_up_out():
    source = """
        import time
        seen = set()
        def solve(Phi, y, K):
            time.sleep(0.01 if (Phi.shape, K) in seen else 2)
            seen.add((Phi.shape, K))
            return Phi.T @ y
    """
    write("sleepy.py", source)
    result = run("runtime", K="2,4", sizes=32, size_K=2, trials=1, solvers="sleepy.py:solve")
    assert [(row["axis"], row["K"]) for row in result.tables["runtime"]] == [("K", 2), ("K", 4), ("N", 2)]
    seconds = [row["median_seconds"] for row in result.tables["runtime"]]
    assert all(0.01 <= taken < 2 for taken in seconds)
    assert result.tables["runtime-fits"][0]["exponent"] == pytest.approx(np.log2(seconds[1] / seconds[0]), abs=1e-4)


def test_runtime_does_not_interleave_solvers():
    write("logged.py", "def solve(Phi, y, K, mark):\n    open('log', 'a').write(mark)\n    return Phi.T @ y")
    run("runtime", K=2, sizes=32, size_K=2, trials=3, solvers="logged.py:solve(mark=a),logged.py:solve(mark=b)")
    assert Path("log").read_text().startswith("aaaabbbb")  # the replay follows, and is not timed


def test_every_matrix_in_a_sweep():
    np.save("tiny scale.npy", 1e-9 * spcli.problem(m=48, N=64, K=1).Phi)
    settings = {"m": 48, "N": 64, "trials": 5, "solvers": "sp,l1", "jobs": 1, "progress": False}
    hard_by_design = ("oversampled-dct", "convolution", "uneven")
    matrices = [name for name in MATRICES if name not in hard_by_design]
    swept = spcli.run(vary={"K": "2,47", "matrix": matrices}, signal="uniform", **settings)
    own = spcli.run(experiment="phase-transition", K="2,47", matrix="tiny scale.npy", signal="uniform", **settings)
    rates = [(row["matrix"], row["K"], row["value"]) for row in swept.tables["sweep"]]
    rates += [("own", row["K"], row["rate"]) for row in own.tables["phase-transition"]]
    assert swept.errors == own.errors == 0 and len(rates) == 4 * (len(matrices) + 1)
    assert all(rate == (K == 2) or (matrix, K) == ("fourier", 47) for matrix, K, rate in rates)


COLUMNS = {
    "phase-transition": "signal,solver,m,N,K,trials,successes,errors,rate,ci_low,ci_high",
    "iterations": "signal,solver,m,N,K,trials,successes,mean_iterations,ci_low,ci_high",
    "noise": "perturbation,solver,m,N,K,level,trials,mean_perturbation,mean_distortion,ci_low,ci_high",
    "phase-diagram": "signal,solver,N,delta,rho50,ci_low,ci_high,trials",
}


@pytest.mark.parametrize("experiment", COLUMNS)
@pytest.mark.real_figures
@pytest.mark.stress
def test_a_folder_reruns_and_redraws_itself(experiment):
    settings = {"m": None, "K": None, "deltas": 0.5} if experiment == "phase-diagram" else {}
    settings |= {"K": 2} if experiment == "noise" else {}
    assert "results are in runs/" in cli(experiment, *flags(seed=5, **settings)).stdout
    folder = Path("runs", experiment)
    assert ",".join(rows(folder / f"{experiment}.csv")[0]).startswith(COLUMNS[experiment])
    assert json.loads((folder / "run.json").read_text())["seed"] == 5
    cli(experiment, "--config", folder / "config.yaml", "--out", "again")
    assert summaries("again") == summaries(folder)

    figures = {path: path.read_bytes() for path in folder.glob("*.p[nd][gf]")}
    for path in [*figures, folder / "trials.sqlite"]:
        path.unlink()
    cli("plot", folder)
    assert figures and {path: path.read_bytes() for path in figures} == figures


def test_a_users_own_config_in_the_folder_is_kept():
    own = write("out/config.yaml", "# my notes\nm: 16\nN: 32\ntrials: 2\nsolvers: sp").read_text()
    spcli.run("out/config.yaml", out="out", progress=False)
    assert Path("out/config.original.yaml").read_text() == own
