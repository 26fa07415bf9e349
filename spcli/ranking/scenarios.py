"""Send a suite's sweeps through the loop, on one draw, and view each solver's trials as an entry."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spcli.design.grid import Point, Request
from spcli.engine.engine import Engine
from spcli.experiments.loop import scored_points, solve_points
from spcli.experiments.solver_info import things_told
from spcli.experiments.tuning import Pick
from spcli.ranking.entries import Entry
from spcli.ranking.settings import RankingConfig
from spcli.solvers.report import Report

_PROBES = 2  # trials at each rung that show whether a plug-in takes complex data


class Entered(NamedTuple):
    entries: list[Entry]
    picks: list[Pick]
    declined: dict[str, str]
    """By label: why a solver has not entered the complex scenarios."""


def _why_not_complex(engine: Engine, points: list[Point], solver: int) -> str:
    """Empty if the plug-in gives any complex answer. A time limit or a crash does not excuse it."""
    engine.complete([Request(point, [point.entrants[solver]], _PROBES) for point in points])
    reports = [report for point in points for report in engine.reports(point.model, point.entrants[solver])]
    if any(report.gave_complex or report.is_lost for report in reports):
        return ""
    errors = sum(engine.outcomes(point.model, point.entrants[solver], _PROBES).errors for point in points)
    for point in points:
        engine.withdraw(point.model, point.entrants[solver])
    return "it raises an error there" if errors == _PROBES * len(points) else "its answers there are real"


def _declined(config: RankingConfig, engine: Engine, complex_points: list[Point]) -> dict[int, str]:
    reasons = {}
    for index, solver in enumerate(config.solvers):
        if config.real_only:
            reasons[index] = "it is declared real only"
        elif solver.plugin:
            reasons[index] = _why_not_complex(engine, complex_points, index)
    return {index: reason for index, reason in reasons.items() if reason}


def _entries(engine: Engine, points: list[Point], solvers: int) -> list[Entry]:
    """Read the points of one draw, in which each solver has the same place among the entrants."""
    config, suite = engine.config, list(dict.fromkeys(str(point.at["scenario"]) for point in points))
    score, relative_time = (metric.label for metric in config.grid.metrics)
    rungs = len(points) // len(suite)
    scores = np.full((solvers, len(suite), rungs, config.trials), np.nan)
    times = np.full((solvers, len(suite), rungs), np.nan)
    errors = np.zeros((solvers, len(suite), config.trials), int)
    reports: list[set[Report]] = [set() for _ in range(solvers)]
    for index, by_solver in enumerate(scored_points(engine, points)):
        scenario, rung = divmod(index, rungs)
        for solver, scored in by_solver.items():
            scores[solver, scenario, rung] = scored.scores[score]
            errors[solver, scenario] += ~scored.outcomes.answered
            reports[solver].update(scored.reports)
            if not np.isnan(scored.scores[relative_time]).all():
                times[solver, scenario, rung] = np.nanmedian(scored.scores[relative_time])
    mean_times = np.ma.masked_invalid(times).mean(axis=2).filled(np.nan)

    entries = []
    for solver in range(solvers):
        ran = {str(own.at["scenario"]): engine.entrants[own.running[solver]] for own in points if solver in own.running}
        first = next(iter(ran.values()))
        entry = Entry(
            label=first.label,
            algorithm=first.choice.builtin,
            told=things_told(reports[solver]),
            options={scenario: entrant.choice.options for scenario, entrant in ran.items() if entrant.choice.options},
            is_denied_K=first.told_K == "none",
            compiled=any(report.compiled for report in reports[solver]),
            scores=scores[solver],
            times=mean_times[solver],
            errors=errors[solver],
        )
        entries.append(entry)
    return entries


def _points_of(config: RankingConfig, seed: int) -> list[Point]:
    return [point for point in config.grid.points if point.model.seed == seed]


def newcomers(config: RankingConfig, engine: Engine, seed: int) -> Entered:
    points = _points_of(config, seed)
    complex_ones = [scenario.name for scenario in config.problems.scenarios if scenario.is_complex]
    declined = _declined(config, engine, [point for point in points if point.at["scenario"] in complex_ones])
    points, picks = solve_points(
        engine, [point.without(declined) if point.at["scenario"] in complex_ones else point for point in points]
    )
    entries = _entries(engine, points, len(config.solvers))
    entries = [replace(entry, tuned=tuple(tuned)) for entry, tuned in zip(entries, config.grid.tuned, strict=True)]
    return Entered(entries, picks, {config.solvers[index].label: why for index, why in declined.items()})


def rerun(config: RankingConfig, engine: Engine, seed: int, rivals: Sequence[Entry]) -> list[Entry]:
    """Solve the suite with archived solvers. Tuned ones keep their options, which were chosen on other trials."""

    def for_rivals(point: Point) -> Point:
        entrants = tuple(config.rival_entrants[rival.label, str(point.at["scenario"])] for rival in rivals)
        return replace(point, entrants=entrants, candidates={})

    points, _ = solve_points(engine, [for_rivals(point) for point in _points_of(config, seed)])
    entries = _entries(engine, points, len(rivals))
    return [replace(entry, tuned=rival.tuned) for entry, rival in zip(entries, rivals, strict=True)]
