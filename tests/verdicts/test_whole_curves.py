"""overall.csv and the bold cells of a table, from solvers with scripted errors."""

import numpy as np
import pytest
from scipy import stats

from tests.outputs.reading import printed_tables, where
from tests.verdicts.scripted import SCRIPTED, by_point, off_by

ERRORS = {
    "usual": lambda K, luck: K * (1 + luck),
    "same": lambda K, luck: K * (1 + luck) * (1 + 5e-10),
    "shifted": lambda K, luck: K * (1 + luck) + 0.5,
    "far": lambda K, luck: K * (1 + luck) + 1e6 + 1e-5 * luck,
    "better": lambda K, luck: K * (0.9 + luck**3),
    "erratic": lambda K, luck: K * (1 + (7 * luck) % 1),
    "fragile": lambda K, luck: np.nan if K == 3 or (K == 2 and luck < 0.4) else K * luck**2,
}
TRIALS = 12


@pytest.fixture(scope="module")
def curves(run):
    solvers = [off_by(label, error) for label, error in ERRORS.items()]
    return run(**SCRIPTED, vary="K=1,2,3", solvers=solvers, metric="error,nmse", trials=TRIALS)


def against(curves, other, metric="error"):
    (row,) = where(curves.tables["overall"], metric=metric, solver_a="usual", solver_b=other)
    return row


def gaps(curves, other):
    return by_point(curves, "relative_error", "usual") - by_point(curves, "relative_error", other)


def numbers_of(row):
    return [row[name] for name in ("difference", "ci_low", "ci_high", "p_value")]


def students(samples):
    test = stats.ttest_1samp(samples, 0)
    return pytest.approx([samples.mean(), *test.confidence_interval(), test.pvalue])


@pytest.mark.parametrize(("other", "winner"), [("better", "better"), ("erratic", "")])
def test_each_trial_number_is_one_sample_of_the_gap(curves, other, winner):
    row = against(curves, other)
    assert numbers_of(row) == students(gaps(curves, other).mean(axis=0))
    assert (row["points"], row["trials"], row["better_solver"]) == (3, TRIALS, winner)


def test_a_solve_that_errs_counts_as_the_answer_zero(curves):
    assert (by_point(curves, "relative_error", "fragile")[2] == 1).all()
    row = against(curves, "fragile")
    assert numbers_of(row) == students(gaps(curves, "fragile").mean(axis=0))
    assert row["points"] == 3


def test_a_gap_without_spread_gets_the_sign_test_and_rounding_error_is_no_gap(curves):
    for other, gap in (("shifted", -0.5), ("far", -1e6)):
        assert numbers_of(against(curves, other)) == pytest.approx([gap, None, None, 2 * 0.5**TRIALS])
        assert against(curves, other)["better_solver"] == "usual"
    assert numbers_of(against(curves, "same")) == [0, None, None, 1]


@pytest.mark.parametrize("other", ["better", "erratic", "shifted"])
def test_in_decibels_the_jackknife_and_the_trials_own_leads_must_both_agree(curves, other):
    ours, theirs = (by_point(curves, "relative_error", label) ** 2 for label in ("usual", other))

    def gap(trials):
        return np.mean(10 * np.log10(ours[:, trials].mean(axis=1) / theirs[:, trials].mean(axis=1)))

    every = np.arange(TRIALS)
    error = np.std([gap(np.delete(every, trial)) for trial in every]) * np.sqrt(TRIALS - 1)
    leads = np.sign(ours - theirs).mean(axis=0)
    of_leads = stats.ttest_1samp(leads, 0).pvalue if np.ptp(leads) else 2 * 0.5**TRIALS
    of_gap = 2 * stats.t.sf(abs(gap(every)) / error, TRIALS - 1)
    row = against(curves, other, "nmse")
    expected = max(of_gap, of_leads) if leads.mean() * gap(every) > 0 else 1
    assert (row["difference"], row["p_value"]) == pytest.approx((gap(every), expected))


def test_bold_is_the_best_and_all_that_it_does_not_beat_in_the_sign_test(curves):
    (table,) = printed_tables(curves.folder, "--metric", "error")[:1]
    errors = {label: by_point(curves, "relative_error", label) for label in ERRORS}
    for point, line in enumerate(table):
        answered = {label: own[point] for label, own in errors.items() if np.isfinite(own[point]).any()}
        best = min(answered.values(), key=np.nanmean)
        expected = set()
        for label, own in answered.items():
            wins, losses = int(np.sum(best < own - 1e-6)), int(np.sum(own < best - 1e-6))
            if wins <= losses or stats.binomtest(wins, wins + losses).pvalue >= 0.05:
                expected.add(label)
        assert {heading.split()[0] for heading, cell in line.items() if "**" in cell} == expected
