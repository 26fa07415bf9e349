"""More rows than columns, the statisticians' metrics, oracle tuning, and one metric against another."""

import time
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Lasso

import spcli
from spcli.problems.registry import MATRICES
from tests.helpers import cli, refusal, rows, write
from tests.outputs.reading import column, legend_texts, where

SIZE = {"m": 30, "N": 20, "K": 4, "snr": 10}
LAMS = [0.01, 0.1, 0.4]


def run(**settings):
    return spcli.run({"trials": 8, "jobs": 1, "out": "out"} | settings, progress=False)


def problems(trials=8, **settings):
    return [spcli.problem(**settings, trial=trial, shared=True) for trial in range(trials)]


def lasso(p, lam):
    return Lasso(lam / len(p.y), fit_intercept=False, tol=1e-12, max_iter=10**5).fit(p.Phi, p.y).coef_


def rates(p, x):
    found, false = np.count_nonzero(x[p.support]), np.count_nonzero(np.delete(x, p.support))
    return {"tpr": found / p.K, "fdr": false / max(found + false, 1), "f1": 2 * found / (found + false + p.K)}


def values(result, **cells):
    return column(where(result.tables["sweep"], **cells), "value")


@pytest.mark.parametrize("matrix", MATRICES)
def test_a_matrix_has_more_rows_than_columns_unless_it_picks_rows_of_a_transform(matrix):
    if MATRICES[matrix].is_subsampled:
        with pytest.raises(spcli.InputError, match="only N=20 rows"):
            spcli.problem(m=30, N=20, K=2, matrix=matrix)
    else:
        assert spcli.problem(m=30, N=20, K=2, matrix=matrix).Phi.shape == (30, 20)


def test_a_tall_matrix_has_the_condition_number_that_was_asked_for():
    Phi = spcli.problem(m=30, N=20, K=2, matrix="conditioned(condition=50)").Phi
    assert (np.linalg.cond(Phi), np.linalg.norm(Phi) ** 2) == pytest.approx((50, 20))


def test_every_experiment_takes_more_rows_than_columns():
    assert values(run(vary={"delta": [1, 2.5]}, N=20, K=15, solvers="l1")).tolist() == [1, 1]
    result = run(experiment="phase-transition", m=30, N=20, K=[20], signal="gaussian", solvers="l1")
    assert result.tables["phase-transition"][0]["rate"] == 1


def test_true_and_false_discoveries_are_those_of_scikit_learns_lasso():
    result = run(**SIZE, vary={"solver.lam": [*LAMS, 100]}, solvers="lasso", metric="tpr,fdr")
    for metric in ("tpr", "fdr"):
        expected = [np.mean([rates(p, lasso(p, lam))[metric] for p in problems(**SIZE)]) for lam in LAMS]
        assert values(result, metric=metric) == pytest.approx([*expected, 0])


def test_risk_is_the_error_in_the_norm_of_the_rows_covariance():
    settings = SIZE | {"matrix": "correlated(rho=0.9)"}
    result = run(**settings, vary={"solver.lam": [0.01, 100]}, solvers="lasso", metric="risk", trials=20)
    covariance = 0.9 ** np.abs(np.subtract.outer(np.arange(20), np.arange(20)))
    drawn = problems(20, **settings)
    errors = [lasso(p, 0.01) - p.x for p in drawn]
    expected = np.mean([e @ covariance @ e / (p.x @ covariance @ p.x) for e, p in zip(errors, drawn, strict=True)])
    in_sample = np.mean(
        [np.sum((p.Phi @ e) ** 2) / np.sum((p.Phi @ p.x) ** 2) for e, p in zip(errors, drawn, strict=True)]
    )
    assert values(result) == pytest.approx([expected, 1], rel=0.1)
    assert in_sample < 0.7 * expected


@pytest.mark.parametrize("draws", [{}, {"shared": False}, {"fixed_matrix": True}])
def test_on_a_file_risk_is_scored_on_the_rows_that_were_left_out(draws):
    A = np.random.default_rng(0).standard_normal((40, 20))
    result = run(matrix=A, vary={"m": [30]}, K=4, snr=10, solvers="lasso(lam=1)", metric="risk", **draws)
    risks = []
    for p in map(spcli.problem, result.trials):
        left = A[~np.isin(A[:, 0], p.Phi[:, 0])]
        risks.append(np.sum((left @ (lasso(p, 1) - p.x)) ** 2) / np.sum((left @ p.x) ** 2))
    assert values(result) == pytest.approx([np.mean(risks)], rel=1e-5)
    with pytest.raises(spcli.InputError, match="risk needs rows"):
        run(matrix=A, vary={"K": [4]}, metric="risk")


@pytest.fixture
def oracle_tuned():
    solvers = ["lasso", "lasso(lam=0.01,label=fixed)"]
    tuning = {"tune": {"lasso.lam": LAMS}, "tune_on": "each", "figure": {"labels": {"lasso": "Ours"}}}
    return run(m=30, N=20, K=4, vary={"snr": [5, 20]}, solvers=solvers, metric="f1,nmse", trials=12, **tuning)


def test_oracle_tuning_keeps_each_trials_best_value(oracle_tuned):
    for snr in (5, 20):
        drawn = problems(12, **SIZE | {"snr": snr})
        scores = np.array([[rates(p, lasso(p, lam))["f1"] for lam in LAMS] for p in drawn])
        assert values(oracle_tuned, snr=snr, solver="lasso", metric="f1") == pytest.approx([scores.max(axis=1).mean()])
        exported = where(oracle_tuned.trials, snr=snr, solver="lasso")
        assert sorted(row["trial"] for row in exported) == list(range(12))
        nmse = 10 * np.log10(np.mean(column(exported, "relative_error") ** 2))
        assert values(oracle_tuned, snr=snr, solver="lasso", metric="nmse") == pytest.approx([nmse])
    assert scores.max(axis=1).mean() > scores.mean(axis=0).max()
    assert len(where(oracle_tuned.trials, solver="fixed")) == 24


def test_oracle_tuning_is_marked_everywhere_and_wins_nothing(oracle_tuned):
    (overall,) = where(oracle_tuned.tables["overall"], metric="f1")
    assert overall["difference"] > 0 and overall["p_value"] < 0.001 and not overall["better_solver"]
    assert not oracle_tuned.conclusions
    assert "Ours (oracle tuning)" in legend_texts(oracle_tuned.figures["sweep-f1"])
    assert "Oracle tuning" in Path("out/methods.md").read_text()
    assert "**" not in oracle_tuned.table()
    said = cli("sweep", "--config", "out/config.yaml", "--out", "out").stdout
    assert "oracle tuning" in said and "0 solves computed" in said
    assert "without --tune-on" in refusal("inspect", "out", "--solver", "lasso")


def test_a_curve_against_a_metric_keeps_the_order_of_its_axis():
    result = run(**SIZE, vary={"solver.lam": LAMS}, solvers="lasso,omp", metric="tpr", against="fdr")
    (axes,) = result.figures["sweep-tpr"].axes
    lines = {line.get_label(): line.get_xydata() for line in axes.lines}
    expected = {
        own: np.transpose([values(result, solver=own, metric=m) for m in ("fdr", "tpr")]) for own in ("lasso", "omp")
    }
    np.testing.assert_allclose(lines["lasso"], expected["lasso"], atol=1e-5)
    np.testing.assert_allclose(lines["omp"], expected["omp"][:1], atol=1e-5)
    np.testing.assert_allclose(lines["λ = 0.01"], expected["lasso"][:1], atol=1e-5)
    assert "false discovery" in axes.get_xlabel()
    assert {row["metric"] for row in rows("out/sweep.csv")} == {"tpr", "fdr"}
    assert "verify passed" in cli("verify", "--against", "out").stdout


def test_the_time_up_to_a_step_leaves_out_its_recording(monkeypatch):
    clock = [0.0]

    def scored_slowly(problem, x_hat):
        time.perf_counter(100)
        return 0

    def three_steps(Phi, y, callback=None):
        for _ in range(3):
            time.perf_counter(1)
            callback(Phi[0])
        return Phi[0]

    def pass_time(seconds=0):
        clock[0] += seconds
        return clock[0]

    monkeypatch.setattr(time, "perf_counter", pass_time)
    monkeypatch.setattr("spcli.engine.iterates.BATCH_ENTRIES", 1)
    result = run(**SIZE, vary="iteration=1:4", solvers=three_steps, metric=scored_slowly, against="seconds", trials=2)
    assert values(result, metric="seconds").tolist() == [1, 2, 3, 3]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--tune-on each", "needs something to tune"),
        ("--tune-on each --tune lasso.lam=1,2 --tune-trials 3", "tune_trials does not go"),
        ("--metric tpr --against tpr", "against itself"),
        ("--vary m=20,30 --map --against fdr", "cannot show a map"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("sweep", "--vary", "K=2,3", "--solvers", "lasso", *words.split())


def test_the_phase_diagram_tests_a_papers_points():
    write("points.csv", "# trials: 1000\ndelta,solver,rho\n0.3,l1,0.31\n0.5,l1,0.41\n0.5,omp,0.8\n")
    settings = {"experiment": "phase-diagram", "N": 60, "solvers": "l1,omp", "trials": 60}
    result = run(**settings, published="points.csv")
    assert {row["delta"] for row in result.tables["phase-diagram"]} == {0.3, 0.5}
    assert {row["solver"]: row["verdict"] for row in result.tables["published"]} == {"l1": "fits", "omp": "differs"}
    lines = {line.get_label(): line.get_xydata().tolist() for line in result.figures["phase-diagram"].axes[0].lines}
    assert lines["l1, published"] == [[0.3, 0.31], [0.5, 0.41]]
    write("clicked.csv", "BP,\nX,Y\n0.301,0.31\n0.497,0.41\n")
    clicked = run(**settings, published="clicked.csv", published_trials=1000)
    assert clicked.tables["published"] == result.tables["published"][:1]
