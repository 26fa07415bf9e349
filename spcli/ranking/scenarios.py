"""Have the engine run solvers on one draw of a suite, and read their trials back as entries."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spcli.design.grid import Point
from spcli.engine.engine import Engine, Request
from spcli.experiments.scores import scores_of
from spcli.experiments.solver_info import things_told
from spcli.experiments.tuning import Pick, tuned_points
from spcli.ranking.entries import Entry
from spcli.ranking.settings import RankingConfig

_PROBES = 2  # trials at each rung that show whether a plug-in takes complex data

Ladders = dict[str, list[Point]]
"""By scenario."""


class Entered(NamedTuple):
    entries: list[Entry]
    picks: list[Pick]
    declined: dict[str, str]
    """By label: why a solver has not entered the complex scenarios."""


def ladders_of(points: Sequence[Point], seed: int) -> Ladders:
    ladders: Ladders = {}
    for point in points:
        if point.model.seed == seed:
            ladders.setdefault(str(point.at["scenario"]), []).append(point)
    return ladders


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


def _read(engine: Engine, ladders: Ladders, entrants: dict[str, int]) -> Entry:
    """`entrants` has the solver's index in each scenario that it has entered."""
    config = engine.config
    score, relative_time = config.grid.metrics
    rungs = len(next(iter(ladders.values())))
    scores = np.full((len(ladders), rungs, config.trials), np.nan)
    times = np.full(len(ladders), np.nan)
    errors = np.zeros((len(ladders), config.trials), int)
    reports = []
    for index, (scenario, points) in enumerate(ladders.items()):
        if scenario not in entrants:
            continue
        medians = []
        for rung, point in enumerate(points):
            outcomes = engine.outcomes(point.model, entrants[scenario], config.trials)
            scores[index, rung] = scores_of(score, outcomes, config.threshold)
            errors[index] += ~outcomes.answered
            reports += engine.reports(point.model, entrants[scenario])
            if outcomes.answered.any():
                medians.append(np.nanmedian(scores_of(relative_time, outcomes, config.threshold)))
        if medians:
            times[index] = np.mean(medians)
    own = {scenario: engine.entrants[entrant] for scenario, entrant in entrants.items()}
    first = next(iter(own.values()))
    return Entry(
        label=first.label,
        algorithm=first.choice.builtin,
        told=things_told(set(reports)),
        options={scenario: entrant.choice.options for scenario, entrant in own.items() if entrant.choice.options},
        is_denied_K=first.told_K == "none",
        compiled=any(report.compiled for report in reports),
        scores=scores,
        times=times,
        errors=errors,
    )


def _complete(engine: Engine, ladders: Ladders, solvers: list[dict[str, int]]) -> None:
    requests = []
    for scenario, points in ladders.items():
        entrants = [own[scenario] for own in solvers if scenario in own]
        requests += [Request(point, entrants, engine.config.trials) for point in points if entrants]
    engine.complete(requests)


def newcomers(config: RankingConfig, engine: Engine, seed: int) -> Entered:
    ladders = ladders_of(config.grid.points, seed)
    complex_ones = [scenario.name for scenario in config.problems.scenarios if scenario.is_complex]
    declined = _declined(config, engine, [point for name in complex_ones for point in ladders[name]])
    for name in complex_ones:
        ladders[name] = [point.without_tuning(declined) for point in ladders[name]]
    points, picks = tuned_points(engine, [point for own in ladders.values() for point in own])
    ladders = ladders_of(points, seed)

    solvers = []
    for index in range(len(config.solvers)):
        entered = [name for name in ladders if not (name in complex_ones and index in declined)]
        solvers.append({name: ladders[name][0].entrants[index] for name in entered})
    _complete(engine, ladders, solvers)
    entries = [
        replace(_read(engine, ladders, entrants), tuned=tuple(tuned))
        for entrants, tuned in zip(solvers, config.grid.tuned, strict=True)
    ]
    return Entered(entries, picks, {config.solvers[index].label: why for index, why in declined.items()})


def rerun(config: RankingConfig, engine: Engine, seed: int, rivals: Sequence[Entry]) -> list[Entry]:
    """Tuned rivals keep the archive's options, which were chosen on other trials than any that are scored."""
    ladders = ladders_of(config.grid.points, seed)
    solvers = [{scenario: config.rival_entrants[rival.label, scenario] for scenario in ladders} for rival in rivals]
    _complete(engine, ladders, solvers)
    return [
        replace(_read(engine, ladders, entrants), tuned=rival.tuned)
        for rival, entrants in zip(rivals, solvers, strict=True)
    ]
