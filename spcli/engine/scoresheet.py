"""A block's outcomes. Answers are compared with their signals many at a time, which spares most of NumPy's overhead."""

from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.engine.scoring import BATCH_ENTRIES, Truth, distortions
from spcli.metrics.outcomes import Outcome
from spcli.metrics.support import entry_sizes, support_counts

_OVERFLOWS = 1e150  # past this ℓ1 norm, the squares of an answer's entries may overflow


class Answer(NamedTuple):
    x: Array
    truth: Truth
    iterations: int | None
    fallback: bool
    seconds: float
    scores: str | None = None


def _outcomes_of(answers: list[Answer]) -> list[Outcome]:
    estimates = np.array([answer.x for answer in answers])
    signals = np.array([answer.truth.x for answer in answers])
    with np.errstate(all="ignore"):
        sizes = entry_sizes(estimates)
        l1_norms = sizes.sum(axis=1)
    errors = np.where(l1_norms < _OVERFLOWS, distortions(estimates, signals), np.inf)
    counts = support_counts(sizes, [answer.truth.support for answer in answers])
    measured = zip(answers, errors.tolist(), l1_norms.tolist(), *counts, strict=True)
    return [
        Outcome(
            distortion=distortion,
            signal_norm=answer.truth.signal_norm,
            perturbation_norm=answer.truth.perturbation_norm,
            exact_support=is_exact,
            iterations=answer.iterations,
            l1_norm=l1_norm,
            fallback=answer.fallback,
            seconds=answer.seconds,
            missed=missed,
            false_alarms=false_alarms,
            scores=answer.scores,
        )
        for answer, distortion, l1_norm, is_exact, missed, false_alarms in measured
    ]


class Scoresheet:
    def __init__(self) -> None:
        self._outcomes: list[Outcome] = []
        self._waiting: list[Answer] = []
        self._form: object = None

    def __len__(self) -> int:
        return len(self._outcomes) + len(self._waiting)

    def _score_those_waiting(self) -> None:
        if self._waiting:
            self._outcomes += _outcomes_of(self._waiting)
            self._waiting = []

    def add(self, answer: Answer) -> None:
        # A batch has one type: complex arithmetic would change the last bits of a real answer's scores.
        form = answer.x.shape, answer.x.dtype, answer.truth.x.dtype
        if form != self._form or len(self._waiting) * answer.x.size >= BATCH_ENTRIES:
            self._score_those_waiting()
            self._form = form
        self._waiting.append(answer)

    def add_error(self, text: str) -> None:
        self._score_those_waiting()
        self._outcomes.append(Outcome(error=text))

    def outcomes(self) -> list[Outcome]:
        """In the order in which they were added."""
        self._score_those_waiting()
        return self._outcomes
