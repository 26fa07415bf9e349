"""The one loop under every experiment: have the engine run the grid, then summarise and compare at each point.

It holds one point's trials at a time, so its memory does not grow with their number.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.config.base import Config
from spcli.design.choice import Choice, measure_of, traits_of
from spcli.design.grid import Point
from spcli.design.tables import Measure, SolverInfo
from spcli.engine.engine import Engine, Request
from spcli.experiments.overall import Overall
from spcli.experiments.scores import OutcomeReader, scores_of, summary_of
from spcli.experiments.solver_info import described
from spcli.experiments.tuning import Pick, tuned_points, tuning_requests
from spcli.metrics.outcomes import Outcomes
from spcli.metrics.paired import Tally
from spcli.metrics.registry import Metric
from spcli.metrics.statistics import Interval
from spcli.metrics.summaries import has_weak_band, rests_on_few
from spcli.published.matcher import PaperPoint, Placement
from spcli.published.verdicts import Match
from spcli.solvers.report import Report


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
class PointResult:
    """What one solver gave at one point."""

    point: Point
    solver: SolverInfo
    trials: int
    errors: int
    fallbacks: int
    diverged: bool
    """In any trial, by the solver's own account."""
    recovered: int
    median_error: float
    """Relative."""
    statistics: dict[str, Statistic]
    """By the metric's label."""
    match: Match | None
    """With the paper's point there, if it has one."""


class PairedResult(NamedTuple):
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
    readings: list[PointResult]
    """By point, and then by solver."""
    duels: list[PairedResult]
    overall: Overall
    picks: Sequence[Pick] = ()


def _requests(points: Sequence[Point], trials: int) -> list[Request]:
    return [Request(point, point.entrants, trials) for point in points]


def likely_requests(config: Config) -> list[Request]:
    """Each once. A tuned solver's first candidate stands for the one that will be chosen."""
    requests = [*tuning_requests(config, config.grid.points), *_requests(config.grid.points, config.trials)]
    return list({(request.point.model, tuple(request.entrants)): request for request in requests}.values())


def possible_requests(config: Config) -> list[Request]:
    requests = likely_requests(config)
    for point in config.grid.points:
        for listed in point.candidates.values():
            requests.append(Request(point, [candidate.entrant for candidate in listed], config.trials))
    return requests


class _Scored:
    """One solver's trials at one point."""

    def __init__(self, config: Config, outcomes: Outcomes, reports: list[Report]) -> None:
        self._config = config
        self._reports = reports
        self._outcomes = outcomes
        self._recovered = outcomes.recovered(config.threshold)
        self.scores = {metric.label: scores_of(metric, outcomes, config.threshold) for metric in config.grid.metrics}

    def losses(self, metric: Choice[Metric]) -> Array:
        scores = self.scores[metric.label]
        if metric.component.exact_recoveries_tie:
            return np.where(self._recovered, 0, scores)
        return -scores if measure_of(metric).higher_is_better else scores

    def _statistic(self, metric: Choice[Metric]) -> Statistic:
        scores = self.scores[metric.label]
        summarise = summary_of(metric)
        by_iteration = []
        if metric.component.has_history and "iteration" not in self._config.grid.design.axes:
            by_iteration = [summarise(row) for row in self._outcomes.histories(metric.score_key)]
        errors = self._outcomes.score_errors(metric.score_key)
        return Statistic(
            summarise(scores), float(np.nansum(scores)), by_iteration, errors, has_weak_band(traits_of(metric), scores)
        )

    def _match(self, metric: Choice[Metric], ours: Interval, theirs: PaperPoint) -> Match:
        return Match(
            ours=ours,
            trials=self._outcomes.trials,
            theirs=theirs.value,
            their_trials=theirs.trials,
            shared_scores=self.scores[metric.label] if self._config.grid.design.shared else None,
            is_count=metric.component.is_count,
            rests_on_few=rests_on_few(traits_of(metric), self.scores[metric.label]),
        )

    def reading(self, point: Point, solver: SolverInfo, paper: Placement | None, place: tuple[int, int]) -> PointResult:
        outcomes = self._outcomes
        statistics = {metric.label: self._statistic(metric) for metric in self._config.grid.metrics}
        match = None
        if paper and place in paper.points:
            match = self._match(paper.metric, statistics[paper.metric.label].interval, paper.points[place])
        errors = (outcomes.distortion / outcomes.signal_norm)[outcomes.answered]
        return PointResult(
            point=point,
            solver=solver,
            trials=outcomes.trials,
            errors=outcomes.errors,
            fallbacks=outcomes.fallbacks,
            diverged=any(report.diverged for report in self._reports),
            recovered=int(self._recovered.sum()),
            median_error=float(np.median(errors)) if errors.size else np.nan,
            statistics=statistics,
            match=match,
        )


def _compare(measurements: Measurements, point: Point, by_solver: dict[int, _Scored]) -> None:
    for index, metric in enumerate(measurements.config.grid.metrics):
        measure = measure_of(metric)
        losses = {solver: scored.losses(metric) for solver, scored in by_solver.items()}
        for first, second in combinations(by_solver, 2):
            measurements.duels.append(
                PairedResult(point, measure, first, second, Tally.of(losses[first], losses[second]))
            )
            if measurements.config.grid.design.shared:
                scores = by_solver[first].scores[metric.label], by_solver[second].scores[metric.label]
                measurements.overall.add(point, index, (first, second), *scores)


def read_points(engine: Engine, points: Sequence[Point], paper: Placement | None = None) -> Measurements:
    """Of the trials that the engine has completed. A search may have run only some solvers at a point."""
    config, grid = engine.config, engine.config.grid
    reader = OutcomeReader(engine)
    overall = Overall(grid, curve_axes=list(grid.design.axes)[2 if grid.design.is_map else 1 :])
    measurements = Measurements(config, points, described(engine, points), readings=[], duels=[], overall=overall)
    for index, point in enumerate(points):
        by_solver = {
            solver: _Scored(config, reader.outcomes(point, entrant), engine.reports(point.model, entrant))
            for solver, entrant in enumerate(point.entrants)
            if entrant in engine.planned[point.model]
        }
        for solver, scored in by_solver.items():
            measurements.readings.append(scored.reading(point, measurements.solvers[solver], paper, (index, solver)))
        _compare(measurements, point, by_solver)
    return measurements


def measure_grid(engine: Engine, paper: Placement | None) -> Measurements:
    config, grid = engine.config, engine.config.grid

    def rates(outcomes: Outcomes) -> list[Array]:
        return [scores_of(metric, outcomes, config.threshold) for metric in grid.metrics if metric.component.is_rate]

    points, picks = tuned_points(engine, grid.points)
    if grid.design.precision is None:
        engine.complete(_requests(points, config.trials))
    else:
        engine.complete_to(grid.design.precision, _requests(points, config.trials), rates)
    return read_points(engine, points, paper)._replace(picks=picks)
