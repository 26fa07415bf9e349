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
from spcli.config.choice import Choice
from spcli.config.grid import Point
from spcli.engine.engine import Engine, Request
from spcli.experiments.describing import described
from spcli.experiments.matching import Matched, PaperPoint
from spcli.metrics.outcomes import Outcomes
from spcli.metrics.paired import Tally
from spcli.metrics.registry import Metric
from spcli.metrics.summaries import SUMMARIES, has_weak_band, rests_on_few
from spcli.published.verdicts import Match
from spcli.stats import Interval
from spcli.tables import SolverInfo


class Statistic(NamedTuple):
    """One metric over a point's trials."""

    interval: Interval
    total: float
    """The sum of the scores: for a rate, the successes."""
    by_iteration: list[Interval]
    has_weak_band: bool


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What one solver gave at one point."""

    point: Point
    solver: SolverInfo
    trials: int
    errors: int
    fallbacks: int
    statistics: dict[str, Statistic]
    """By the metric's label."""
    match: Match | None
    """With the paper's point there, if it has one."""


class Duel(NamedTuple):
    """Two solvers, by their indices, on one metric at one point."""

    point: Point
    metric: Choice[Metric]
    first: int
    second: int
    tally: Tally


class Measurements(NamedTuple):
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


def _losses(metric: Choice[Metric], outcomes: Outcomes, threshold: float) -> Array:
    scores = scores_of(metric, outcomes, threshold)
    if metric.component.exact_recoveries_tie:
        return np.where(outcomes.recovered(threshold), 0, scores)
    return -scores if metric.component.higher_is_better else scores


def _statistic(metric: Choice[Metric], outcomes: Outcomes, threshold: float) -> Statistic:
    summarise = SUMMARIES[metric.component.summary]
    scores = scores_of(metric, outcomes, threshold)
    histories: Array = outcomes.histories(metric.score_key) if metric.component.has_history else np.empty((0, 0))
    return Statistic(
        summarise(scores),
        float(np.nansum(scores)),
        [summarise(row) for row in histories],
        has_weak_band(metric.component, scores),
    )


def _match(config: Config, metric: Choice[Metric], outcomes: Outcomes, theirs: PaperPoint) -> Match:
    scores = scores_of(metric, outcomes, config.threshold)
    return Match(
        ours=SUMMARIES[metric.component.summary](scores),
        trials=outcomes.trials,
        theirs=theirs.value,
        their_trials=theirs.trials,
        shared_scores=scores if config.grid.design.shared else None,
        is_count=metric.component.is_count,
        rests_on_few=rests_on_few(metric.component, scores),
    )


def _duels(config: Config, point: Point, by_solver: dict[int, Outcomes]) -> Iterator[Duel]:
    for metric in config.grid.metrics:
        losses = {solver: _losses(metric, outcomes, config.threshold) for solver, outcomes in by_solver.items()}
        for first, second in combinations(losses, 2):
            yield Duel(point, metric, first, second, Tally.of(losses[first], losses[second]))


def read_points(engine: Engine, points: Sequence[Point], paper: Matched | None = None) -> Measurements:
    """Of the trials that the engine has completed. A search may have run only some solvers at a point."""
    config = engine.config
    measurements = Measurements(points, described(engine, points), readings=[], duels=[])
    for index, point in enumerate(points):
        by_solver = {
            solver: engine.outcomes(point.model, entrant)
            for solver, entrant in enumerate(point.entrants)
            if entrant in engine.planned[point.model]
        }
        for solver, outcomes in by_solver.items():
            match = None
            if paper and (index, solver) in paper.points:
                match = _match(config, paper.metric, outcomes, paper.points[index, solver])
            reading = Reading(
                point=point,
                solver=measurements.solvers[solver],
                trials=outcomes.trials,
                errors=outcomes.errors,
                fallbacks=outcomes.fallbacks,
                statistics={m.label: _statistic(m, outcomes, config.threshold) for m in config.grid.metrics},
                match=match,
            )
            measurements.readings.append(reading)
        measurements.duels.extend(_duels(config, point, by_solver))
    return measurements


def measure_grid(engine: Engine, paper: Matched | None) -> Measurements:
    config, grid = engine.config, engine.config.grid

    def rates(outcomes: Outcomes) -> list[Array]:
        return [scores_of(metric, outcomes, config.threshold) for metric in grid.metrics if metric.component.is_rate]

    if grid.design.precision is None:
        engine.complete(grid_requests(config))
    else:
        engine.complete_to(grid.design.precision, grid_requests(config), rates)
    return read_points(engine, grid.points, paper)
