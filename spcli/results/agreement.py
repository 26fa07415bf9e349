"""Hold ℓ1 against CVXPY, on the trials that both have solved. The runner fails if the check does better."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spcli.design.grid import Point
from spcli.design.tables import Table
from spcli.engine.engine import Engine
from spcli.io.csvfile import Row

TOLERANCE = 1e-6  # of the optimal value, or of ‖x‖ where noise makes that value small
_LOOSE_TOLERANCE = 1e-3  # with blocks or scaled columns, the stored ℓ1 norm moves to first order about the optimum
_ROUNDING = 1e-8


class Counts(NamedTuple):
    checked: int
    agreed: int
    same_verdict: int
    """Trials that both recovered, or both did not."""
    unchecked: int
    """Trials in which the check gave no answer, or a worse one."""
    fallbacks: int


class Agreement(NamedTuple):
    """Of one ℓ1 solver at one point."""

    point: Point
    solver: str
    counts: Counts
    largest_difference: float


def _agreement(engine: Engine, point: Point, entrant: int, checker: int) -> Agreement:
    model, choice = point.model, engine.entrants[entrant].choice
    solved = engine.outcomes(model, entrant)
    check = engine.outcomes(model, checker) if checker in engine.planned[model] else solved.first(0)
    trials = min(solved.trials, check.trials)
    ours, theirs = solved.first(trials), check.first(trials)
    has_blocks = choice.options.get("block", model.block) > 1
    is_scaled = bool(choice.options.get("unit_columns"))
    is_objective = not (has_blocks or is_scaled or "weights" in choice.options)
    tolerance = _LOOSE_TOLERANCE if has_blocks or is_scaled else TOLERANCE
    excess = (ours.l1_norm - theirs.l1_norm) / np.maximum(ours.l1_norm, ours.signal_norm)
    # Every answer is feasible, or it would be an error. So a check with the larger objective has missed the optimum.
    has_missed = (excess < -tolerance) & is_objective
    both = ours.answered & theirs.answered & ~has_missed
    differences = np.abs(excess[both])
    same_verdict = ours.recovered(engine.config.threshold) == theirs.recovered(engine.config.threshold)
    counts = Counts(
        checked=int(both.sum()),
        agreed=int((differences <= tolerance).sum()),
        same_verdict=int(same_verdict[both].sum()),
        unchecked=int((ours.answered & ~both).sum()),
        fallbacks=solved.fallbacks + check.fallbacks,
    )
    return Agreement(point, choice.label, counts, float(differences.max(initial=0)))


def agreements(engine: Engine) -> list[Agreement]:
    return [
        _agreement(engine, engine.points[model], entrant, checker)
        for model, wanted in engine.planned.items()
        for entrant, checker in engine.checks.checker_of.items()
        if entrant in wanted
    ]


def _row(agreement: Agreement) -> Row:
    point, model = agreement.point, agreement.point.model
    row: Row = {"signal": point.signal.label, "solver": agreement.solver, "m": model.m, "N": model.N, "K": model.K}
    if "perturbation" in point.at:
        row |= {"perturbation": model.perturbation, "level": model.level}
    largest = agreement.largest_difference
    return row | agreement.counts._asdict() | {"largest_difference": largest if largest > _ROUNDING else 0.0}


def agreement_table(found: Sequence[Agreement]) -> Table:
    return Table(rows=[_row(agreement) for agreement in found], unsteady=["fallbacks", "largest_difference"])


def totals(found: Sequence[Agreement]) -> Row:
    sums = {name: sum(agreement.counts._asdict()[name] for agreement in found) for name in Counts._fields}
    largest = max((agreement.largest_difference for agreement in found), default=0.0)
    return sums | {"largest_difference": largest, "tolerance": TOLERANCE}
