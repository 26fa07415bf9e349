"""Generalized OMP, by Wang, Kwon and Shim (2012), looks for a K-sparse x that fits y.

Each of up to K steps adds the S columns most correlated with the residual, and fits y again. It ends with a fit on
the K largest coefficients.
"""

from spcli._utils.arrays import Array
from spcli.linalg.matrix import Matrix
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.greedy.omp import add_columns
from spcli.solvers.stopping import Goal, ending_with


def gomp(
    Phi: Matrix,
    y: Array,
    K: int,
    *,
    tol: float | None,
    noise_norm: float | None,
    S: int,
    callback: Callback | None = None,
) -> Estimate:
    goal = Goal(y, tol, noise_norm)
    steps = max(1, min(K, Phi.m // S))
    fit, history, stop = add_columns(Phi, y, steps, min(S, Phi.m), goal, callback)
    fit = Phi.project(y, fit.largest(K), reuse=fit)
    return goal.answer(Phi, fit, ending_with(fit, history), stop)
