"""Tuning, iterates, whole curves, and solvers that are classes."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.stats
from PIL import Image
from sklearn.linear_model import Lasso, OrthogonalMatchingPursuit

import spcli
from spcli.experiments.overall import Overall
from spcli.metrics.registry import METRICS
from spcli.metrics.summaries import pseudo_values
from spcli.registry import load
from tests.helpers import ROOT, cli, refusal, write

SIZE = {"m": 16, "N": 32}
MINE = """
    import numpy as np
    def least(Phi, y, K, gain=1.0):
        with open("seen.log", "a") as log:
            print(gain, y[0], file=log)
        return gain * np.linalg.pinv(Phi) @ y
    def steps(Phi, y, K, last=4, callback=None):
        x = 0 * Phi[0]
        for _ in range(last):
            x += 0.1 * Phi.T @ (y - Phi @ x)  # in place, so an iterate must be copied
            if callback:
                callback(x)
        return x
    class Linear:
        def __init__(self, count=50):
            self.count = count
        def prepare(self, Phi, examples):
            Y, X = examples(self.count)
            assert np.allclose(Phi @ X, Y) and X.shape == (32, self.count)
            with open("prepared.log", "a") as log:
                print(*X.sum(axis=0), file=log)
            self.W = X @ np.linalg.pinv(Y) * np.random.uniform(0.9, 1)
        def __call__(self, Phi, y, K, gain=1):
            return gain * self.W @ y
    class Broken(Linear):
        def prepare(self, Phi, examples):
            super().prepare(Phi, examples)
            raise ValueError("no good")
"""


@pytest.fixture(autouse=True)
def mine():
    write("mine.py", MINE)


def run(**settings):
    usual = {"vary": "K=2,3", "trials": 6, "metrics": "error", "jobs": 1, "out": "out"}
    return spcli.run(SIZE | usual | settings, progress=False)


def values(result, **cells):
    return [row["value"] for row in result.tables["sweep"] if cells.items() <= row.items()]


def problems(K, trials=6, **more):
    return [spcli.problem(**SIZE, K=K, trial=trial, shared=True, **more) for trial in range(trials)]


def error(x, problem):
    return np.linalg.norm(x - problem.x) / np.linalg.norm(problem.x)


def lines(name):
    return Path(name).read_text().splitlines()


def test_tuning_picks_on_trials_of_its_own_and_scores_on_the_usual():
    result = run(vary="K=3", solvers="mine.py:least(label=mine)", tune="mine.gain=0.2,1,3", tune_trials=4)
    (choice,) = result.tables["tuning"]
    assert (choice["value"], choice["at_end"]) == (1, 0)  # a projection is best left unscaled
    assert values(result) == pytest.approx([np.mean([error(np.linalg.pinv(p.Phi) @ p.y, p) for p in problems(3)])])
    scored = {str(problem.y[0]) for problem in problems(3)}
    tried = {first for gain, first in map(str.split, lines("seen.log")) if float(gain) != 1}
    assert len(tried) == 4 and not tried & scored
    assert "gain of mine" in (result.folder / "methods.md").read_text()


def test_a_best_value_at_an_end_is_warned_of(warned):
    run(solvers="mine.py:least(label=mine)", tune={"mine.gain": [0.1, 0.2, 0.3]})
    assert "the best gain of mine is 0.3, an end of its grid, at 2 of 2 points" in warned()


def test_tuning_that_cannot_choose_says_so(warned):
    run(solvers="htp", tune="all", metrics="success", snr=10)
    assert "tuning chose nothing for htp" in warned()


def test_declared_grids_warn_at_an_open_end_alone():
    settings = {"vary": "K=3", "snr": 60, "solvers": "fista(max_iterations=5),omp", "tune": "all"}
    choices = {row["solver"][:3]: row for row in run(**settings).tables["tuning"]}
    assert (choices["omp"]["value"], choices["omp"]["at_end"]) in [(0, 0), (4, 0)]
    result = run(**settings | {"snr": -20, "solvers": "fista(max_iterations=5)", "tune": "fista.lam=0.01,0.1,0.3"})
    (fista,) = [row for row in result.tables["tuning"] if row["option"] == "lam"]
    assert (fista["value"], fista["at_end"]) == (0.3, 1)


def test_each_iteration_is_scored_from_one_solve():
    result = run(vary="iteration=1,3,9", K=3, solvers="mine.py:steps(label=steps),mine.py:least(label=flat)")
    steps = {}
    exec(Path("mine.py").read_text(), steps)
    expected = [np.mean([error(steps["steps"](p.Phi, p.y, 3, last), p) for p in problems(3)]) for last in (1, 3, 4)]
    assert values(result, solver="steps") == pytest.approx(expected)
    assert len(set(values(result, solver="flat"))) == 1
    assert result.record["solves"]["computed"] == 12


@pytest.mark.parametrize("settings", [{}, {"metrics": "nmse"}, {"summary": "median"}], ids=str)
def test_the_overall_difference_is_the_mean_gap_between_the_curves(settings):
    result = run(solvers="omp,mine.py:least(label=mine)", snr=10, trials=12, **settings)
    (overall,) = result.tables["overall"]
    gaps = np.subtract(values(result, solver="omp"), values(result, solver="mine"))
    assert overall["difference"] == pytest.approx(gaps.mean())


def test_the_overall_test_is_paired_by_trial_number():
    result = run(solvers="omp,sp", snr=5, trials=12)
    by_trial = {"omp": np.zeros(12), "sp": np.zeros(12)}
    for row in result.trials:
        by_trial[row["solver"]][row["trial"]] += row["relative_error"]
    assert result.tables["overall"][0]["p_value"] == pytest.approx(scipy.stats.ttest_rel(*by_trial.values()).pvalue)


@pytest.mark.parametrize("name", ["nmse", "seconds"], ids=["a mean in decibels", "a median"])
def test_pseudo_values_give_the_true_standard_error(name):
    samples = np.random.default_rng(0).exponential(size=(300, 100))
    pseudo = np.array([pseudo_values(METRICS[name], scores) for scores in samples])
    assert pseudo.std(axis=1).mean() / 10 == pytest.approx(pseudo.mean(axis=1).std(), rel=0.15)


def overall_of(first, second, **settings):
    grid = load(None, SIZE | {"vary": "K=2", "solvers": "sp,omp", "metrics": "error"} | settings).grid
    rows = []
    for ours, theirs in zip(first, second, strict=True):
        overall = Overall(grid, [])
        overall.add(grid.points[0], 0, (0, 1), ours, theirs)
        rows += overall.table().rows
    return rows


def test_tied_medians_give_no_false_winners():
    counts = np.random.default_rng(0).poisson(0.7, (2, 200, 20)).astype(float)
    assert sum(bool(row["better_solver"]) for row in overall_of(*counts, summary="median")) <= 10


def test_rare_failures_give_no_false_winners_in_nmse():
    errors = (np.random.default_rng(0).random((2, 200, 10)) < 0.12).astype(float)
    assert sum(bool(row["better_solver"]) for row in overall_of(*errors, metrics="nmse")) <= 10


@pytest.mark.parametrize("metric", ["error", "nmse"])
def test_infinite_errors_count_against_a_solver(metric):
    diverging = np.array([[1e-4] + [np.inf] * 19])
    (row,) = overall_of(diverging, np.ones((1, 20)), metrics=metric)
    assert (row["difference"], row["better_solver"]) == (np.inf, "omp")


def test_points_with_unequal_trials_count_alike():
    result = run(vary="K=1,6", solvers="omp,l1", metrics="success", precision=0.1, trials=75)
    assert len({row["trials"] for row in result.tables["sweep"]}) > 1
    wins = [(row["wins"] - row["losses"]) / row["trials"] for row in result.tables["paired"]]
    assert result.tables["overall"][0]["difference"] == pytest.approx(np.mean(wins))


def test_a_diverging_trace_stays_up_and_one_tuned_value_serves_it_all():
    result = run(vary="iteration=1,200", K=3, solvers="iht(step=9),ista", tune="ista.lam=0.01,0.1")
    assert values(result, iteration=200)[0] > 100
    assert [row["iteration"] for row in result.tables["tuning"]] == [200]


def test_estimators_are_solvers_and_a_class_fits_no_intercept_unless_asked():
    named = "sklearn.linear_model:Lasso(alpha=0.001,label=named)"
    with_intercept = {"name": Lasso, "label": "asked", "options": {"alpha": 0.001, "fit_intercept": True}}
    result = run(
        solvers=[named, Lasso(alpha=0.001), with_intercept, OrthogonalMatchingPursuit, "omp"], snr=20, tell_noise=False
    )
    for label, intercept in (("named", False), ("Lasso", True), ("asked", True)):
        lasso = Lasso(alpha=0.001, fit_intercept=intercept)
        expected = np.mean([error(lasso.fit(p.Phi, p.y).coef_, p) for p in problems(3, snr=20)])
        assert values(result, solver=label, K=3) == pytest.approx([expected])
    assert values(result, solver="OrthogonalMatchingPursuit") == pytest.approx(values(result, solver="omp"))


def test_recover_takes_an_estimator():
    (problem,) = problems(2, trials=1)
    for solver in (OrthogonalMatchingPursuit(), "sklearn.linear_model:OrthogonalMatchingPursuit"):
        assert error(spcli.recover(problem.Phi, problem.y, 2, solver).x, problem) < 1e-9
    assert spcli.recover(problem.Phi, problem.y + 5, 2, solver, fit_intercept=True).intercept == pytest.approx(5)


@pytest.mark.real_workers
def test_a_solver_is_trained_once_a_point_and_never_on_scored_trials():
    settings = {"solvers": "mine.py:Linear(count=40,gain=0.9,label=mine)", "fixed_matrix": True, "trials": 80}
    result = run(**settings, jobs=2)
    assert len(lines("prepared.log")) == result.record["preparations"]["mine"]["count"] == 2
    examples = np.array(" ".join(lines("prepared.log")).split(), float)
    scored = [problem.x.sum() for problem in problems(2, trials=40, fixed_matrix=True)]
    assert examples.size == 80 and not np.isclose(examples[:, None], scored, rtol=1e-9).any()
    run(**settings | {"trials": 3, "out": "resumed"})
    assert values(run(**settings, out="resumed")) == values(result)


def test_a_solver_is_trained_for_each_trials_own_matrix():
    result = run(solvers="mine.py:Linear(label=mine)")
    assert result.record["preparations"]["mine"]["count"] == 12
    assert result.errors == 0 and max(values(result)) < 1


def test_training_that_fails_is_not_tried_again():
    assert run(solvers="mine.py:Broken", vary="K=2", fixed_matrix=True).errors == 6
    assert len(lines("prepared.log")) == 1


def test_the_documented_learned_solver_finds_the_best_linear_estimate():
    """For a signal of white entries that is the least-norm fit, which keeps m/N of its energy."""
    page = (ROOT / "docs/guides/python-solver.md").read_text(encoding="utf-8")
    write("learned.py", "import numpy as np\n" + re.search(r"class Linear:.*?(?=```)", page, re.DOTALL)[0])
    settings = {"vary": "K=8", "m": 48, "N": 64, "metrics": "nmse", "fixed_matrix": True, "trials": 100}
    assert values(run(**settings, solvers="learned.py:Linear")) == [pytest.approx(10 * np.log10(1 - 48 / 64), abs=0.5)]


def test_all_of_it_resumes_and_is_bundled():
    Image.fromarray(np.random.default_rng(0).integers(0, 255, (9, 9), dtype=np.uint8)).save("photo.png")
    settings = {
        "vary": {"iteration": [1, 2], "delta": [0.5, 0.75]},
        "m": None,
        "N": 16,
        "rho": 0.25,
        "signal": "patches(image=photo.png)",
        "noise": "student(df=4)",
        "sigma": 0.01,
        "metrics": "psnr,f1",
        "summary": "median",
        "fixed_matrix": True,
        "solvers": "mine.py:steps,htp",
        "tune": "htp.step=0.5,1",
        "map": True,
    }
    first = run(**settings)
    again = run(**settings)
    assert again.record["solves"]["computed"] == 0 and values(again) == values(first)
    cli("bundle", "out")
    zipfile.ZipFile("out.zip").extractall("away")
    Path("photo.png").unlink()
    assert "verify passed" in cli("verify", "--against", "away").stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary K=2,3 --summary median", "a rate has no median"),
        ("--vary K=2,3 --map", "two axes"),
        ("--vary K=2,3 --rho 0.2", "rho sets K"),
        ("--vary K=2,3 --noise laplace", "has no size"),
        ("--vary K=2,3 --noise quantized --snr 3", "makes y itself"),
        ("--vary K=2,3 --snr 3 --sigma 1", "keep one"),
        ("--vary K=20,30 --separation 20", "separation"),
        ("--vary K=2,3 --tune htp.step=1,2", "htp"),
        ("--vary K=2,3 --solvers htp(step=1.5,label=h) --tune h.step=1,2", "also set"),
        ("--vary K=2,3 --tune-trials 5", "needs something to tune"),
        ("--vary K=2,3 --signal patches", "needs an image"),
        ("--vary iteration=1:3 --K 2 --precision 0.1", "drop precision"),
    ],
)
def test_nonsense_is_refused_before_any_work(words, cause):
    assert cause in refusal("sweep", *words.split(), "--out", "out")
    assert not Path("out").exists()
