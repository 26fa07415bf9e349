"""A block's outcomes. Answers are compared with their signals many at a time, which is ten times as quick."""

from typing import NamedTuple

import numpy as np

from spcli.arrays import Array, Indices
from spcli.engine.scoring import BATCH_ENTRIES, Trial, distortions
from spcli.metrics.outcomes import Outcome
from spcli.metrics.support import entry_sizes, support_counts
from spcli.solvers.prepared import Solution

_OVERFLOWS = 1e150  # an ℓ1 norm past which squares do


class _Answer(NamedTuple):
    """It has what is needed of the trial, and so does not keep its Φ alive."""

    x: Array
    signal: Array
    support: Indices
    signal_norm: float
    perturbation_norm: float
    solution: Solution
    scores: str | None


def _outcomes_of(answers: list[_Answer]) -> list[Outcome]:
    estimates = np.array([answer.x for answer in answers])
    signals = np.array([answer.signal for answer in answers])
    with np.errstate(all="ignore"):
        sizes = entry_sizes(estimates)
        l1_norms = sizes.sum(axis=1)
    errors = np.where(l1_norms < _OVERFLOWS, distortions(estimates, signals), np.inf)
    counts = support_counts(sizes, [answer.support for answer in answers])
    measured = zip(answers, errors.tolist(), l1_norms.tolist(), *counts, strict=True)
    return [
        Outcome(
            distortion=distortion,
            signal_norm=answer.signal_norm,
            perturbation_norm=answer.perturbation_norm,
            exact_support=is_exact,
            iterations=answer.solution.iterations,
            l1_norm=l1_norm,
            fallback=answer.solution.fallback,
            seconds=answer.solution.seconds,
            missed=missed,
            false_alarms=false_alarms,
            scores=answer.scores,
        )
        for answer, distortion, l1_norm, is_exact, missed, false_alarms in measured
    ]


class Scoresheet:
    def __init__(self) -> None:
        self._outcomes: list[Outcome] = []
        self._waiting: list[_Answer] = []
        self._form: object = None

    def _score_those_waiting(self) -> None:
        if self._waiting:
            self._outcomes += _outcomes_of(self._waiting)
            self._waiting = []

    def add(self, trial: Trial, solution: Solution, scores: str | None) -> None:
        x, problem = solution.x, trial.problem
        # A real answer in a complex batch would be rounded otherwise than on its own.
        form = x.shape, x.dtype, problem.x.dtype
        if form != self._form or len(self._waiting) * x.size >= BATCH_ENTRIES:
            self._score_those_waiting()
            self._form = form
        self._waiting.append(
            _Answer(x, problem.x, problem.support, trial.signal_norm, problem.perturbation_norm, solution, scores)
        )

    def add_error(self, text: str) -> None:
        self._score_those_waiting()
        self._outcomes.append(Outcome(error=text))

    def outcomes(self) -> list[Outcome]:
        """In the order in which they were added."""
        self._score_those_waiting()
        return self._outcomes
