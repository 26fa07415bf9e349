"""Which value tuning picks, and what it says of it, for a solver whose error at each value is given."""

import numpy as np
import pytest

from tests.verdicts.scripted import SCRIPTED

FAILS = "fails in some trials, and is otherwise exact"


@pytest.fixture
def tuned(run):
    def tuned(*errors_by_K, metric="error", gains=None):
        """Each argument has the errors at the gains 1, 2, 3 and so on."""
        gains = gains or list(range(1, len(errors_by_K[0]) + 1))

        def solve(Phi, y, K, gain=None):
            error = errors_by_K[K - 1][gains.index(gain or gains[0])]
            if error == FAILS and Phi[0, 0] > 0:
                raise ValueError("as scripted")
            return (1 if error == FAILS else 1 + error) * (np.arange(Phi.shape[1]) < K)

        settings = {"vary": {"K": list(range(1, len(errors_by_K) + 1))}, "tune": {"mine.gain": gains}}
        solvers = [{"name": solve, "label": "mine"}]
        return run(**SCRIPTED, **settings, solvers=solvers, metric=metric, trials=2, tune_trials=8).tables["tuning"]

    return tuned


def picks(table):
    return [(row["value"], row["at_end"]) for row in table]


def test_the_least_error_wins_and_of_equals_the_middle_one(tuned, said):
    table = tuned([3, 2, 1, 2, 3], [1, 1, 1, 1, 3], [3, 3, 3, 1, 1], [1, 2, 3, 3, 3], [3, 3, 3, 2, 1], [2] * 5)
    assert picks(table) == [(3, 0), (2, 0), (4, 0), (1, 1), (5, 1), (3, 0)]
    assert [row["score"] for row in table] == pytest.approx([1, 1, 1, 1, 1, 2])
    notes = said()
    assert "is 1 or 5, an end of its grid, at 2 of 6 points" in notes
    assert "chose nothing" not in notes


def test_scores_tie_within_rounding_error_alone(tuned):
    table = tuned([1 - 7e-10, 1, 1], [1 - 1.5e-9, 1, 1], [1, 1, 2], gains=[0.1, 0.2, 0.4])
    assert picks(table) == [(0.2, 0), (0.1, 1), (0.1, 0)]


def test_a_value_that_raises_errors_loses_to_one_that_answers(tuned):
    assert picks(tuned([FAILS, 1])) == [(2, 1)]


def test_in_a_rate_an_error_is_one_failure_and_the_highest_wins(tuned):
    raising, exact = tuned([FAILS, 1, 1], [FAILS, 0, 1], metric="success")
    assert (raising["value"], exact["value"], exact["score"]) == (1, 2, 1)
    assert 0 < raising["score"] < 1
