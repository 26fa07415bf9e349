"""Sparse Bayesian learning, as in Wipf and Rao (2004), finds the variances of x's entries that make y likeliest.

In Tipping's method, each step computes the posterior mean of x, and new variances. Most variances fall to zero,
and their columns are dropped. With noise they follow MacKay's quick fixed-point rule. On exact data that rule drops
true columns too early, so there they follow expectation-maximisation.
"""

import numpy as np
import scipy

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import (
    NOISE,
    Solver,
    iteration_limit,
)
from spcli.solvers.stopping import Goal, ending_with

_DROPPED = 1e-4  # of the noise variance, as seen through the column
_LEAST_NOISE = 1e-10  # of y's energy
_SETTLED = 1e-5
_CHECK = 5  # iterations between two looks for an exact fit


def _posterior(A: Array, y: Array, variances: Array, noise_variance: float) -> tuple[Array, Array]:
    """The mean, and for each entry the share of its prior variance that y has removed."""
    B = A * np.sqrt(variances)
    if B.shape[1] > len(B):
        factor = np.linalg.cholesky(B @ B.conj().T + noise_variance * np.eye(len(B)))
        (invert,) = scipy.linalg.get_lapack_funcs(("trtri",), (factor,))
        whitener = invert(factor, lower=True)[0]  # a product with it is much quicker than a triangular solve
        W = whitener @ B
        return np.sqrt(variances) * (W.conj().T @ (whitener @ y)), np.vecdot(W.T, W.T).real
    gram = B.conj().T @ B
    inverse = np.linalg.inv(gram + noise_variance * np.eye(len(gram)))
    return np.sqrt(variances) * (inverse @ (B.conj().T @ y)), np.vecdot(gram, inverse).real


def _learned(
    Phi: Matrix, y: Array, noise_norm: float | None, max_iterations: int, callback: Callback | None
) -> Estimate:
    """A `noise_norm` of 0 means exact data, and None that the noise is learned too."""
    A = Phi.dense()
    goal = Goal(y)
    energies = np.linalg.norm(A, axis=0) ** 2
    T = np.flatnonzero(energies)
    variances = np.full(T.size, norm(y) ** 2 / (energies.sum() or 1.0))
    floor = _LEAST_NOISE * norm(y) ** 2 / Phi.m
    noise_variance = 0.01 * norm(y) ** 2 / Phi.m
    if noise_norm is not None:
        noise_variance = max(noise_norm**2 / Phi.m, floor)
    x = np.zeros(Phi.N, Phi.dtype)
    history = [norm(y)]
    stop = Stop.MAX_ITERATIONS
    while len(history) <= max_iterations and T.size and stop is not Stop.CONVERGED:
        mean, determined = _posterior(A[:, T], y, variances, noise_variance)
        previous, x = x, Phi.spread(T, mean)
        history.append(norm(y - Phi.apply(x)))
        if callback:
            callback(x)
        if noise_norm != 0:
            variances = np.abs(mean) ** 2 / np.maximum(determined, 1e-300)
        elif len(history) % _CHECK == 0 and (fit := goal.sparse_fit_near(Phi, y, x, Phi.row_band.rank)):
            return goal.answer(Phi, fit, ending_with(fit, history), stop)
        else:
            variances = np.abs(mean) ** 2 + variances * np.maximum(1 - determined, 0)
        if noise_norm is None:
            spare_rows = max(Phi.m - determined.sum(), 1e-6)
            noise_variance = max(history[-1] ** 2 / spare_rows, floor)
        kept = (variances * energies[T] > _DROPPED * noise_variance) & (determined > 0)
        T, variances = T[kept], variances[kept]
        if norm(x - previous) <= _SETTLED * norm(x):
            stop = Stop.CONVERGED
    return Estimate(x, len(history) - 1, history, stop)


def sbl(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    noise_norm: float | None,
    max_iterations: int,
    callback: Callback | None = None,
) -> Estimate:
    """Learn the variances: first as if y were exact, unless `noise_norm` is given, and then with the noise too."""
    goal = Goal(y)
    estimate = _learned(Phi, y, noise_norm or 0.0, max_iterations, callback)
    if not noise_norm and (fit := goal.sparse_fit_near(Phi, y, estimate.x, max(Phi.row_band.rank, 1))):
        return goal.answer(Phi, fit, ending_with(fit, estimate.history), estimate.stop)
    return estimate if noise_norm is not None else _learned(Phi, y, None, max_iterations, callback)


SBL = Solver(
    name="sbl",
    function=sbl,
    help="Sparse Bayesian learning estimates a variance for each entry of x.",
    title="SBL",
    source="wipf-rao",
    iteration="an update of all variances",
    options=NOISE | iteration_limit(1000),
    takes_operators=False,
    has_iterates=True,
    limit_is_a_rule=True,
)
