"""The intervals, tests and fits under every verdict, against SciPy, closed forms and brute force."""

import numpy as np
import pytest
import scipy.stats
from scipy.optimize import approx_fprime, minimize
from scipy.special import expit

from spcli.metrics import statistics as stats
from spcli.metrics.critical import critical_columns, is_first_failure_unresolved, is_K99_unresolved, rerun_range
from spcli.metrics.paired import Tally
from spcli.metrics.registry import METRICS
from spcli.metrics.summaries import has_weak_band, in_decibels, pseudo_values, rests_on_few

NAN, INF = np.nan, np.inf


def close(expected, rel=1e-6):
    return pytest.approx(expected, rel=rel, abs=1e-12, nan_ok=True)


def positive(count):
    return np.random.default_rng(count).exponential(3, count)


def test_intervals_from_the_fewest_samples_that_give_one():
    two = positive(2)
    assert stats.mean_interval(two)[1:] == close(tuple(scipy.stats.ttest_1samp(two, 0).confidence_interval()))
    assert stats.mean_interval(np.array([1, INF])) == close((INF, NAN, NAN))
    for count in range(1, 40):
        expected = scipy.stats.quantile_test(positive(count)).confidence_interval()
        assert stats.median_interval(positive(count)) == close((np.median(positive(count)), *expected))


@pytest.mark.parametrize("count", [2, 3, 50])
@pytest.mark.parametrize("unit", [1e-9, 1])
def test_the_skewed_interval_is_fay_and_feuers(count, unit):
    def gamma(mean, variance):
        return scipy.stats.gamma(mean**2 / variance, scale=variance / mean)

    samples = unit * positive(count)
    mean, variance, one_more = samples.mean(), scipy.stats.sem(samples) ** 2, 2 * samples.max() / count
    expected = mean, gamma(mean, variance).ppf(0.025), gamma(mean + one_more, variance + one_more**2).ppf(0.975)
    assert stats.skewed_mean_interval(samples) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [([0.01, NAN], (-20, NAN, NAN)), ([0, 0], (-200,) * 3), ([1e-30] * 2, (-200,) * 3), ([1, INF], (INF,) * 3)],
)
def test_decibels_at_their_ends(ratios, expected):
    assert in_decibels("mean")(np.array(ratios, float)) == close(expected)


def test_lopsided_is_cochrans_rule():
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(150):
        samples = rng.choice([-5, 1e-3]) * rng.gamma(rng.uniform(0.3, 3), size=rng.integers(3, 200))
        skewness = abs(scipy.stats.skew(samples))
        outcomes.append((skewness > 1.5, samples.size < 25 * skewness**2))
        assert stats.is_lopsided(samples) == all(outcomes[-1])
    assert len(set(outcomes)) == 4
    one_apart = np.eye(20)[0]
    assert [stats.is_lopsided(7 + size * one_apart) for size in (5e-9, 9e-9)] == [False, True]
    assert not stats.is_lopsided(np.array([1, 1, INF]))


@pytest.mark.parametrize(
    ("metric", "scores", "is_weak", "is_carried_by_few"),
    [
        ("missed", [0, 0, NAN], True, True),
        ("missed", [0, 1, 0, 1, NAN], False, False),
        ("missed", [0] * 19 + [1, NAN], True, True),
        ("missed", [1] * 19 + [2], True, False),
        ("iterations", [0, 0, 0], False, False),
        ("psnr", [-5] * 19 + [-6], True, False),
        ("nmse", [0] * 19 + [1], False, False),
        ("seconds", [0] * 19 + [1], False, False),
    ],
)
def test_which_means_rest_on_a_few_trials(metric, scores, is_weak, is_carried_by_few):
    assert has_weak_band(METRICS[metric], np.array(scores, float)) == is_weak
    assert rests_on_few(METRICS[metric], np.array(scores, float)) == is_carried_by_few


@pytest.mark.parametrize("value", [0, 0.5, 4, 8, 8.5, 20, 60])
def test_the_tail_of_a_weighted_chi_square_is_that_of_two_exponentials(value):
    exact = (6 * np.exp(-value / 6) - 2 * np.exp(-value / 2)) / 4
    assert stats.weighted_chi2_tail(value, np.array([3, 3, 1, 1, 0.0])) == pytest.approx(exact, rel=0.04)
    assert stats.weighted_chi2_tail(value, np.array([2, 2, 2, 0.0])) == close(scipy.stats.chi2.sf(value / 2, 3))


def test_a_line_is_fitted_to_the_finite_points():
    x, y = positive(8), positive(9)[1:]
    with_gaps = np.append(x, [1, INF]), np.append(y, [NAN, 1])
    line = scipy.stats.linregress(x, y)
    assert stats.fit_line(*with_gaps) == close((line.slope, line.intercept, line.rvalue**2))
    (slope,), (unexplained,), *_ = np.linalg.lstsq(x[:, None], y)
    assert stats.fit_line(*with_gaps, through_origin=True) == close((slope, 0, 1 - unexplained / (8 * y.var())))
    assert stats.fit_line(np.arange(3.0), np.arange(3.0)) == close((1, 0, 1))
    assert stats.fit_line(np.arange(3.0), np.ones(3)) == close((0, 1, NAN))
    assert stats.fit_line(np.ones(3), np.arange(3.0)) == close((NAN,) * 3)


@pytest.mark.parametrize("successes", [[19, 20, 17, 12, 9], [20, 3, 0, 0, 0], [18, 5]])
def test_the_logistic_fit_is_firths_with_the_delta_methods_interval(successes):
    x, trials = np.array([3, 5, 6, 9, 10.0])[: len(successes)], np.full(len(successes), 20)
    design = np.column_stack([np.ones(x.size), x])

    def information(weights):
        rates = expit(design @ weights)
        return design.T * (trials * rates * (1 - rates)) @ design

    def loss(weights):
        logits = design @ weights
        return trials @ np.logaddexp(0, logits) - successes @ logits - np.linalg.slogdet(information(weights))[1] / 2

    def midpoint(weights):
        return -weights[0] / weights[1]

    best = minimize(loss, [0, 0], method="Nelder-Mead", options={"xatol": 1e-7}).x
    gradient = approx_fprime(best, midpoint)
    error = np.sqrt(gradient @ np.linalg.solve(information(best), gradient))
    fit = stats.falling_logistic(x, np.array(successes), trials)
    assert fit.midpoint == close((midpoint(best), *scipy.stats.norm.interval(0.95, midpoint(best), error)), rel=1e-5)
    assert fit.rate(x) == close(expit(design @ best), rel=1e-5)


def test_a_level_curve_or_one_point_has_no_midpoint():
    assert stats.falling_logistic(np.arange(3), np.full(3, 7), np.full(3, 20)) is None
    assert stats.falling_logistic(np.ones(2), np.array([9, 2]), np.full(2, 20)) is None


def test_a_tally_has_ties_within_a_millionth_and_leaves_errors_out():
    first = np.array([1, -1, 0, 50, -50, 50, 50 + 7e-5, 2, 2, NAN, 1, 9])
    second = np.array([1, -1, 0, 50 + 4e-5, -50 - 4e-5, 50 + 7e-5, 50, INF, 3, 1, NAN])
    tally = Tally.of(first, second)
    counts = {"trials": 11, "wins": 3, "losses": 1, "ties": 5, "errors": 2}
    assert tally.columns() == close(counts | {"p_value": scipy.stats.binomtest(3, 4).pvalue})
    doubled = {name: 2 * count for name, count in counts.items()}
    assert sum([tally, tally], Tally()).columns() == close(doubled | {"p_value": scipy.stats.binomtest(6, 8).pvalue})


@pytest.mark.parametrize("count", [2, 9])
def test_the_pseudo_values_of_decibels_are_the_jackknifes(count):
    ratios = positive(count)
    without_each = 10 * np.log10([np.delete(ratios, index).mean() for index in range(count)])
    expected = 10 * np.log10(ratios.mean()) - (count - 1) * (without_each - without_each.mean())
    assert pseudo_values(METRICS["nmse"], np.append(ratios, NAN)) == close([*expected, NAN])


@pytest.mark.parametrize("count", [2, 9])
def test_the_pseudo_values_of_a_median_have_maritz_and_jarretts_error(count):
    scores = positive(count)
    weights = np.diff(scipy.stats.beta((count + 1) / 2, (count + 1) / 2).cdf(np.arange(count + 1) / count))
    error = np.sqrt(weights @ np.sort(scores) ** 2 - (weights @ np.sort(scores)) ** 2)
    pseudo = pseudo_values(METRICS["seconds"], scores)
    assert (pseudo.mean(), pseudo.std() / np.sqrt(count)) == close((np.median(scores), error))
    assert np.array_equal(pseudo > pseudo.mean() + 1e-9, scores > np.median(scores))


def test_the_pseudo_values_of_exact_recoveries_lie_at_the_floor():
    assert pseudo_values(METRICS["nmse"], np.zeros(3)) == close([-200] * 3)
    assert pseudo_values(METRICS["nmse"], np.array([0.01, INF])) == close([-20, INF])


def test_an_error_is_a_failure_in_the_pseudo_values_of_a_rate():
    assert pseudo_values(METRICS["success"], np.array([1, NAN, 0])).tolist() == [1, 0, 0]


def curve(successes, trials=500):
    return [
        {"K": K, "trials": trials, "successes": count}
        | dict(zip(("rate", "ci_low", "ci_high"), stats.wilson(count, trials), strict=True))
        for K, count in successes.items()
    ]


@pytest.mark.parametrize(("K", "expected"), [(1, 1), (2, "<=2")])
def test_a_curve_that_starts_fallen_may_have_fallen_before_unless_K_is_1(K, expected):
    assert set(critical_columns(curve({K: 3, K + 1: 0})).values()) == {expected}


def test_the_interval_of_a_crossing_ends_where_the_band_stays_below():
    row = critical_columns(curve({1: 500, 2: 260, 3: 100, 4: 240, 5: 100, 6: 0}))
    assert (row["K50_low"], row["K50"], row["K50_high"]) == (2, 3, 5)


def test_only_the_points_up_to_a_crossing_can_leave_it_unresolved():
    assert [is_K99_unresolved(curve({1: trials, 2: 0}, trials)) for trials in (199, 200)] == [True, False]
    assert is_K99_unresolved(curve({1: 500}) + curve({2: 99}, 100))
    assert not is_K99_unresolved(curve({1: 400}) + curve({2: 100}, 100))
    assert [is_first_failure_unresolved(curve({1: 50, 2: 0}, 50), wanted) for wanted in (50, 51)] == [False, True]
    assert not is_first_failure_unresolved(curve({1: 49, 2: 50}, 50), 51)


def test_the_range_of_a_rerun_is_the_middle_95_percent_of_its_first_failures():
    """The curve is logistic in log K down to 85%, and nothing below that may count."""
    K = np.arange(1, 400)
    law = expit(-8 * np.log(K / 300))
    known = np.where(np.roll(law, 1) < 0.85, 0, law)[1:]
    first_failures = np.argmin(np.random.default_rng(0).random((20000, K.size)) < law**50, axis=1) + 1
    found = rerun_range(curve(dict(zip(K[1:], np.rint(1e9 * known), strict=True)), 10**9), K, 50)
    assert found == pytest.approx(np.quantile(first_failures, [0.025, 0.975]), abs=1)
    assert rerun_range(curve({1: 500, 2: 500}), K, 50) == (None, None)
