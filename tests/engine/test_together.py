"""A trial's points are solved together, and a block's answers are scored together. Neither may change an outcome."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spcli
from spcli.engine import blocks
from spcli.engine.messages import Block, Solve
from spcli.metrics.support import support_counts
from spcli.solvers.call import Call
from tests.helpers import write

SWEEP = {"experiment": "sweep", "m": 17, "N": 35, "vary": {"K": "1,3,6,8"}, "trials": 6, "jobs": 1}
QUICK = "sp,l1,omp,romp"


def outcomes(out, settings):
    trials = spcli.run(SWEEP | settings, out=out, progress=False).trials
    return [row | {"seconds": None} for row in trials]


def together_and_alone(monkeypatch, settings):
    """The outcomes of each way, and what `answers_together` gave each time."""
    given, answers_together = [], blocks.answers_together

    def noting(*arguments):
        given.append(answers_together(*arguments))
        return given[-1]

    monkeypatch.setattr(blocks, "answers_together", noting)
    together = outcomes("together", settings)
    monkeypatch.setattr(blocks, "may_go_together", lambda *_: False)
    return together, outcomes("alone", settings), given


@pytest.mark.parametrize(
    "settings",
    [
        {"solvers": QUICK},
        {"solvers": QUICK, "plain": True},
        {"solvers": QUICK, "snr": 20, "tell_noise": True},
        {"solvers": QUICK, "matrix": "bernoulli", "signal": "zero-one"},
        {"solvers": "sp,omp", "told_K": 4},
        {"solvers": "sp(unit_columns=true),romp(group=leading),l1(noise_norm=0.1),omp(nonnegative=true)"},
        {"solvers": "sp,l1", "K": 3, "vary": {"snr": "10,20,30"}, "tell_noise": True},
    ],
    ids=str,
)
def test_points_solved_together_have_the_outcomes_of_each_alone(settings, monkeypatch):
    together, alone, given = together_and_alone(monkeypatch, settings)
    assert given and all(given)
    assert together == alone


def test_a_solve_that_raises_is_the_only_error_of_its_trial(monkeypatch):
    at_unit_scale = Call.at_unit_scale

    def fails_at_6(self, Phi, y, K, structure, **more):
        if K == 6:
            raise ValueError("not this one")
        return at_unit_scale(self, Phi, y, K, structure, **more)

    monkeypatch.setattr(Call, "at_unit_scale", fails_at_6)
    together, _, given = together_and_alone(monkeypatch, {"solvers": "sp"})
    assert given and not any(given)
    assert all(bool(row["error"]) == (row["K"] == 6) for row in together)


def test_a_y_of_zeros_among_the_points_has_the_answer_zero(monkeypatch):
    write("blind.py", "import numpy as np\ndef matrix(rng, m, N): return np.eye(m, N)")
    together, alone, given = together_and_alone(monkeypatch, {"solvers": "omp,l1", "matrix": "blind.py:matrix"})
    assert given and all(given)
    assert any(answer.iterations == 0 and not answer.x.any() for answers in given for answer in answers)
    assert together == alone


@pytest.mark.parametrize("settings", [{"timeout": 60}, {"metrics": "seconds"}, {"matrix": "fourier"}], ids=str)
def test_clocked_and_complex_solves_are_made_alone(settings, monkeypatch):
    _, _, given = together_and_alone(monkeypatch, {"solvers": "sp"} | settings)
    assert given in ([], [None])  # declined at most once


_SIZES = st.lists(st.sampled_from([0, 1e-12, 0.5, 1, 2]), min_size=6, max_size=6)


@given(st.lists(st.tuples(_SIZES, st.sets(st.integers(0, 5), min_size=1)), min_size=1, max_size=5))
def test_the_counts_of_many_supports_are_those_of_sets(cases):
    sizes = np.array([row for row, _ in cases], float)
    counts = support_counts(sizes, [np.array(sorted(support)) for _, support in cases])
    for (row, support), is_exact, missed, false_alarms in zip(cases, *counts, strict=True):
        found = {index for index, size in enumerate(row) if size > 1e-9 * max(row)}
        outside = [size for index, size in enumerate(row) if index not in support]
        assert is_exact == (min(row[index] for index in support) > max(outside, default=0))
        assert (missed, false_alarms) == (len(support - found), len(found - support))


@pytest.mark.parametrize("count", [0, 1, 5])
def test_a_block_travels_whole(count):
    block = Block(("point",), [Solve(trial, 0, trial % 2) for trial in range(count)], suspect=True, false_starts=2)
    arrived = pickle.loads(pickle.dumps(block))
    assert arrived == block
    assert all(isinstance(solve, Solve) for solve in arrived.solves)
