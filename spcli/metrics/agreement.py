"""Hold the fast ℓ1 solver against CVXPY, on the trials that both have solved."""

import numpy as np

from spcli.engine.outcomes import Outcomes
from spcli.engine.run import Sweep
from spcli.report.tables import Row, Table

TOLERANCE = 1e-6  # of the optimal value, or of ‖x‖ where noise makes that value small
_COUNTS = ("checked", "agreed", "same_verdict", "unchecked", "fallbacks")


def _compared(solved: Outcomes, check: Outcomes, threshold: float) -> Row:
    trials = min(len(solved.error), len(check.error))
    a, b = (Outcomes(*(field[:trials] for field in outcomes)) for outcomes in (solved, check))
    both = a.answered & b.answered
    differences = (np.abs(a.l1_norm - b.l1_norm) / np.maximum(a.l1_norm, a.signal_norm))[both]
    return {
        "checked": int(both.sum()),
        "agreed": int((differences <= TOLERANCE).sum()),
        "same_verdict": int((a.recovered(threshold) == b.recovered(threshold))[both].sum()),
        "unchecked": int((a.answered & ~b.answered).sum()),
        "fallbacks": solved.fallbacks + check.fallbacks,
        "largest_difference": float(differences.max(initial=0)),
    }


def agreement_table(sweep: Sweep) -> Table:
    """A row for each cell and ℓ1 solver. `same_verdict` counts trials that both recovered or both did not."""
    return [
        {"signal": cell.signal, "solver": sweep.solvers[solver].label, "m": cell.m, "N": cell.N, "K": cell.K}
        | ({"perturbation": cell.perturbation, "level": cell.level} if cell.perturbation else {})
        | _compared(sweep.outcomes(cell, solver), sweep.outcomes(cell, checker), sweep.config.threshold)
        for cell, wanted in sweep.planned.items()
        for solver, checker in sweep.checker_of.items()
        if solver in wanted
    ]


def totals(table: Table) -> Row:
    largest = max((row["largest_difference"] for row in table), default=0.0)
    sums = {column: sum(row[column] for row in table) for column in _COUNTS}
    return sums | {"largest_difference": largest, "tolerance": TOLERANCE}
