"""Least squares on the true support: a bound on what solvers can do, and not one of them."""

from spcli.arrays import Array, Indices, norm
from spcli.linear.matrix import Matrix
from spcli.solvers.answers import Estimate, Stop


def oracle(Phi: Matrix, y: Array, K: int | None, *, support: Indices) -> Estimate:
    fit = Phi.project(y, support)
    return Estimate(Phi.spread(fit.T, fit.coefficients), 0, [norm(y), fit.residual_norm], Stop.CONVERGED)
