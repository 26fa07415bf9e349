"""Orthogonal Least Squares, by Chen, Billings and Luo (1989), looks for a sparse x that fits y.

Each step adds the column that leaves the least residual, and fits y again. That is the column most correlated with
the residual, once each is divided by its length outside the span of those already chosen.
"""

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import NO_COLUMNS, Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import (
    GOAL,
    GreedySolver,
)
from spcli.solvers.stopping import Goal, show


def ols(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    callback: Callback | None = None,
) -> Estimate:
    goal = Goal.given(y, K, tol, noise_norm)
    steps = K or Phi.most_columns
    A = Phi.dense()
    energies = np.linalg.norm(A, axis=0) ** 2
    outside = energies.copy()  # each column's energy outside the span of the fit
    fit = Phi.project(y, NO_COLUMNS)
    history = [fit.residual_norm]
    while fit.T.size < steps and not goal.met_by(fit):
        gains = Phi.fresh_correlations(fit, goal.y_norm) / np.sqrt(np.maximum(outside, 1e-300))
        gains[outside <= 1e-12 * energies] = 0
        if not gains.any():
            return goal.answer(Phi, fit, history, Stop.NO_PROGRESS)
        best = Phi.largest(gains, 1)
        direction = Phi.project(np.ascontiguousarray(A[:, best[0]]), fit.T, reuse=fit).residual
        outside -= np.abs(Phi.correlate(direction / norm(direction))) ** 2
        fit = Phi.project(y, Phi.union(fit.T, best), reuse=fit)
        history.append(fit.residual_norm)
        show(callback, Phi, fit)
    return goal.answer(Phi, fit, history, Stop.SIZE_LIMIT)


OLS = GreedySolver(
    name="ols",
    function=ols,
    help="Orthogonal Least Squares adds the column that lowers the residual most. That rule ignores the "
    "columns' lengths, so `unit_columns` changes nothing.",
    title="OLS",
    source="chen-billings-luo",
    iteration="one column added",
    options=GOAL,
    takes_operators=False,
)
