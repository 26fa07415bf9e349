"""Reweighted least squares (Chartrand and Yin): minimise Σ(|x|² + ε)^(p/2) subject to Φx = y, as ε falls."""

import numpy as np
from scipy.linalg import lapack

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.stopping import Goal

_LAST_EPSILON = 1e-9  # relative to the largest entry of the minimum-norm solution, squared
_CHECK = 3  # iterations between two looks for an exact fit


def _weighted_solution(rows: Array, target: Array, weights: Array) -> Array | None:
    """The x that minimises Σ|x|²/weights subject to rows·x = target, unless rounding has left no factor."""
    scaled = rows * np.sqrt(weights)
    solve = lapack.zposv if rows.dtype.kind == "c" else lapack.dposv
    _, conjugate, failed = solve((scaled @ scaled.conj().T).T, target.conj(), lower=True, overwrite_a=True)
    return None if failed else weights * conjugate.dot(rows).conj()


def irls(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    p: float,
    max_iterations: int,
    early_exit: bool,
) -> Estimate:
    goal, exact, band = Goal(y, tol, noise_norm), Goal(y), Phi.row_band
    x, target = band.least_norm(y), band.rotated(y)
    history = [norm(y - Phi.apply(x))]
    unit, epsilon, stop = np.abs(x).max(), 1.0, Stop.MAX_ITERATIONS
    if unit == 0:
        return Estimate(x, 0, history, Stop.NO_PROGRESS)
    while len(history) <= max_iterations and stop is not Stop.CONVERGED:
        if early_exit and len(history) % _CHECK == 0 and (fit := exact.sparse_fit_near(Phi, y, x, band.rank)):
            fit = goal.fewest_columns(Phi, y, fit) if tol or noise_norm else fit
            return goal.answer(Phi, fit, [*history[:-1], fit.residual_norm], stop)
        weights = (np.abs(x / unit) ** 2 + epsilon) ** (1 - p / 2)
        if (solution := _weighted_solution(band.rows, target, weights)) is None:
            stop = Stop.NO_PROGRESS
            break
        previous, x = x, solution
        history.append(norm(y - Phi.apply(x)))
        if norm(x - previous) < np.sqrt(epsilon) / 100 * norm(x):
            epsilon /= 10
            stop = Stop.CONVERGED if epsilon < _LAST_EPSILON else stop
    # While ε > 0 no entry is exactly zero: a last fit makes it so.
    if fit := goal.sparse_fit_near(Phi, y, x, band.rank):
        return goal.answer(Phi, fit, [*history[:-1], fit.residual_norm], stop)
    return Estimate(x, len(history) - 1, history, stop)
