"""Stagewise OMP (Donoho, Tsaig, Drori and Starck): add every column whose correlation stands out of noise."""

import math

import numpy as np

from spcli.arrays import Array
from spcli.linear.matrix import NO_COLUMNS, Matrix
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.greedy.stopping import Goal


def stomp(
    Phi: Matrix, y: Array, K: int | None, *, tol: float | None, noise_norm: float | None, t: float, max_iterations: int
) -> Estimate:
    goal = Goal(y, tol, noise_norm)
    fit = Phi.project(y, NO_COLUMNS)
    history = [fit.residual_norm]
    while not goal.met_by(fit) and len(history) <= max_iterations:
        correlations = Phi.fresh_correlations(fit, goal.y_norm)
        noise_level = fit.residual_norm * math.sqrt(Phi.column_energy / Phi.m)
        count = int(np.count_nonzero(correlations > t * noise_level))
        if fit.T.size == 0 and correlations.any():
            count = max(count, 1)  # with m < t² no column could ever pass
        count = min(count, Phi.m - fit.T.size)
        if count == 0:
            return goal.answer(Phi, fit, history, Stop.NO_PROGRESS)
        fit = Phi.project(y, Phi.union(fit.T, Phi.largest(correlations, count)), reuse=fit)
        history.append(fit.residual_norm)
    return goal.answer(Phi, fit, history, Stop.MAX_ITERATIONS)
