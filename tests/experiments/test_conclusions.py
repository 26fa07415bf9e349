"""A conclusion follows from its numbers, and raw trials are safe to analyse."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spcli
from tests.helpers import cli, flags, rows, write
from tests.outputs.reading import legend_texts

SMALL = {"vary": "K=2,3", "m": 24, "N": 40, "trials": 10, "solvers": "sp", "jobs": 1}
MINE = """
    import numpy as np
    def zeros(Phi, y, K):
        return 0 * Phi[0]
    def rough(Phi, y, K):
        import spcli
        return 1.001 * spcli.recover(Phi, y, K).x
    def weaker(Phi, y, K):
        return rough(Phi, y, K) / 1.001 * (K == 2)
    def overlap(problem, x_hat):
        return np.mean(x_hat[problem.support] != 0)
    def psnr(problem, x_hat):
        return np.inf if np.allclose(x_hat, problem.x) else 0.0
    def fragile(problem, x_hat):
        return 1 / (problem.K - 2)
    nmse = overlap
    signal = lambda rng, N, K, size=1: size * (rng.permutation(N) < K)
"""


def sweep(**settings):
    write("mine.py", MINE)
    return spcli.run(SMALL | settings, out="out", progress=False)


@pytest.mark.parametrize(
    ("option", "wins", "better", "winner"),
    [("(better=higher)", 10, "higher", "sp"), ("(better=lower)", 0, "lower", "mine:zeros"), ("", 0, "unknown", "")],
)
def test_a_users_metric_says_which_way_is_better(option, wins, better, winner):
    result = sweep(solvers="sp,mine.py:zeros", metric=f"mine.py:overlap{option}")
    assert {(row["wins"], row["losses"], row["better"]) for row in result.tables["paired"]} == {
        (wins, 10 - wins, better)
    }
    assert {row["better_solver"] for row in result.tables["overall"]} == {winner}
    assert spcli.run("out/config.yaml", out="again", progress=False).tables == result.tables


def test_a_metrics_error_or_infinity_spoils_that_metric_alone(warned):
    result = sweep(metric="success,mine.py:psnr,mine.py:fragile")
    found = {(row["metric"], row["K"]): (row["value"], row["errors"]) for row in result.tables["sweep"]}
    assert found["success", 2] == found["mine:fragile", 3] == (1, 0)
    assert found["mine:psnr", 2] == (np.inf, 0)
    assert found["mine:fragile", 2] == (None, 10)
    said = warned()
    assert "the metric mine:fragile failed in 10 trials" in said
    assert "makes mine:psnr infinite in 2 rows" in said
    assert "sp failed" not in said


def test_a_users_metric_is_not_taken_for_the_built_in_of_its_name():
    axes = sweep(metric="mine.py:nmse(label=nmse)").figures["sweep-nmse"].axes[0]
    assert axes.get_ylabel() == "Mean nmse"


@pytest.mark.parametrize(("solver", "median"), [("zeros", "1"), ("rough", "0.001"), ("weaker", None)])
def test_a_solver_that_never_succeeds_is_questioned(solver, median, warned):
    sweep(solvers=f"sp,mine.py:{solver}")
    said = warned()
    assert ("fails every trial at K=2, where sp recovers 10 of 10" in said) == (median is not None)
    assert median is None or f"median relative error there is {median}. Check the order of its arguments" in said


def test_a_solver_with_no_residuals_is_a_flat_line_and_zero_is_drawn():
    result = sweep(vary="K=3", solvers="omp,mine.py:zeros", metric="residual")
    lines = {line.get_label(): line for line in result.figures["sweep-residual"].axes[0].lines}
    assert lines["mine:zeros"].get_xydata().tolist() == [[0, 1], [3, 1]]
    assert lines["omp"].get_xydata()[3].tolist() == [3, 1e-10]
    assert min(row["ci_low"] for row in result.tables["sweep-residual"]) >= 0


def test_the_console_tells_the_two_romps_apart():
    assert "another algorithm than the romp of" in cli("sweep", *flags(solvers="romp")).stdout
    assert "another algorithm" not in cli("phase-transition", *flags(solvers="published")).stdout


def test_verify_allows_a_flipped_trial_and_any_time():
    sweep(vary="K=2", trials=500, metric="success,seconds(label=time)")
    table = Path("out/sweep.csv")
    table.write_text(table.read_text().replace("success,1,0.992376,1,", "success,0.998,0.988759,0.999647,"))
    assert rows(table)[0]["value"] == "0.998"
    assert "verify passed" in cli("verify", "--against", "out").stdout


def test_an_export_has_each_axis_and_leaves_out_old_trials_and_checks():
    sweep(solvers="omp")
    result = sweep(vary=["solver.S=1,2", "told_K=1,2"], K=9, solvers="gomp,l1")
    cli("export", "out", "--all")
    assert len(pd.read_csv("out/trials.csv")) == 50 + 20 + 1  # with the earlier run's, and a check by CVXPY
    assert not cli("export", "out").stderr
    trials = pd.read_csv("out/trials.csv")
    assert len(trials) == len(result.trials) == 50
    rates = trials.query("solver == 'gomp'").groupby(["solver.S", "told_K"])["success"].mean()
    assert rates.tolist() == [row["value"] for row in result.tables["sweep"] if row["solver"] == "gomp"]
    assert trials.query("solver == 'l1'")["solver.S"].isna().all()
    np.testing.assert_allclose(trials["relative_error"], trials["distortion"] / trials["signal_norm"])


@pytest.mark.parametrize(
    "settings",
    [
        {"vary": ["snr=5,20", "matrix.rho=0.1,0.7", "signal.p=1,2"], "matrix": "correlated", "signal": "power-law"},
        {"vary": ["m=10,24", "signal.size=1,3"], "m": None, "matrix": "A.npy", "signal": "mine.py:signal"},
        {"vary": "level=0,0.2", "vectors": 2, "block": 2, "nonnegative": True, "perturbation": "signal"},
        {"experiment": "noise", "levels": "0,0.1", "signal": "exponential", "exponential_p": 0.2},
        {"experiment": "phase-diagram", "m": None, "K": None, "deltas": 0.2},
    ],
    ids=["options", "own files", "structure", "noise", "phase-diagram"],
)
def test_any_exported_row_gives_its_problem_back(settings):
    write("mine.py", MINE)
    np.save("A.npy", spcli.problem(m=24, N=40, K=1).Phi)
    usual = {"m": 24, "N": 40, "K": 2, "trials": 2, "seed": 5}
    usual["solvers"] = [lambda Phi, y, K: Phi.T @ y]
    spcli.run({key: value for key, value in (usual | settings).items() if value is not None}, out="out", progress=False)
    cli("export", "out")
    for text, (_, series) in zip(rows("out/trials.csv"), pd.read_csv("out/trials.csv").iterrows(), strict=True):
        for p in (spcli.problem(text), spcli.problem(**series)):
            assert np.linalg.norm(p.Phi.T @ p.y - p.x) == pytest.approx(series["distortion"], rel=1e-12)


def test_a_row_whose_own_signal_has_changed_is_refused():
    row = sweep(signal="mine.py:signal").trials[0]
    write("mine.py", MINE + "    # edited")
    with pytest.raises(spcli.InputError, match="mine:signal has changed since that trial"):
        spcli.problem(row)


def test_noise_that_would_be_ignored_is_refused():
    with pytest.raises(spcli.InputError, match="snr sets the noise in y"):
        spcli.problem(K=5, snr=10, perturbation="signal")


def test_an_option_that_two_solvers_have_is_varied_where_it_can_be(warned):
    both = sweep(vary="solver.step=0.1,1", K=8, solvers="htp,samp")
    assert "solver.step leaves samp as it is" in warned()
    one = sweep(vary="htp.step=0.1,1", K=8, solvers="htp,samp")
    assert one.record["solves"]["computed"] == 0
    weak, rival, usual, same_rival = (row["value"] for row in one.tables["sweep"])
    assert [row["value"] for row in both.tables["sweep"]] == [weak, rival, usual, rival]
    assert weak < usual
    assert rival == same_rival


def test_what_was_renamed_in_a_table_is_still_drawn_and_a_damaged_schema_is_named():
    result = sweep(solvers="sp,omp")
    for path in (Path("out/sweep.csv"), Path("out/sweep-solvers.csv")):
        path.write_text(
            path.read_text().replace("success", "hits").replace("sp,", "Ours,", 1 if "-" in path.name else -1)
        )
    assert legend_texts(result.plot()["sweep-hits"]) == ["Ours", "OMP"]
    write("out/sweep-schema.json", '{"a')
    with pytest.raises(spcli.InputError, match=r"sweep-schema\.json is damaged"):
        result.plot()
    assert sweep(solvers="sp,omp").tables == result.tables
