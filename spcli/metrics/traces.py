"""The stored scores of a solver's iterates, as the outcomes that it would have had, had it stopped there."""

from typing import Any

import numpy as np

from spcli._utils.arrays import Array
from spcli.metrics.outcomes import ITERATES, Outcomes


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
