"""The one loop under every experiment: have the engine run the grid, then summarise and compare at each point.

It holds one point's trials at a time, so its memory does not grow with their number.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from spcli.arrays import Array
from spcli.config.base import Config
from spcli.config.choice import Choice, measure_of
from spcli.config.grid import Point
from spcli.engine.engine import Engine, Request
from spcli.experiments.describing import described
from spcli.experiments.matching import PaperPoint, Placement
from spcli.metrics.outcomes import Outcomes
from spcli.metrics.paired import Tally
from spcli.metrics.registry import Metric
from spcli.metrics.summaries import SUMMARIES, has_weak_band, rests_on_few
from spcli.published.verdicts import Match
from spcli.stats import Interval
from spcli.tables import Measure, SolverInfo


class Statistic(NamedTuple):
    """One metric over a point's trials."""

    interval: Interval
    total: float
    """The sum of the scores: for a rate, the successes."""
    by_iteration: list[Interval]
    errors: list[str]
    """Those of the metric itself."""
    has_weak_band: bool


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What one solver gave at one point."""

    point: Point
    solver: SolverInfo
    trials: int
    errors: int
    fallbacks: int
    recovered: int
    median_error: float
    """Relative."""
    statistics: dict[str, Statistic]
    """By the metric's label."""
    match: Match | None
    """With the paper's point there, if it has one."""


class Duel(NamedTuple):
    """Two solvers, by their indices, on one metric at one point."""

    point: Point
    measure: Measure
    first: int
    second: int
    tally: Tally


class Measurements(NamedTuple):
    config: Config
    points: Sequence[Point]
    solvers: list[SolverInfo]
    readings: list[Reading]
    """By point, and then by solver."""
    duels: list[Duel]


def grid_requests(config: Config) -> list[Request]:
    return [Request(point, point.entrants, config.trials) for point in config.grid.points]


def scores_of(metric: Choice[Metric], outcomes: Outcomes, threshold: float) -> Array:
    traits = metric.component
    if traits.needs_answer:
        return outcomes.final_scores(metric.score_key)
    scores: Array = traits.function(outcomes, threshold, **traits.resolve(metric.options))
    return scores


class _Scored:
    """One solver's trials at one point."""

    def __init__(self, config: Config, outcomes: Outcomes) -> None:
        self._config = config
        self._outcomes = outcomes
        self._recovered = outcomes.recovered(config.threshold)
        self._scores = {metric.label: scores_of(metric, outcomes, config.threshold) for metric in config.grid.metrics}

    def losses(self, metric: Choice[Metric]) -> Array:
        scores = self._scores[metric.label]
        if metric.component.exact_recoveries_tie:
            return np.where(self._recovered, 0, scores)
        return -scores if measure_of(metric).higher_is_better else scores

    def _statistic(self, metric: Choice[Metric]) -> Statistic:
        scores = self._scores[metric.label]
        summarise = SUMMARIES[metric.component.summary]
        by_iteration = []
        if metric.component.has_history:
            by_iteration = [summarise(row) for row in self._outcomes.histories(metric.score_key)]
        errors = self._outcomes.score_errors(metric.score_key)
        return Statistic(
            summarise(scores), float(np.nansum(scores)), by_iteration, errors, has_weak_band(metric.component, scores)
        )

    def _match(self, metric: Choice[Metric], ours: Interval, theirs: PaperPoint) -> Match:
        return Match(
            ours=ours,
            trials=self._outcomes.trials,
            theirs=theirs.value,
            their_trials=theirs.trials,
            shared_scores=self._scores[metric.label] if self._config.grid.design.shared else None,
            is_count=metric.component.is_count,
            rests_on_few=rests_on_few(metric.component, self._scores[metric.label]),
        )

    def reading(self, point: Point, solver: SolverInfo, paper: Placement | None, place: tuple[int, int]) -> Reading:
        outcomes = self._outcomes
        statistics = {metric.label: self._statistic(metric) for metric in self._config.grid.metrics}
        match = None
        if paper and place in paper.points:
            match = self._match(paper.metric, statistics[paper.metric.label].interval, paper.points[place])
        errors = (outcomes.distortion / outcomes.signal_norm)[outcomes.answered]
        return Reading(
            point=point,
            solver=solver,
            trials=outcomes.trials,
            errors=outcomes.errors,
            fallbacks=outcomes.fallbacks,
            recovered=int(self._recovered.sum()),
            median_error=float(np.median(errors)) if errors.size else np.nan,
            statistics=statistics,
            match=match,
        )


def _duels(config: Config, point: Point, by_solver: dict[int, _Scored]) -> Iterator[Duel]:
    for metric in config.grid.metrics:
        measure = measure_of(metric)
        losses = {solver: scored.losses(metric) for solver, scored in by_solver.items()}
        for first, second in combinations(losses, 2):
            yield Duel(point, measure, first, second, Tally.of(losses[first], losses[second]))


def read_points(engine: Engine, points: Sequence[Point], paper: Placement | None = None) -> Measurements:
    """Of the trials that the engine has completed. A search may have run only some solvers at a point."""
    config = engine.config
    measurements = Measurements(config, points, described(engine, points), readings=[], duels=[])
    for index, point in enumerate(points):
        by_solver = {
            solver: _Scored(config, engine.outcomes(point.model, entrant))
            for solver, entrant in enumerate(point.entrants)
            if entrant in engine.planned[point.model]
        }
        for solver, scored in by_solver.items():
            measurements.readings.append(scored.reading(point, measurements.solvers[solver], paper, (index, solver)))
        measurements.duels.extend(_duels(config, point, by_solver))
    return measurements


def measure_grid(engine: Engine, paper: Placement | None) -> Measurements:
    config, grid = engine.config, engine.config.grid

    def rates(outcomes: Outcomes) -> list[Array]:
        return [scores_of(metric, outcomes, config.threshold) for metric in grid.metrics if metric.component.is_rate]

    if grid.design.precision is None:
        engine.complete(grid_requests(config))
    else:
        engine.complete_to(grid.design.precision, grid_requests(config), rates)
    return read_points(engine, grid.points, paper)
