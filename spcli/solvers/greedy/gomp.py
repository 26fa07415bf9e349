"""Generalized OMP (Wang, Kwon and Shim): OMP that adds S columns in each of up to K steps."""

from spcli.arrays import Array
from spcli.linear.matrix import Matrix
from spcli.solvers.answers import Estimate
from spcli.solvers.greedy.omp import add_columns
from spcli.solvers.stopping import Goal


def gomp(Phi: Matrix, y: Array, K: int, *, tol: float | None, noise_norm: float | None, S: int) -> Estimate:
    """It ends with a fit on the K largest coefficients."""
    goal = Goal(y, tol, noise_norm)
    fit, history, stop = add_columns(Phi, y, max(1, min(K, Phi.m // S)), min(S, Phi.m), goal)
    fit = Phi.project(y, fit.largest(K), reuse=fit)
    return goal.answer(Phi, fit, [*history[:-1], fit.residual_norm], stop)
