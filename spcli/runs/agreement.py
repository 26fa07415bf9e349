"""Hold the fast ℓ1 solver against CVXPY, on the trials that both have solved."""

import numpy as np

from spcli.csvfile import Row, Table
from spcli.engine.run import Sweep
from spcli.metrics.outcomes import Outcomes
from spcli.problems.point import Point

TOLERANCE = 1e-6  # of the optimal value, or of ‖x‖ where noise makes that value small
_BLOCK_TOLERANCE = 1e-3  # the stored ℓ1 norm is then not the objective, and moves to first order about the optimum
_ROUNDING = 1e-8
_COUNTS = ("checked", "agreed", "same_verdict", "unchecked", "fallbacks")


def _compared(solved: Outcomes, check: Outcomes, threshold: float, tolerance: float) -> Row:
    trials = min(solved.trials, check.trials)
    a, b = solved.first(trials), check.first(trials)
    both = a.answered & b.answered
    differences = (np.abs(a.l1_norm - b.l1_norm) / np.maximum(a.l1_norm, a.signal_norm))[both]
    largest = float(differences.max(initial=0))
    return {
        "checked": int(both.sum()),
        "agreed": int((differences <= tolerance).sum()),
        "same_verdict": int((a.recovered(threshold) == b.recovered(threshold))[both].sum()),
        "unchecked": int((a.answered & ~b.answered).sum()),
        "fallbacks": solved.fallbacks + check.fallbacks,
        "largest_difference": largest if largest > _ROUNDING else 0.0,
        "_largest": largest,
    }


def _row(sweep: Sweep, point: Point, solver: int, checker: int) -> Row:
    choice, solved = sweep.solvers[solver], sweep.outcomes(point, solver)
    check = sweep.outcomes(point, checker) if checker in sweep.planned[point] else solved.first(0)
    tolerance = _BLOCK_TOLERANCE if choice.options.get("block", point.block) > 1 else TOLERANCE
    signal = next(signal.label for signal in sweep.config.problem_choices[::-1] if signal.source == point.signal)
    return (
        {"signal": signal, "solver": choice.label, "m": point.m, "N": point.N, "K": point.K}
        | ({"perturbation": point.perturbation, "level": point.level} if hasattr(sweep.config, "perturbations") else {})
        | _compared(solved, check, sweep.config.threshold, tolerance)
    )


def agreement_table(sweep: Sweep) -> Table:
    """A row for each point and ℓ1 solver. `same_verdict` counts trials that both recovered or both did not."""
    pairs = sweep.checks.checker_of.items()
    return [_row(sweep, point, *pair) for point, wanted in sweep.planned.items() for pair in pairs if pair[0] in wanted]


def totals(table: Table) -> Row:
    largest = max((row["_largest"] for row in table), default=0.0)
    sums = {column: sum(row[column] for row in table) for column in _COUNTS}
    return sums | {"largest_difference": largest, "tolerance": TOLERANCE}
