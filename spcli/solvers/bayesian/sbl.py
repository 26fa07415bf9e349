"""Sparse Bayesian learning, as in Wipf and Rao (2004), finds the variances of x's entries that make y likeliest.

Each step computes the posterior mean of x, and new variances by expectation-maximisation. Most variances fall to zero,
and their columns are dropped. A column stays if it explains more than the noise variance, which many do by chance. So
the variance in use errs on the high side: it is a multiple of a given one, or is learned as in Zhang and Rao's T-MSBL.
Joint vectors share the variances, which is Wipf and Rao's M-SBL (2007).
"""

from functools import partial

import numpy as np
import scipy

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import (
    JOINT,
    NOISE,
    Solver,
    iteration_limit,
)
from spcli.solvers.stopping import Goal, at_noise_level, ending_with

_DROPPED = 0.3  # of the noise variance, as seen through the column
_DROPPED_IF_EXACT = 1e-4
_WANTED = 0.9  # Tipping and Faul's test has 1, which columns that are alike pass only narrowly
_MARGIN = 6.0  # the multiple of a given noise variance, for one vector
_FIRST_NOISE = 1e-4  # of y's energy, where the noise is learned
_LEAST_NOISE = 1e-10
_ROUNDING = 1e-14  # of the covariance's trace; with less noise than this, its factor may not exist
_SETTLED = 1e-5  # relative change of x
_SETTLED_IN_NOISE = 1e-4
_CHECK = 5  # iterations between two looks for an exact fit


def _posterior(A: Array, y: Array, variances: Array, noise_variance: float) -> tuple[Array, Array]:
    """Compute the mean, and for each entry the share of its prior variance that y has removed."""
    B = A * np.sqrt(variances)
    noise_variance = max(noise_variance, _ROUNDING * norm(B.ravel("K")) ** 2)
    if B.shape[1] > len(B):
        factor = np.linalg.cholesky(B @ B.conj().T + noise_variance * np.eye(len(B)))
        (invert,) = scipy.linalg.get_lapack_funcs(("trtri",), (factor,))
        whitener = invert(factor, lower=True)[0]  # a product with it is much quicker than a triangular solve
        W = whitener @ B
        return (np.sqrt(variances) * (W.conj().T @ (whitener @ y)).T).T, np.vecdot(W.T, W.T).real
    gram = B.conj().T @ B
    inverse = np.linalg.inv(gram + noise_variance * np.eye(len(gram)))
    return (np.sqrt(variances) * (inverse @ (B.conj().T @ y)).T).T, np.vecdot(gram, inverse).real


def _learned(
    Phi: Matrix,
    y: Array,
    noise_norm: float | None,
    callback: Callback | None,
    *,
    max_iterations: int,
    structure: Structure,
) -> Estimate:
    """Learn the variances. A `noise_norm` of 0 means exact data, and None that the noise is learned too."""
    A, structured = Phi.dense(), structure.wrap(Phi, y)
    vectors = y.size // Phi.m
    goal = Goal(y)
    energies = np.linalg.norm(A, axis=0) ** 2
    T = np.flatnonzero(energies)
    variances = np.full(T.size, norm(y) ** 2 / vectors / (energies.sum() or 1.0))
    floor = _LEAST_NOISE * norm(y) ** 2 / y.size
    margin = 1 + (_MARGIN - 1) / vectors**0.75  # the more vectors, the less a column explains by chance
    noise_energy = _FIRST_NOISE * norm(y) ** 2 if noise_norm is None else margin * noise_norm**2
    noise_variance = max(noise_energy / y.size, floor)
    dropped = _DROPPED_IF_EXACT if noise_norm == 0 else _DROPPED
    x = Phi.zeros_for(y)
    history = [norm(y)]
    stop = Stop.MAX_ITERATIONS
    while len(history) <= max_iterations and T.size and stop is not Stop.CONVERGED:
        columns = A[:, T]
        mean, determined = _posterior(columns, y, variances, noise_variance)
        previous, x = x, structured.spread(T, mean)
        history.append(norm(y - columns @ mean))
        if callback:
            callback(x)
        time_to_look = noise_norm == 0 and len(history) % _CHECK == 0
        if time_to_look and (fit := goal.sparse_fit_near(structured, y, x, Phi.row_band.rank)):
            return goal.answer(structured, fit, ending_with(fit, history), stop)
        if noise_norm is None:
            signal_variances = np.abs(columns) ** 2 @ variances
            unseen = np.mean(signal_variances / (signal_variances + noise_variance))
            noise_variance = max(history[-1] ** 2 / y.size + unseen * noise_variance, floor)
        powers = structure.sizes(mean) ** 2 / vectors
        # A column whose likeliest variance is 0 gets there very slowly, so it is dropped once x has settled.
        is_wanted = powers > _WANTED * variances * determined * (1 - determined)
        variances = powers + variances * np.maximum(1 - determined, 0)
        kept = (variances * energies[T] > dropped * noise_variance) & (determined > 0)
        if norm(x - previous) <= (_SETTLED if noise_norm == 0 else _SETTLED_IN_NOISE) * norm(x):
            if noise_norm == 0 or is_wanted.all():
                stop = Stop.CONVERGED
            kept &= is_wanted
        T, variances = T[kept], variances[kept]
    if not T.size:
        return Estimate(Phi.zeros_for(y), len(history) - 1, [*history[:-1], norm(y)], Stop.CONVERGED)
    return Estimate(x, len(history) - 1, history, stop)


def sbl(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    noise_norm: float | None,
    max_iterations: int,
    structure: Structure,
    callback: Callback | None = None,
) -> Estimate:
    run = partial(_learned, Phi, y, max_iterations=max_iterations, structure=structure)
    return at_noise_level(Phi, y, noise_norm, run, callback, structure)


SBL = Solver(
    name="sbl",
    function=sbl,
    help="Sparse Bayesian learning estimates a variance for each entry of x.",
    title="SBL",
    source="wipf-rao",
    iteration="an update of all variances",
    options=NOISE | iteration_limit(1000) | JOINT,
    takes_operators=False,
    has_iterates=True,
    limit_is_a_rule=True,
    revisions={2: "0.2.0", 3: "0.2.0"},
)
