"""Measures of an answer or an iterate against the true signal, as a worker takes them."""

import copy
import math
import traceback
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.design.choice import Choice
from spcli.exceptions import one_line
from spcli.metrics.outcomes import Outcome
from spcli.metrics.registry import Metric
from spcli.metrics.scores import Answered
from spcli.metrics.support import entry_sizes, support_counts
from spcli.plugins.loader import Loaded
from spcli.problems.draw import Problem
from spcli.problems.model import Model, options_in
from spcli.problems.registry import SIGNALS
from spcli.problems.streams import globals_kept, seed_globals, seeds

_MESSAGE_LENGTH = 300
_TRACEBACK_LENGTH = 6000
BATCH_ENTRIES = 2**15  # of estimates that are scored together, while they fit in the cache


class Truth(NamedTuple):
    """What an answer is compared with. It lacks Φ, so that many can be kept."""

    x: Array
    support: Indices
    signal_norm: float
    perturbation_norm: float


class Trial(NamedTuple):
    """One problem, which all solvers meet."""

    model: Model
    number: int
    problem: Problem
    truth: Truth
    fresh_rows: Callable[[], Array]


def error_text(error: BaseException, *, with_traceback: bool) -> str:
    text = f"{type(error).__name__}: {one_line(error)}"[:_MESSAGE_LENGTH]
    if with_traceback:
        text += "\n" + "".join(traceback.format_exception(error))[-_TRACEBACK_LENGTH:]
    return text.encode(errors="replace").decode()


def _peak(trial: Trial) -> float:
    """Of an image, white."""
    family = SIGNALS.get(trial.model.signal)
    if family and family.takes_image:
        return float(family.resolve(options_in(trial.model.signal_options))["scale"])
    return float(np.abs(trial.problem.x).max())


class Scorer:
    """A metric that needs x̂."""

    def __init__(self, metric: Choice[Metric], loaded: Loaded | None) -> None:
        self.key = metric.score_key
        self.loaded = loaded
        self._metric = metric

    def _users_score(self, function: Loaded, trial: Trial, x: Array) -> float:
        with globals_kept():  # a solver may be in the middle of its own random stream
            seed_globals(seeds(trial.model, trial.number))
            returned = function(copy.deepcopy(trial.problem), x.copy(), **copy.deepcopy(self._metric.options))
        score = np.asarray(returned)
        if score.size != 1 or score.dtype.kind not in "biuf" or np.isnan(score).any():
            raise ValueError(f"it returned {one_line(repr(returned))[:40]}; return one number")
        return float(score.item())

    def score(self, trial: Trial, x: Array, history: Sequence[float] | Array = (), seconds: float = math.nan) -> object:
        """An error in a user's metric is kept as its score, and so spoils no other."""
        traits = self._metric.component
        if self.loaded is None:
            answered = Answered(trial.problem, _peak(trial), x, history, seconds, trial.fresh_rows)
            return traits.function(answered, **traits.resolve(self._metric.options))
        try:
            return self._users_score(self.loaded, trial, x)
        except (Exception, SystemExit) as error:
            return {"error": error_text(error, with_traceback=False)}


def distortions(estimates: Array, signals: Array) -> Array:
    """‖x̂ − x‖ for each estimate. One that is not finite has diverged, and is infinitely far off."""
    with np.errstate(all="ignore"):
        errors = (estimates - signals).reshape(len(estimates), -1)
        norms = np.sqrt(np.vecdot(errors, errors).real)
    return np.where(np.isnan(norms), np.inf, norms)


def iterate_scores(
    trial: Trial, iterates: Array, *, scorers: Sequence[Scorer], with_support: bool
) -> dict[str, list[Any]]:
    scores: dict[str, list[Any]] = {"distortion": distortions(iterates, trial.problem.x).tolist()}
    with np.errstate(all="ignore"):
        if with_support:
            counts = support_counts(entry_sizes(iterates), [trial.problem.support] * len(iterates))
            scores |= {"exact_support": counts.is_exact, "missed": counts.missed, "false_alarms": counts.false_alarms}
        for scorer in scorers:
            scores[scorer.key] = [scorer.score(trial, x) for x in iterates]
    return scores


_OVERFLOWS = 1e150  # past this ℓ1 norm, the squares of an answer's entries may overflow


class Answer(NamedTuple):
    x: Array
    truth: Truth
    iterations: int | None
    fallback: bool
    seconds: float | None
    scores: str | None = None
    error: str | None = None
    """Where there is one, x is zero."""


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
            error=answer.error,
            missed=missed,
            false_alarms=false_alarms,
            scores=answer.scores,
        )
        for answer, distortion, l1_norm, is_exact, missed, false_alarms in measured
    ]


class Scoresheet:
    """A block's outcomes. Answers are scored many at a time, which spares most of NumPy's overhead."""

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

    def outcomes(self) -> list[Outcome]:
        """In the order in which they were added."""
        self._score_those_waiting()
        return self._outcomes
