"""From the stored trials at a point to each metric's scores and their summary. The loop and tuning both read here."""

from collections.abc import Callable

import numpy as np

from spcli._utils.arrays import Array
from spcli.design.choice import Choice, traits_of
from spcli.design.grid import Point
from spcli.engine.engine import Engine
from spcli.metrics.outcomes import Outcomes
from spcli.metrics.registry import Metric
from spcli.metrics.statistics import Interval
from spcli.metrics.summaries import SUMMARIES, in_decibels
from spcli.metrics.traces import Traces
from spcli.problems.model import Model


class OutcomeReader:
    """Points that differ in their iteration alone share one solve, whose trace is read once."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._kept: dict[tuple[Model, int], Traces] = {}

    def outcomes(self, point: Point, entrant: int) -> Outcomes:
        if point.iteration is None:
            return self._engine.outcomes(point.model, entrant)
        steps = self._engine.config.grid.design.values_of("iteration")
        key = point.model, entrant
        if key not in self._kept:
            self._kept[key] = Traces(self._engine.outcomes(*key), len(steps))
        traces = self._kept.pop(key) if point.iteration == steps[-1] else self._kept[key]
        return traces.at(steps.index(point.iteration))


def scores_of(metric: Choice[Metric], outcomes: Outcomes, threshold: float) -> Array:
    traits = metric.component
    if traits.errors_score_zero:
        return np.nan_to_num(outcomes.final_scores(metric.score_key))
    if traits.needs_answer:
        return outcomes.final_scores(metric.score_key)
    scores: Array = traits.function(outcomes, threshold, **traits.resolve(metric.options))
    return scores


def summary_of(metric: Choice[Metric]) -> Callable[[Array], Interval]:
    traits = traits_of(metric)
    if traits.is_power_ratio:
        return in_decibels(traits.summary)
    return SUMMARIES[traits.summary]
