import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit

from spcli.metrics import statistics


@given(st.integers(0, 60), st.integers(0, 60))
def test_counts_against_scipy(wins, losses):
    if wins + losses == 0:
        assert statistics.sign_test(0, 0) == 1
        return
    test = scipy.stats.binomtest(wins, wins + losses)
    assert statistics.sign_test(wins, losses) == pytest.approx(test.pvalue)
    assert statistics.wilson(wins, wins + losses)[1:] == pytest.approx(
        tuple(test.proportion_ci(method="wilson")), abs=1e-12
    )


def test_samples_against_scipy():
    x, y = np.random.default_rng(0).standard_normal((2, 25))
    assert statistics.mean_interval(x)[1:] == pytest.approx(tuple(scipy.stats.ttest_1samp(x, 0).confidence_interval()))
    assert statistics.median_interval(x)[1:] == tuple(scipy.stats.quantile_test(x).confidence_interval())
    line = scipy.stats.linregress(x, y)
    assert statistics.fit_line(x, y) == pytest.approx((line.slope, line.intercept, line.rvalue**2))


def test_too_few_samples_give_no_interval():
    assert np.isnan(statistics.mean_interval(np.ones(1))[1:]).all()
    assert np.isnan(statistics.median_interval(np.ones(3))[1:]).all()


def test_the_logistic_interval_covers_the_true_midpoint():
    rng, K, trials = np.random.default_rng(0), np.arange(44, 57, 3), np.full(5, 60)
    fits = [
        statistics.falling_logistic(K, rng.binomial(trials, expit((50.7 - K) / 3)), trials).midpoint for _ in range(300)
    ]
    assert 0.91 <= np.mean([fit.low <= 50.7 <= fit.high for fit in fits]) <= 0.99


def test_a_step_has_a_finite_midpoint_and_a_rise_has_none():
    K, trials = np.arange(4), np.full(4, 20)
    assert statistics.falling_logistic(K, np.array([20, 20, 0, 0]), trials).midpoint.value == pytest.approx(1.5)
    assert statistics.falling_logistic(K, np.array([0, 5, 15, 20]), trials) is None


@pytest.mark.parametrize("failures", [0, 0.02])
def test_the_skewed_interval_covers_a_mean_that_rare_failures_carry(failures):
    rng = np.random.default_rng(0)
    errors = rng.exponential(size=(500, 200)) * np.where(rng.random((500, 200)) < failures, 1000, 1)
    intervals, mean = [statistics.skewed_mean_interval(row) for row in errors], 1 + 999 * failures
    assert 0.9 <= np.mean([0 < low <= mean <= high for _, low, high in intervals]) < 1
