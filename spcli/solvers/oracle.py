"""The oracle, which is shown the true support and fits y on it by least squares.

It is a bound on what solvers can do, and not one of them. Only sweeps run it, since only they know the support.
"""

from spcli._utils.arrays import Array, Indices, norm
from spcli.linalg.matrix import Matrix
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.solver import Solver


def oracle(Phi: Matrix, y: Array, K: int | None, *, support: Indices) -> Estimate:
    fit = Phi.project(y, support)
    return Estimate(Phi.spread(fit.T, fit.coefficients), 0, [norm(y), fit.residual_norm], Stop.CONVERGED)


ORACLE = Solver(
    name="oracle",
    function=oracle,
    help="Least squares on the true support is a bound and not a solver, so it exists only in experiments.",
    title="oracle",
    iteration="none",
    shown="support",
)
