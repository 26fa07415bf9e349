"""Pick each tuned solver's best options at each point, on trials that never score it; or for each trial, as a bound.

The loop calls this first, and then runs the chosen options on the usual trials.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from spcli.config.base import Config
from spcli.design.choice import Choice, measure_of
from spcli.design.design import Design
from spcli.design.grid import Candidate, Point, Request
from spcli.design.tables import Table
from spcli.engine.engine import Engine
from spcli.exceptions import InputError, counted
from spcli.experiments.scores import OutcomeReader, ScoredTrials, scores_of, summary_of
from spcli.io.csvfile import Row
from spcli.solvers.registry import Solver

_SAME = 1e-9  # relative
_LARGE = 2**16  # entries of Φ


class Pick(NamedTuple):
    """Of one solver."""

    point: Point
    """The first of those that decided it."""
    solver: int
    options: dict[str, Any]
    score: float
    all_tie: bool
    at_an_end: list[str]
    """The options whose best value is the least or largest tried, and better than all the others."""


class _Tried(NamedTuple):
    candidate: Candidate
    errors: int
    loss: float


def _best_of(tried: list[_Tried]) -> list[_Tried]:
    """An error may be quick, or free of false alarms, so the fewest errors come first."""
    errors, loss = min((own.errors, own.loss) for own in tried)
    return [own for own in tried if own.errors == errors and math.isclose(own.loss, loss, rel_tol=_SAME)]


def _is_an_open_end(solver: Choice[Solver], option: str, listed: Sequence[object], value: object) -> bool:
    """Whether it is the least or the largest number that was tried, and the solver would take one beyond it."""
    numbers = [own for own in listed if isinstance(own, int | float) and not isinstance(own, bool)]
    if not isinstance(value, int | float) or len(numbers) < 2 or value not in (min(numbers), max(numbers)):
        return False
    step = 1 if all(isinstance(own, int) for own in numbers) else 1e-6 * (abs(value) or 1)
    beyond = [value + step] if value == max(numbers) else [value - step, value / 2]
    for candidate in beyond:
        with suppress(InputError):
            solver.with_options({option: candidate})
            if candidate != value:
                return True
    return False


def _is_default(engine: Engine, solver: int, candidate: Candidate) -> bool:
    return not engine.config.grid.tuned[solver].keys() & engine.entrants[candidate.entrant].choice.options.keys()


def _pick(
    engine: Engine, reader: OutcomeReader, points: list[Point], solver: int, among: list[Candidate]
) -> tuple[Candidate, Pick]:
    config, point = engine.config, points[0]
    metric = config.grid.tuning_metric(point)
    sign = -1 if measure_of(metric).higher_is_better else 1
    tried = []
    for candidate in among:
        by_point = [reader.outcomes(own.for_tuning(), candidate.entrant) for own in points]
        scores = np.concatenate([scores_of(metric, outcomes, config.threshold) for outcomes in by_point])
        value = summary_of(metric)(scores).value
        counts_errors = metric.component.is_rate or metric.component.errors_score_zero
        errors = 0 if counts_errors else sum(outcomes.errors for outcomes in by_point)
        tried.append(_Tried(candidate, errors, math.inf if math.isnan(value) else sign * value))
    best = _best_of(tried)

    # Among equals, a built-in's default stands, as does any option that is tuned in turn; or else the middle one.
    fewest = min(best, key=lambda own: len(engine.entrants[own.candidate.entrant].choice.options))
    keeps_default = config.grid.design.tunes_in_turn or _is_default(engine, solver, fewest.candidate)
    chosen = fewest if keeps_default else best[(len(best) - 1) // 2]
    at_an_end = []
    for option, listed in config.grid.tuned[solver].items():
        value = chosen.candidate.options[option]
        is_clear = all(own.candidate.options[option] == value for own in best)
        was_tried = any(own.options[option] != value for own in among)
        if was_tried and is_clear and _is_an_open_end(config.solvers[solver], option, listed, value):
            at_an_end.append(option)
    all_tie = len(best) == len(tried)
    return chosen.candidate, Pick(point, solver, chosen.candidate.options, sign * chosen.loss, all_tie, at_an_end)


Picks = dict[tuple[int, int], tuple[Candidate, Pick]]
"""By the index of a group of points, and that of a solver."""


def _trials_in_turn(design: Design, point: Point) -> int:
    """A large problem costs far more, and varies less from one trial to the next."""
    is_large = point.model.m * point.model.N > _LARGE
    return math.ceil(design.tuning_trials / 4) if is_large else design.tuning_trials


def _picks_in_turn(engine: Engine, groups: list[list[Point]]) -> Picks:
    grid, reader = engine.config.grid, OutcomeReader(engine)
    picks: Picks = {}
    for turn in range(max(map(len, grid.tuned))):
        trying = {}
        for group, points in enumerate(groups):
            for solver, candidates in points[0].candidates.items():
                options = list(grid.tuned[solver])
                if turn >= len(options):
                    continue
                default = next(own for own in candidates if _is_default(engine, solver, own))
                best = picks[group, solver][0] if turn else default
                others = [option for option in options if option != options[turn]]
                trying[group, solver] = [
                    own for own in candidates if all(own.options[option] == best.options[option] for option in others)
                ]
        engine.complete(
            Request(point.for_tuning(), [own.entrant for own in among], _trials_in_turn(grid.design, point))
            for (group, _), among in trying.items()
            for point in groups[group]
        )
        for (group, solver), among in trying.items():
            candidate, pick = _pick(engine, reader, groups[group], solver, among)
            earlier = picks[group, solver][1].at_an_end if turn else []
            picks[group, solver] = candidate, pick._replace(at_an_end=[*earlier, *pick.at_an_end])
    return picks


def _pick_for_each(engine: Engine, point: Point, solver: int) -> tuple[list[int], Candidate, Pick]:
    """Find the entrant that each trial keeps, and the candidate that most of them keep."""
    config, candidates = engine.config, point.candidates[solver]
    metric = config.grid.metrics[0]
    tried = [ScoredTrials(config, OutcomeReader(engine).outcomes(point, own.entrant), []) for own in candidates]
    losses = np.array([own.losses(metric) for own in tried])
    # The last key decides first. Among equals, the estimate that is nearest to the signal is kept.
    keys = [[own.outcomes.steady_distortion for own in tried], losses, [own.outcomes.error for own in tried]]
    best = np.lexsort(np.array(keys), axis=0)[0]
    usual = candidates[np.bincount(best).argmax()]
    score = summary_of(metric)(np.array([tried[own].scores[metric.label][trial] for trial, own in enumerate(best)]))
    at_an_end = [
        option
        for option, listed in config.grid.tuned[solver].items()
        if _is_an_open_end(config.solvers[solver], option, listed, usual.options[option])
    ]
    all_tie = bool((losses == losses[0]).all())
    pick = Pick(point, solver, usual.options, score.value, all_tie, [] if all_tie else at_an_end)
    return [candidates[own].entrant for own in best], usual, pick


def _sharing_a_pick(design: Design, points: Sequence[Point]) -> dict[object, list[int]]:
    """The indices of the points, in groups. One setting traces a whole curve of iterates."""
    groups: dict[object, list[int]] = {}
    for index, point in enumerate(points):
        key: object = point.model, point.entrants
        if design.tuned_across:
            key = tuple(point.at[name] for name in design.tuned_across)
        groups.setdefault(key, []).append(index)
    return groups


def tuned_points(engine: Engine, points: Sequence[Point]) -> tuple[list[Point], list[Pick]]:
    """The same points, each with the entrants that were chosen there."""
    reader, design = OutcomeReader(engine), engine.config.grid.design
    last_step = max(design.values_of("iteration"), default=None)
    groups = list(_sharing_a_pick(design, points).values())
    deciding = [[points[index] for index in group if points[index].iteration == last_step] for group in groups]
    in_turn = _picks_in_turn(engine, deciding) if design.tunes_in_turn else {}
    if not design.tunes_in_turn:
        engine.complete(engine.config.grid.tuning_requests(points))
    tuned = list(points)
    picks = []
    for group, (first, *others) in enumerate(deciding):
        entrants, kept = list(first.entrants), {}
        for solver, candidates in first.candidates.items():
            if design.tunes_each:
                kept[solver], candidate, pick = _pick_for_each(engine, first, solver)
                engine.keep_only(first, solver, kept[solver])
            elif design.tunes_in_turn:
                candidate, pick = in_turn[group, solver]
            else:
                candidate, pick = _pick(engine, reader, [first, *others], solver, candidates)
            entrants[solver] = candidate.entrant
            picks.append(pick)
        for index in groups[group]:
            tuned[index] = replace(points[index], entrants=tuple(entrants), kept=kept)
    return tuned, picks


def _notes(config: Config, picks: Sequence[Pick]) -> list[str]:
    notes = []
    for index, solver in enumerate(config.solvers):
        own = [pick for pick in picks if pick.solver == index]
        if own and all(pick.all_tie for pick in own):
            notes.append(
                f"tuning chose nothing for {solver.label}, since all its values tie in {config.grid.metrics[0].label} "
                "at every point; put first a metric that tells them apart, such as nmse"
            )
        for option in config.grid.tuned[index]:
            ends = [pick.options[option] for pick in own if option in pick.at_an_end]
            if ends:
                which = " or ".join(f"{value:g}" for value in sorted(set(ends)))
                notes.append(
                    f"the best {option} of {solver.label} is {which}, an end of its grid, at {len(ends):,} of "
                    f"{counted(len(own), 'point')}; a value beyond it may be better"
                )
    return notes


def tuning_table(config: Config, picks: Sequence[Pick]) -> Table:
    metric = config.grid.metrics[0]
    rows: list[Row] = []
    for pick in picks:
        for option, value in pick.options.items():
            chosen: Row = {"solver": config.solvers[pick.solver].label, "option": option}
            chosen["value"] = "default" if value is None else value
            scored = {
                "metric": config.grid.tuning_metric(pick.point).label,
                "score": pick.score,
                "trials": config.tuning_trials,
            }
            rows.append(pick.point.at | chosen | scored | {"at_end": int(option in pick.at_an_end)})
    # The choices are measures of the metric too, since `verify` must know if they come from timings.
    score = replace(measure_of(metric), column="score", has_interval=False)
    measures = [score, *(replace(score, column=name, unit="") for name in ("value", "at_end"))]
    keys = [*config.grid.design.axes, "solver", "option"]
    return Table(rows=rows, keys=keys, measures=measures, notes=_notes(config, picks))
