"""The score of one trial, at the edges of each metric's definition."""

import numpy as np
import pytest

import spcli
from tests.verdicts.scripted import SCRIPTED, off_by


def values(result, metric):
    return [row["value"] for row in result.tables["sweep"] if row["metric"] == metric]


def test_noiseless_scores_on_either_side_of_their_thresholds(run):
    errors = [7e-11, 1.5e-10, 9e-6, 1.1e-5, 9e-4, 1.1e-3]
    solver = off_by("mine", lambda K, luck: errors[K - 1])
    result = run(**SCRIPTED, vary="K=1:6", solvers=[solver], metric="success,score,psnr,error", trials=1)
    assert values(result, "success") == [1, 1, 1, 0, 0, 0]
    assert values(result, "score") == [1, 1, 1, 1, 1, 0]
    psnr = [200, *np.minimum(10 * np.log10(16 / (np.arange(1, 7) * np.square(errors))), 200)[1:]]
    assert values(result, "psnr") == pytest.approx(psnr)
    assert values(result, "error")[2:] == pytest.approx(errors[2:])


@pytest.mark.parametrize(
    "noise", [{"snr": 30}, {"snr": -20}, {"snr": 250}, {"level": 0.02, "perturbation": "signal"}], ids=str
)
def test_a_score_is_the_share_of_the_oracles_decibels_within_limits(run, noise):
    """A perturbed signal has no noise in y, but cannot be recovered exactly either."""
    problem = spcli.problem(m=12, N=16, K=3, shared=True, **noise)
    fitted = np.linalg.pinv(problem.Phi * np.isin(np.arange(16), problem.support)) @ problem.y
    oracle = np.clip(np.linalg.norm(fitted - problem.x) / np.linalg.norm(problem.x), 1e-10, 0.5)
    errors = [1e-12, 0.7, 1.5]
    solvers = [{"name": lambda Phi, y, K, by=error: (1 + by) * problem.x, "label": f"by {error}"} for error in errors]
    result = run(m=12, N=16, vary="K=3", solvers=solvers, metric="score", trials=1, **noise)
    assert values(result, "score") == [1, round(np.log(0.7) / np.log(oracle), 4), 0]


def test_an_entry_counts_as_zero_below_a_billionth_of_the_largest(run):
    answers = {1: [5, 7e-9, 4e-9], 2: [5, 4e-9, 0], 3: [5, 5, 1, 1], 4: [5, -5, 5, 7e-9]}

    def solve(Phi, y, K):
        return np.pad(np.array(answers[K], float), (0, 16 - len(answers[K])))

    result = run(**SCRIPTED, vary="K=1:4", solvers=solve, metric="missed,false-alarms,support,f1", trials=1)
    assert values(result, "missed") == [0, 1, 0, 0]
    assert values(result, "false-alarms") == [1, 0, 1, 0]
    assert values(result, "support") == [1, 1, 0, 1]
    assert values(result, "f1") == pytest.approx([2 / 3, 2 / 3, 6 / 7, 1])


def test_an_answer_whose_error_overflows_has_the_worst_scores(run):
    result = run(**SCRIPTED, vary="K=9", solvers=[off_by("mine", lambda K, luck: 1e308)], metric="psnr,score", trials=1)
    assert (values(result, "psnr"), values(result, "score")) == ([-np.inf], [0])
