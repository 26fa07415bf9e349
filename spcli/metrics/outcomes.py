"""The raw results of solves: one as a worker reports it, and many as arrays in order of trial."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from spcli._utils.arrays import ZERO, Array

PREPARATION = "preparation_seconds"  # among the scores of a trial for which a solver was trained
RETURNED = "returned "  # before the name of any other number that a plug-in returned, among the scores
ITERATES = "iterates"
"""The key among a trial's scores of those of its iterates: by field or metric, a list over the wanted steps."""


def is_recovered(distortion: Array | float, signal_norm: Array | float, threshold: float) -> Array:
    return np.asarray(distortion <= threshold * signal_norm)


class Outcome(NamedTuple):
    """Thresholds are applied later, so changing one recomputes nothing. The fields are the store's columns."""

    distortion: float | None = None  # ‖x̂ − x‖
    signal_norm: float | None = None
    perturbation_norm: float | None = None
    exact_support: bool | None = None
    iterations: int | None = None
    l1_norm: float | None = None
    fallback: bool | None = None
    seconds: float | None = None
    error: str | None = None  # a summary line, then perhaps a traceback
    missed: int | None = None
    false_alarms: int | None = None
    scores: str | None = None  # JSON, by metric: what only a worker can score


def _final(score: Any) -> Any:
    if isinstance(score, dict):  # an error
        return None
    return score[-1] if isinstance(score, list) else score


class Outcomes(NamedTuple):
    """A solve that was an error has the fields of x̂ = 0. A field is NaN where it is not known."""

    distortion: Array
    signal_norm: Array
    perturbation_norm: Array
    exact_support: Array
    iterations: Array
    l1_norm: Array
    fallback: Array
    seconds: Array
    error: Array
    missed: Array
    false_alarms: Array
    scores: list[dict[str, Any]]

    @classmethod
    def trial_by_trial(cls, sources: Sequence["Outcomes"]) -> "Outcomes":
        """Take each trial from the source in its place."""
        arrays = [name for name in cls._fields if name != "scores"]
        fields = {name: np.array([getattr(own, name)[trial] for trial, own in enumerate(sources)]) for name in arrays}
        has_scores = all(own.scores for own in sources)
        return cls(**fields, scores=[own.scores[trial] for trial, own in enumerate(sources) if has_scores])

    def first(self, trials: int) -> "Outcomes":
        return Outcomes._make(field[:trials] for field in self)

    @property
    def trials(self) -> int:
        return self.error.size

    @property
    def answered(self) -> Array:
        return np.equal(self.error, 0)

    @property
    def errors(self) -> int:
        return int(self.error.sum())

    @property
    def fallbacks(self) -> int:
        return int(np.nansum(self.fallback))

    @property
    def steady_distortion(self) -> Array:
        """Zero for rounding error, which differs from one processor to the next."""
        return np.where(self.distortion <= 100 * ZERO * self.signal_norm, 0, self.distortion)

    def final_scores(self, key: str) -> Array:
        """Those that workers gave under this key; of a history, its last."""
        return np.array([_final(own.get(key)) for own in self.scores], float)

    def score_errors(self, key: str) -> list[str]:
        """Of a user's metric, in the trials that the solver answered."""
        return [own[key]["error"] for own in self.scores if isinstance(own.get(key), dict)]

    def histories(self, key: str) -> Array:
        """One row an iteration. A solve that has ended keeps its last score. No rows if only its two ends are known."""
        known = [(own[key], count) for own, count in zip(self.scores, self.iterations, strict=True) if key in own]
        has_steps = any(len(history) != 2 or count == 1 for history, count in known)
        histories = [history for history, _ in known] if has_steps else []
        longest = max(map(len, histories), default=0)
        return np.array([history + history[-1:] * (longest - len(history)) for history in histories]).T

    def recovered(self, threshold: float) -> Array:
        return is_recovered(self.distortion, self.signal_norm, threshold)


class Traces:
    def __init__(self, final: Outcomes, steps: int) -> None:
        """It takes the iterates' scores out of `final`, and holds them as arrays, which are far smaller."""
        self._final = final
        self._by_step: dict[str, Array] = {}
        self._reached = np.zeros(final.trials, int)
        self._others: list[dict[str, list[object]]] = [{} for _ in range(final.trials)]
        for trial, scores in enumerate(final.scores):
            for name, by_step in scores.pop(ITERATES, {}).items():
                self._reached[trial] = len(by_step)
                if name in Outcomes._fields:
                    self._by_step.setdefault(name, np.empty((steps, final.trials)))[: len(by_step), trial] = by_step
                else:
                    self._others[trial][name] = by_step

    def at(self, step: int) -> Outcomes:
        """`step` is an index among the wanted steps. A solver that has stopped before it keeps its answer."""
        final = self._final
        has_reached = step < self._reached
        fields: dict[str, Any] = {
            name: np.where(has_reached, by_step[step], getattr(final, name)) for name, by_step in self._by_step.items()
        }
        scores = final.scores
        if any(self._others):
            scores = [
                {name: by_step[step] for name, by_step in others.items()} if reached else own
                for reached, others, own in zip(has_reached, self._others, final.scores, strict=True)
            ]
        return final._replace(scores=scores, **fields)
