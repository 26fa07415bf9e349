"""Reweighted least squares (Chartrand and Yin): minimise Σ(|x|² + ε)^(p/2) subject to Φx = y, as ε falls."""

import numpy as np
import scipy.linalg

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.linear.rowspace import RowSpace
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.greedy.stopping import Goal

_LAST_EPSILON = 1e-9  # relative to the largest entry of the minimum-norm solution, squared


def _weighted_solution(space: RowSpace, freedom: Array) -> Array:
    """The x that minimises Σ|x|²/freedom subject to Φx = y."""
    scaled = space.rows * np.sqrt(freedom)
    factor = scipy.linalg.cho_factor(scaled @ scaled.conj().T, overwrite_a=True, check_finite=False)
    return freedom * space.lifted(scipy.linalg.cho_solve(factor, space.target, check_finite=False))


def irls(
    Phi: Matrix, y: Array, K: int | None, *, tol: float | None, noise_norm: float | None, p: float, max_iterations: int
) -> Estimate:
    goal, space = Goal(y, tol, noise_norm), RowSpace.of(Phi, y)
    x = space.lifted(space.target)
    history = [norm(y - Phi.apply(x))]
    unit, epsilon, stop = np.abs(x).max(), 1.0, Stop.MAX_ITERATIONS
    if unit == 0:
        return Estimate(x, 0, history, Stop.NO_PROGRESS)
    while len(history) <= max_iterations and stop is not Stop.CONVERGED:
        try:
            previous, x = x, _weighted_solution(space, (np.abs(x / unit) ** 2 + epsilon) ** (1 - p / 2))
        except np.linalg.LinAlgError:
            stop = Stop.NO_PROGRESS
            break
        history.append(norm(y - Phi.apply(x)))
        if norm(x - previous) < np.sqrt(epsilon) / 100 * norm(x):
            epsilon /= 10
            stop = Stop.CONVERGED if epsilon < _LAST_EPSILON else stop
    # While ε > 0 no entry is exactly zero: a last fit makes it so.
    if fit := goal.sparse_fit_near(Phi, y, x):
        return goal.answer(Phi, fit, [*history[:-1], fit.residual_norm], stop)
    return Estimate(x, len(history) - 1, history, stop)
