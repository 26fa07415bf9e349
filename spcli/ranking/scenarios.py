"""Send a suite's sweeps through the loop, on one draw, and view each solver's trials as an entry."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spcli._utils.components import Options
from spcli._utils.version import __version__
from spcli.design.choice import Choice, for_print
from spcli.design.grid import Point, Request
from spcli.design.tables import Cell
from spcli.engine.engine import Engine
from spcli.experiments.loop import scored_points, solve_points
from spcli.experiments.solver_info import things_told, told_K_text
from spcli.experiments.tuning import Pick
from spcli.metrics.closeness import DIGITS
from spcli.ranking.baselines import Baseline, BaselinesConfig
from spcli.ranking.entries import Entry
from spcli.ranking.settings import RankingConfig
from spcli.ranking.suite import RELATIVE_TIME, Suite
from spcli.solvers.registry import Solver
from spcli.solvers.report import Report

_PROBES = 2  # trials at each point that show whether a plug-in takes complex data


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


def _entries(engine: Engine, suite: Suite, points: list[Point]) -> list[Entry]:
    """Read the points of one draw."""
    config, count = engine.config, len(engine.config.solvers)
    shape = count, len(suite.scenarios)
    scores = np.full((*shape, suite.points, config.trials), np.nan)
    times = np.full((*shape, suite.points), np.nan)
    errors = np.zeros((*shape, config.trials), int)
    reports: list[set[Report]] = [set() for _ in range(count)]
    for index, by_solver in enumerate(scored_points(engine, points)):
        scenario, place = suite.names.index(str(points[index].at["scenario"])), index % suite.points
        for solver, scored in by_solver.items():
            own = scored.scores[suite.scenarios[scenario].metric]
            scores[solver, scenario, place] = np.nan_to_num(own).round(DIGITS)
            errors[solver, scenario] += ~scored.outcomes.answered
            reports[solver].update(scored.reports)
            if not np.isnan(scored.scores[RELATIVE_TIME]).all():
                times[solver, scenario, place] = np.nanmedian(scored.scores[RELATIVE_TIME])
    mean_times = np.ma.masked_invalid(times).mean(axis=2).filled(np.nan)

    entries = []
    for solver, choice in enumerate(config.solvers):
        ran = {str(own.at["scenario"]): engine.entrants[own.running[solver]] for own in points if solver in own.running}
        options = {scenario: for_print(entrant.choice.options) for scenario, entrant in ran.items()}
        entry = Entry(
            label=choice.label,
            algorithm=choice.builtin,
            told=things_told(reports[solver], told_K_text({config.told_K})),
            tuned=tuple(config.grid.tuned[solver]),
            options={scenario: own for scenario, own in options.items() if own},
            is_denied_K=any(entrant.told_K == "none" for entrant in ran.values()),
            compiled=any(report.compiled for report in reports[solver]),
            scores=scores[solver],
            times=mean_times[solver],
            errors=errors[solver],
        )
        entries.append(entry)
    return entries


def _with_source(entry: Entry, solver: Choice[Solver], stated: str | None) -> Entry:
    """It names no folder, since an entry goes to other people."""
    plugin = solver.plugin
    source = f"{Path(plugin.location).name}:{plugin.name}" if plugin else f"spcli {__version__}"
    code_hash = plugin.revision if plugin else hashlib.sha256(solver.identity().encode()).hexdigest()
    return replace(entry, source=stated or source, code_hash=code_hash)


def newcomers(config: RankingConfig, engine: Engine, seed: int) -> Entered:
    if not config.solvers:
        return Entered([], [], {})
    points = [point for point in config.grid.points if point.model.seed == seed]
    complex_ones = [scenario.name for scenario in config.problems.scenarios if scenario.is_complex]
    declined = _declined(config, engine, [point for point in points if point.at["scenario"] in complex_ones])
    points, picks = solve_points(
        engine, [point.without(declined) if point.at["scenario"] in complex_ones else point for point in points]
    )
    entries = _entries(engine, config.problems, points)
    entries = [_with_source(own, solver, config.source) for own, solver in zip(entries, config.solvers, strict=True)]
    return Entered(entries, picks, {config.solvers[index].label: why for index, why in declined.items()})


def computed(
    engine: Engine, suite: Suite, seed: int, baselines: Sequence[Baseline], earlier: Sequence[Entry] | None = None
) -> Iterator[tuple[Entry, list[Pick]]]:
    """Run baselines here. With their `earlier` entries, they keep the options that were chosen for those."""
    chosen: dict[tuple[str, Cell], Options] | None = None
    if earlier is not None:
        chosen = {(own.label, scenario): options for own in earlier for scenario, options in own.options.items()}
    for conditions in dict.fromkeys(own.conditions for own in baselines):
        alike = [own for own in baselines if own.conditions == conditions]
        with engine.beside(BaselinesConfig(engine.config, suite, seed, alike, chosen)) as other:
            points, picks = solve_points(other, other.config.grid.points)
            entries = _entries(other, suite, points)
        for index, (entry, baseline) in enumerate(zip(entries, alike, strict=True)):
            yield replace(entry, tuned=tuple(baseline.grid)), [pick for pick in picks if pick.solver == index]
