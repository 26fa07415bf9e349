"""The axis `iteration`: a solver's iterates are scored as it hands them over, so one solve serves every step."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from spcli._utils.arrays import Array, doubles
from spcli.engine.scoring import BATCH_ENTRIES
from spcli.exceptions import InputError

ScoreBatch = Callable[[Array], dict[str, list[Any]]]
"""From iterates, one a row, to a list of each score."""


class LastWanted(BaseException):
    """Ends a solve once no later iterate is wanted. It is no `Exception`, so that a solver does not catch it."""


class Recorder:
    """The callback of one solve."""

    def __init__(self, steps: Sequence[int], shape: tuple[int, ...], score: ScoreBatch) -> None:
        self._steps = steps
        self._shape = shape
        self._score = score
        self._waiting: list[Array] = []
        self._batch_size = max(1, BATCH_ENTRIES // int(np.prod(shape)))
        self._scores: dict[str, list[Any]] = {}
        self._times: list[float] = []
        self._start = time.perf_counter()
        self.own_seconds = 0.0
        """Spent on keeping and scoring iterates, which is no part of the solver's time."""
        self.calls = 0
        self._latest: object = np.zeros(shape)

    @property
    def last(self) -> Array:
        return self._checked(self._latest)

    @property
    def seconds(self) -> float:
        """The solver's own, up to the last iterate that was kept."""
        return self._times[-1]

    def _checked(self, iterate: object) -> Array:
        x = doubles("the iterate", iterate)
        if x.shape == self._shape:
            return x.copy()
        if x.squeeze().shape != self._shape:
            raise InputError(f"the callback got shape {x.shape}; call it with the estimate x, of shape {self._shape}")
        return x.reshape(self._shape).copy()

    def _score_those_waiting(self) -> None:
        if self._waiting:
            for name, scores in self._score(np.array(self._waiting)).items():
                self._scores.setdefault(name, []).extend(scores)
            self._waiting = []

    def __call__(self, iterate: object) -> None:
        self.calls += 1
        self._latest = iterate
        kept = len(self._times)
        if kept < len(self._steps) and self.calls == self._steps[kept]:
            paused = time.perf_counter()
            self._times.append(paused - self._start - self.own_seconds)
            self._waiting.append(self.last)
            if len(self._waiting) == self._batch_size:
                self._score_those_waiting()
            self.own_seconds += time.perf_counter() - paused
        if self.calls >= self._steps[-1]:
            raise LastWanted

    def scores(self) -> dict[str, list[Any]]:
        """For each wanted step that the solver reached."""
        self._score_those_waiting()
        return self._scores | {"seconds": self._times, "iterations": list(self._steps[: len(self._times)])}
