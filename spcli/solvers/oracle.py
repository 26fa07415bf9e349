"""The oracle, which is shown the true support and fits y on it by least squares.

It is a bound on what solvers can do, and not one of them. Only sweeps run it, since only they know the support.
"""

from spcli._utils.arrays import Array, Indices, norm
from spcli.linalg.matrix import Matrix
from spcli.solvers.answers import Estimate, Stop


def oracle(Phi: Matrix, y: Array, K: int | None, *, support: Indices) -> Estimate:
    fit = Phi.project(y, support)
    return Estimate(Phi.spread(fit.T, fit.coefficients), 0, [norm(y), fit.residual_norm], Stop.CONVERGED)
