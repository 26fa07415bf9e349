"""From one solver's stored trials at a point to each metric's scores, and their summary."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.config.base import Config
from spcli.design.choice import Choice, measure_of, traits_of
from spcli.design.grid import Point
from spcli.design.tables import SolverInfo
from spcli.engine.engine import Engine
from spcli.io.csvfile import Row
from spcli.metrics.outcomes import Outcomes, Traces
from spcli.metrics.registry import Metric
from spcli.metrics.statistics import Interval, within_range
from spcli.metrics.summaries import SUMMARIES, has_weak_band, in_decibels, rests_on_few
from spcli.problems.model import Model
from spcli.published.matcher import PaperPoint, Placement
from spcli.published.verdicts import Match
from spcli.solvers.report import Report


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

    def of_solver(self, point: Point, solver: int) -> Outcomes:
        """Under oracle tuning, each trial is that of the entrant which it keeps."""
        if solver not in point.kept:
            return self.outcomes(point, point.entrants[solver])
        kept = point.kept[solver]
        by_entrant = {entrant: self.outcomes(point, entrant) for entrant in set(kept)}
        return Outcomes.trial_by_trial([by_entrant[entrant] for entrant in kept])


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


def _reported(metric: Choice[Metric], scores: Array) -> Interval:
    traits = metric.component
    return within_range(summary_of(metric)(scores), scores.size, traits.lowest, traits.highest)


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
    succeeded: float
    """The share of the trials in which its cost counts."""
    median_error: float
    """Relative."""
    statistics: dict[str, Statistic]
    """By the metric's label."""
    match: Match | None
    """With the paper's point there, if it has one."""

    @property
    def setting_columns(self) -> Row:
        model = self.point.model
        return {
            "signal": self.point.signal.label,
            "solver": self.solver.label,
            "m": model.m,
            "N": model.N,
            "K": model.K,
        }

    @property
    def closing_columns(self) -> Row:
        return self.solver.columns(self.point.matrix.label, self.fallbacks)


class ScoredTrials:
    """One solver's trials at one point."""

    def __init__(self, config: Config, outcomes: Outcomes, reports: list[Report]) -> None:
        self._config = config
        self.reports = reports
        self.outcomes = outcomes
        self.recovered = outcomes.recovered(config.threshold)
        self.succeeded = self.recovered.copy()
        """The trials in which its cost counts."""
        self.scores = {metric.label: scores_of(metric, outcomes, config.threshold) for metric in config.grid.metrics}

    def count_as_successes(self, distortions: Array) -> None:
        """Also count the trials whose error is at most these, and at most half that of x̂ = 0."""
        own = self.outcomes.first(min(distortions.size, self.outcomes.trials))
        self.succeeded[: own.trials] |= own.distortion <= np.minimum(distortions[: own.trials], own.signal_norm / 2)

    def losses(self, metric: Choice[Metric]) -> Array:
        scores = self.scores[metric.label]
        if metric.component.is_cost:
            return np.where(self.succeeded, scores, np.inf)
        if metric.component.exact_recoveries_tie:
            return np.where(self.recovered, 0, scores)
        return -scores if measure_of(metric).higher_is_better else scores

    def statistic(self, metric: Choice[Metric]) -> Statistic:
        scores = self.scores[metric.label]
        by_iteration = []
        if metric.component.has_history and "iteration" not in self._config.grid.design.axes:
            by_iteration = [_reported(metric, row) for row in self.outcomes.histories(metric.score_key)]
        errors = self.outcomes.score_errors(metric.score_key)
        return Statistic(
            _reported(metric, scores),
            float(np.nansum(scores)),
            by_iteration,
            errors,
            has_weak_band(traits_of(metric), scores),
        )

    def _match(self, metric: Choice[Metric], theirs: PaperPoint) -> Match:
        return Match(
            ours=summary_of(metric)(self.scores[metric.label]),  # uncut, since its width stands for our variance
            trials=self.outcomes.trials,
            theirs=theirs.value,
            their_trials=theirs.trials,
            shared_scores=self.scores[metric.label] if self._config.grid.design.shared else None,
            is_count=metric.component.is_count,
            rests_on_few=rests_on_few(traits_of(metric), self.scores[metric.label]),
        )

    def result(self, point: Point, solver: SolverInfo, paper: Placement | None, place: tuple[int, int]) -> PointResult:
        outcomes = self.outcomes
        statistics = {metric.label: self.statistic(metric) for metric in self._config.grid.metrics}
        match = None
        if paper and place in paper.points:
            match = self._match(paper.metric, paper.points[place])
        errors = (outcomes.distortion / outcomes.signal_norm)[~np.isnan(outcomes.distortion)]
        return PointResult(
            point=point,
            solver=solver,
            trials=outcomes.trials,
            errors=outcomes.errors,
            fallbacks=outcomes.fallbacks,
            diverged=any(report.diverged for report in self.reports),
            recovered=int(self.recovered.sum()),
            succeeded=float(self.succeeded.mean()),
            median_error=float(np.median(errors)) if errors.size else np.nan,
            statistics=statistics,
            match=match,
        )
