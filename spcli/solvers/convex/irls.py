"""Reweighted least squares (Chartrand and Yin): minimise Σ(|x|² + ε)^(p/2) subject to Φx = y, as ε falls."""

import numpy as np
import scipy.linalg

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.linear.rowspace import RowSpace
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.stopping import Goal

_LAST_EPSILON = 1e-9  # relative to the largest entry of the minimum-norm solution, squared
_CHECK = 3  # iterations between two looks for an exact fit


def _weighted_solution(space: RowSpace, weights: Array) -> Array:
    """The x that minimises Σ|x|²/weights subject to Φx = y."""
    scaled = space.rows * np.sqrt(weights)
    factor = scipy.linalg.cho_factor(scaled @ scaled.conj().T, overwrite_a=True, check_finite=False)
    return weights * space.lifted(scipy.linalg.cho_solve(factor, space.target, check_finite=False))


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
    goal, exact, space = Goal(y, tol, noise_norm), Goal(y), Phi.row_basis.space_of(y)
    x = space.lifted(space.target)
    history = [norm(y - Phi.apply(x))]
    unit, epsilon, stop = np.abs(x).max(), 1.0, Stop.MAX_ITERATIONS
    if unit == 0:
        return Estimate(x, 0, history, Stop.NO_PROGRESS)
    while len(history) <= max_iterations and stop is not Stop.CONVERGED:
        if early_exit and len(history) % _CHECK == 0 and (fit := exact.sparse_fit_near(Phi, y, x, space.rank)):
            fit = goal.fewest_columns(Phi, y, fit) if tol or noise_norm else fit
            return goal.answer(Phi, fit, [*history[:-1], fit.residual_norm], stop)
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
    if fit := goal.sparse_fit_near(Phi, y, x, space.rank):
        return goal.answer(Phi, fit, [*history[:-1], fit.residual_norm], stop)
    return Estimate(x, len(history) - 1, history, stop)
