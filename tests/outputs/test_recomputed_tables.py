"""Intervals, fits, verdicts and paired counts, worked out again from the raw trials with NumPy and SciPy."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import spcli
from tests.helpers import ROOT, error, rows
from tests.outputs.reading import assert_close, column, where

READING_ERROR = 0.003  # of a mean that was read from a printed figure


def cells(row, *names):
    return {name: row[name] for name in names}


def estimate(row, name):
    return [row[name], row["ci_low"], row["ci_high"]]


def mean_with_interval(samples):
    half = stats.t.ppf(0.975, len(samples) - 1) * stats.sem(samples)
    return np.mean(samples) + np.array([0, -half, half])


def recovered(trials):
    return column(trials, "distortion") <= 1e-5 * column(trials, "signal_norm")


def papers_value(figure, **setting):
    """From the committed run, which has every one of the paper's points."""
    table = rows(ROOT / "results" / figure / "published-points.csv")
    (row,) = where(table, **{name: str(value) for name, value in setting.items()})
    return float(row["published"])


def p_value_of_means(samples, theirs, their_trials, is_count=False):
    """Bonferroni's rule over two t-tests: of the mean z-score, in which the paper's errors add up, and of each."""
    trials, ours, variance = samples.shape[1], samples.mean(axis=1), samples.var(axis=1, ddof=1)
    if is_count:
        fraction = np.average([ours, theirs], axis=0, weights=[trials, their_trials]) % 1
        variance = np.maximum(variance, stats.bernoulli.var(fraction))
    our_variance, their_variance = variance / trials, variance / their_trials + (READING_ERROR * theirs) ** 2
    total = our_variance + their_variance
    z = (ours - theirs) / np.sqrt(total)
    variance_of_sum = np.sum(our_variance / total) + np.sum(np.sqrt(their_variance / total)) ** 2
    of_mean = 2 * stats.t.sf(abs(z.sum()) / np.sqrt(variance_of_sum), trials - 1)
    of_largest = z.size * 2 * stats.t.sf(np.abs(z).max(), trials - 1)
    return min(1, 2 * of_mean, 2 * of_largest)


def assert_verdict(row, points, ours, theirs, p_value):
    assert_close(column(points, "value"), ours)
    assert_close(column(points, "published"), theirs)
    assert_close(column(points, "gap"), ours - theirs)
    assert row["points"] == len(ours)
    assert_close(row["largest_gap"], np.abs(ours - theirs).max())
    assert_close(row["mean_gap"], np.mean(ours - theirs))
    assert row["p_value"] == pytest.approx(p_value, rel=1e-4, abs=0)
    assert row["verdict"] == ("differs" if p_value < 0.001 else "marginal" if p_value < 0.01 else "fits")


def assert_tally(row, first, second):
    """The smaller loss wins."""
    differ = ~np.isclose(first, second, rtol=1e-6, atol=0)
    assert row["wins"] == np.sum(differ & (first < second))
    assert row["losses"] == np.sum(differ & (first > second))
    assert row["ties"] == np.sum(~differ)


def test_figure2_has_wilsons_intervals_and_the_papers_points(figure2):
    for row in figure2.tables["phase-transition"]:
        successes = int(recovered(where(figure2.trials, **cells(row, "signal", "solver", "K"))).sum())
        interval = stats.binomtest(successes, 10).proportion_ci(method="wilson")
        assert_close(estimate(row, "rate"), [successes / 10, *interval])
    assert len(figure2.tables["published-points"]) == 2 * 4 * 2
    for row in figure2.tables["published-points"]:
        assert row["published"] == papers_value("figure2", **cells(row, "signal", "solver", "K"))


def test_figure5_averages_the_trials_that_found_the_support(figure5):
    for row in figure5.tables["iterations"]:
        found = where(figure5.trials, **cells(row, "signal", "solver", "K"))
        passes = [trial["iterations"] for trial in found if trial["exact_support"]]
        assert row["successes"] == len(passes)
        if len(passes) > 1:
            assert_close(estimate(row, "mean_iterations"), mean_with_interval(passes))


@pytest.mark.parametrize(("model", "growth"), [("log", np.log), ("linear", np.array)])
def test_the_fits_of_figure5(figure5, model, growth):
    for signal, solver in product(["zero-one", "power-law"], ["omp", "sp", "hasty"]):
        curve = [row for row in where(figure5.tables["iterations"], signal=signal, solver=solver) if row["successes"]]
        line = stats.linregress(growth(column(curve, "K")), column(curve, "mean_iterations"))
        (fit,) = where(figure5.tables["iterations-fits"], signal=signal, solver=solver, model=model)
        assert_close([fit["slope"], fit["intercept"], fit["r_squared"]], [line.slope, line.intercept, line.rvalue**2])


def test_the_verdicts_of_figure5(figure5):
    verdicts = figure5.tables["published"]
    assert [(row["signal"], row["solver"], row["verdict"]) for row in verdicts] == [
        ("zero-one", "sp", "fits"),
        ("zero-one", "hasty", "differs"),
        ("power-law", "sp", "fits"),
        ("power-law", "hasty", "differs"),
    ]
    for row in verdicts:
        curve, grid = cells(row, "signal", "solver"), [1, 9, 16, 27]
        passes = np.array([column(where(figure5.trials, **curve, K=K), "iterations") for K in grid])
        theirs = np.array([papers_value("figure5", signal=row["signal"], K=K) for K in grid])
        p_value = p_value_of_means(passes, theirs, 200, is_count=True)
        assert_verdict(row, where(figure5.tables["published-points"], **curve), passes.mean(axis=1), theirs, p_value)


def test_figure6_averages_the_distortion_and_the_perturbation(figure6):
    for row in figure6.tables["noise"]:
        trials = where(figure6.trials, **cells(row, "perturbation", "solver", "K", "level"))
        assert_close(estimate(row, "mean_distortion"), mean_with_interval(column(trials, "distortion")))
        assert_close(row["mean_perturbation"], column(trials, "perturbation_norm").mean())


def test_the_slopes_of_figure6(figure6):
    for perturbation, solver, K in product(["signal", "measurement"], ["sp", "wide"], [5, 10]):
        curve = where(figure6.tables["noise"], perturbation=perturbation, solver=solver, K=K)
        x, y = column(curve, "mean_perturbation"), column(curve, "mean_distortion")
        (slope,), (unexplained,), *_ = np.linalg.lstsq(x[:, None], y)
        (fit,) = where(figure6.tables["noise-slopes"], perturbation=perturbation, solver=solver, K=K)
        assert_close(fit["slope"], slope)
        assert fit["r_squared"] == pytest.approx(1 - unexplained / (y.size * y.var()), abs=1e-6)
        off_the_support = 1 if perturbation == "signal" else 0
        assert_close(fit["known_support_slope"] ** 2, off_the_support + K / (128 - K - 1))


def test_the_verdicts_of_figure6(figure6):
    verdicts = figure6.tables["published"]
    assert [row["verdict"] for row in where(verdicts, solver="sp")] == ["fits"] * 3
    assert [row["verdict"] for row in where(verdicts, solver="wide", perturbation="measurement")] == ["differs"] * 2
    for row in verdicts:
        curve, levels = cells(row, "perturbation", "solver", "K"), [0.01, 0.1, 0.5012]
        samples = np.array([column(where(figure6.trials, **curve, level=level), "distortion") for level in levels])
        theirs = np.array([papers_value("figure6", **cells(row, "perturbation", "K"), level=level) for level in levels])
        p_value = p_value_of_means(samples, theirs, 500)
        assert_verdict(row, where(figure6.tables["published-points"], **curve), samples.mean(axis=1), theirs, p_value)


def test_runtime_has_medians_rates_and_power_laws(runtime):
    for row in runtime.tables["runtime"]:
        trials = where(runtime.trials, **cells(row, "solver", "m", "N", "K"))
        seconds = np.sort(column(trials, "seconds"))
        assert_close(estimate(row, "median_seconds"), seconds[[4, 1, 7]])  # of 9, the 2nd and 8th hold it at 96%
        assert_close(row["rate"], recovered(trials).mean())
    for axis, solver in product("KN", ["sp", "omp"]):
        curve = where(runtime.tables["runtime"], axis=axis, solver=solver)
        line = stats.linregress(np.log(column(curve, axis)), np.log(column(curve, "median_seconds")))
        (fit,) = where(runtime.tables["runtime-fits"], axis=axis, solver=solver)
        assert [fit["exponent"], fit["r_squared"]] == pytest.approx([line.slope, line.rvalue**2], abs=1e-4)


def test_the_residual_after_each_step_of_omp(sweep):
    problems = [spcli.problem(m=16, N=32, K=3, snr=10, seed=3, trial=trial, shared=True) for trial in range(12)]
    table = where(sweep.tables["sweep-residual"], solver="omp", K=3, snr=10)
    for steps in (1, 2, 3):
        given = [{"normalize": False, "noise_norm": p.noise_norm} for p in problems]
        answers = [spcli.recover(p.Phi, p.y, steps, "omp", **own).x for p, own in zip(problems, given, strict=True)]
        left = [error(p.Phi @ x, p.y) for p, x in zip(problems, answers, strict=True)]
        (row,) = where(table, iterations=steps)
        assert_close(estimate(row, "value"), mean_with_interval(left))


def test_a_win_in_figure5_is_a_support_that_the_other_missed(figure5):
    assert any(row["wins"] != row["losses"] for row in figure5.tables["paired"])
    for row in figure5.tables["paired"]:
        both = (where(figure5.trials, signal=row["signal"], solver=row[side]) for side in ("solver_a", "solver_b"))
        assert_tally(row, *(1 - column(in_order(trials), "exact_support") for trials in both))


def test_a_win_in_figure6_is_a_smaller_distortion(figure6):
    for perturbation in ("signal", "measurement"):
        (row,) = where(figure6.tables["paired"], perturbation=perturbation, solver_a="sp", solver_b="wide")
        both = (where(figure6.trials, perturbation=perturbation, solver=solver) for solver in ("sp", "wide"))
        assert_tally(row, *(column(in_order(trials), "distortion") for trials in both))


@pytest.mark.parametrize(
    ("metric", "score", "sign"), [("support", "exact_support", -1), ("nmse", "distortion", 1), ("missed", "missed", 1)]
)
def test_a_win_in_a_sweep_is_a_higher_rate_or_a_lower_error(sweep, metric, score, sign):
    table = where(sweep.tables["paired"], metric=metric, solver_a="sp", solver_b="omp")
    assert any(row["wins"] != row["losses"] for row in table)
    for row in table:
        both = (where(sweep.trials, **cells(row, "snr", "K"), solver=solver) for solver in ("sp", "omp"))
        assert_tally(row, *(sign * column(in_order(trials), score) for trials in both))


def in_order(trials):
    return sorted(trials, key=lambda trial: (trial["K"], trial["level"], trial["trial"]))
