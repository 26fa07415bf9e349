"""The p-values and verdicts of published.csv, against SciPy's tests and closed forms."""

import numpy as np
import pytest
from scipy import stats

import spcli
from spcli.metrics.statistics import mean_interval, weighted_chi2_tail, wilson
from spcli.published.verdicts import Match, means_p_value, rates_p_value
from tests.helpers import write
from tests.outputs.reading import where
from tests.verdicts.scripted import SCRIPTED, by_point, off_by, recovering


def points(lines, trials, heading="solver,K,value"):
    rows = "".join(",".join(map(str, line)) + "\n" for line in lines)
    return write("points.csv", f"# trials: {trials}\n{heading}\n{rows}")


def counts(ours, trials, theirs, their_trials):
    return [[ours, trials - ours], [theirs, their_trials - theirs]]


def chi_square(*sizes):
    return stats.chi2_contingency(counts(*sizes), correction=False)


def rate_match(ours, trials, theirs, their_trials):
    return Match(wilson(ours, trials), trials, theirs / their_trials, their_trials)


def test_a_verdict_turns_at_one_in_a_hundred_and_one_in_a_thousand(run):
    theirs = {"a": 194, "b": 197, "c": 217, "d": 221}
    solvers = [off_by(label, lambda K, luck: float(luck >= 0.3)) for label in theirs]
    paper = points([(label, 2, count / 400) for label, count in theirs.items()], 400)
    result = run(**SCRIPTED, vary="K=2", solvers=solvers, trials=40, published=paper)
    for row in result.tables["published"]:
        ours = round(40 * where(result.tables["sweep"], solver=row["solver"])[0]["value"])
        assert row["p_value"] == pytest.approx(chi_square(ours, 40, theirs[row["solver"]], 400).pvalue)
    assert [row["verdict"] for row in result.tables["published"]] == ["fits", "marginal", "marginal", "differs"]


@pytest.mark.parametrize(
    ("sizes", "test"),
    [
        ((1, 20, 17, 100), "chi-square"),  # three successes are expected among the 20
        ((19, 20, 82, 100), "chi-square"),
        ((1, 20, 16, 100), None),
        ((19, 20, 84, 100), None),
        ((1, 10, 29, 100), None),
        ((1, 10, 31, 100), "fisher"),  # the gap is above 0.2
        ((97, 100, 3, 5), "fisher"),
    ],
)
def test_a_point_with_few_expected_counts_gets_fishers_test_if_its_gap_is_plain(sizes, test):
    expected = {"chi-square": chi_square(*sizes).pvalue, "fisher": stats.fisher_exact(counts(*sizes)).pvalue, None: 1}
    assert rates_p_value([rate_match(*sizes)]) == pytest.approx(expected[test])


def test_independent_points_add_their_chi_squares():
    sizes = [(30, 50, 100, 200), (9, 40, 70, 200), (50, 50, 200, 200)]
    fisher = stats.chi2.isf(stats.fisher_exact(counts(0, 4, 70, 200)).pvalue, 1)
    total = chi_square(*sizes[0]).statistic + chi_square(*sizes[1]).statistic + fisher
    matches = [rate_match(*own) for own in [*sizes, (0, 4, 70, 200)]]
    assert rates_p_value(matches, paper_may_share=False) == pytest.approx(stats.chi2.sf(total, 3))


def test_a_curve_of_rates_allows_for_the_draws_that_either_side_may_share(run, said):
    theirs = np.array([0.84, 0.62, 0.42])
    paper = points([("mine", K, rate) for K, rate in zip((1, 2, 3), theirs, strict=True)], 100)
    solver = recovering("mine", lambda K: 1 - K / 4)
    result = run(**SCRIPTED, vary="K=1,2,3", solvers=[solver], trials=60, published=paper)
    ours = by_point(result, "success", "mine")
    total = sum(chi_square(own.sum(), 60, 100 * rate, 100).statistic for own, rate in zip(ours, theirs, strict=True))
    pooled = (ours.sum(axis=1) + 100 * theirs) / 160
    deviations = np.sqrt(pooled * (1 - pooled))
    nested = (np.minimum.outer(pooled, pooled) - np.outer(pooled, pooled)) / np.outer(deviations, deviations)

    def p_value(value, their_correlations):
        correlations = (np.corrcoef(ours) / 60 + their_correlations / 100) / (1 / 60 + 1 / 100)
        return weighted_chi2_tail(value, np.linalg.eigvalsh(correlations))

    (row,) = result.tables["published"]
    assert row["p_value"] == pytest.approx(max(p_value(total, np.eye(3)), p_value(total / 1.1, nested)))
    gaps = ours.mean(axis=1) - theirs
    assert [own["gap"] for own in result.tables["published-points"]] == pytest.approx(gaps)
    assert (row["points"], row["largest_gap"], row["mean_gap"]) == pytest.approx((3, np.abs(gaps).max(), gaps.mean()))
    assert "`differs` for mine" in said()
    assert row["verdict"] == "marginal"


def p_of_means(samples, theirs, their_trials, *, shared, least_variance=0):
    """Bonferroni's rule over the test of the mean gap, and that of the largest."""
    points, trials = samples.shape
    variances = np.maximum(samples.var(axis=1, ddof=1), least_variance)
    ours, papers = np.sqrt(variances / trials), np.sqrt(variances / their_trials + (0.003 * theirs) ** 2)
    covariance = (np.outer(ours, ours) if shared else np.diag(ours**2)) + np.outer(papers, papers)
    errors = np.sqrt(np.diag(covariance))
    z = (samples.mean(axis=1) - theirs) / errors
    of_mean = z.sum() / np.sqrt((covariance / np.outer(errors, errors)).sum())
    p_of_mean, p_of_largest = 2 * stats.t.sf([abs(of_mean), np.abs(z).max()], trials - 1)
    return min(1, 2 * p_of_mean, 2 * points * p_of_largest)


@pytest.mark.parametrize("gaps", [(0.6, 0.7, 0.5), (-0.6, -0.7, -0.5), (0, -1.5, 0.9), (0, 0, 0.01)])
def test_means_of_points_with_draws_of_their_own(gaps):
    samples = np.random.default_rng(0).normal([[40], [60], [90]], [[1], [1.5], [0.7]], (3, 15))
    theirs = samples.mean(axis=1) - gaps
    matches = [Match(mean_interval(own), 15, value, 50) for own, value in zip(samples, theirs, strict=True)]
    assert means_p_value(matches) == pytest.approx(p_of_means(samples, theirs, 50, shared=False))


def test_a_mean_of_one_trial_leaves_its_curve_untested():
    matches = [Match(mean_interval(np.arange(trials)), trials, 5, 50) for trials in (9, 1)]
    assert np.isnan(means_p_value(matches))


def test_a_count_varies_at_least_as_much_as_its_two_nearest_whole_numbers():
    fraction = 50 * 0.4 / 60
    expected = p_of_means(np.full((1, 10), 3), np.array([3.4]), 50, shared=False, least_variance=fraction - fraction**2)
    assert means_p_value([Match(mean_interval(np.full(10, 3)), 10, 3.4, 50, is_count=True)]) == pytest.approx(expected)


def test_a_curve_of_means_leaves_out_the_points_that_it_cannot_test(run, said):
    """At K = 3 and 4 no trial fails."""
    theirs = np.array([1.7, 2.7, 0.5, 0.5])
    paper = points([(label, K, theirs[K - 1]) for label in ("mine", "exact") for K in (1, 2, 3, 4)], 30)
    solvers = [off_by("mine", lambda K, luck: [K + luck, K + luck, 0, 0][K - 1]), recovering("exact", lambda K: 1)]
    result = run(**SCRIPTED, vary="K=1:4", solvers=solvers, metric="error", trials=12, published=paper)
    (mine,), (exact,) = (where(result.tables["published"], solver=label) for label in ("mine", "exact"))
    expected = p_of_means(by_point(result, "relative_error", "mine")[:2], theirs[:2], 30, shared=True)
    assert expected < 1
    assert (mine["points"], mine["p_value"], exact["verdict"]) == (4, pytest.approx(expected), "untested")
    assert "6 published points" in said()


def test_a_typed_point_belongs_to_the_nearest_setting_within_three_digits(run):
    lines = [(2, 10.019, 0.1), (2, 20.05, 0.2), (2.29, 30.02, 0.3), (2.31, 40, 0.4), (2, 50, 1.02), (2, 60, -0.02)]
    paper = points(lines, 50, "K,snr,rate")
    vary = {"snr": "10,20,30,30.03,40,50,60"}
    result = run(**SCRIPTED, vary=vary, K=2, solvers="omp", metric="success", trials=2, published=paper)
    found = {row["snr"]: row["published"] for row in result.tables["published-points"]}
    assert found == {10: 0.1, 30.03: 0.3, 50: 1, 60: 0}


def test_a_point_must_name_each_axis_that_has_several_values(run):
    settings = {"vary": {"K": [2, 3], "snr": [10]}, "solvers": "omp", "metric": "success", "trials": 2} | SCRIPTED
    assert len(run(**settings, published=points([(2, 0.5)], 50, "K,rate")).tables["published-points"]) == 1
    with pytest.raises(spcli.InputError, match="no column K"):
        run(**settings, published=points([(10, 0.5)], 50, "snr,rate"))
