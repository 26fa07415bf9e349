"""Regularized OMP (Needell and Vershynin): of the K largest correlations, add a group of comparable size."""

from spcli.arrays import Array
from spcli.linear import kernels
from spcli.linear.matrix import NO_COLUMNS, Matrix
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.greedy.stopping import Goal

_GROUP_STARTS = {"max-energy": 0, "disjoint": 1, "leading": 2}


def romp(Phi: Matrix, y: Array, K: int, *, group: str, stop_size: int | str) -> Estimate:
    size_limit = stop_size if isinstance(stop_size, int) else int(stop_size.removesuffix("K")) * K
    goal = Goal(y)
    fit = Phi.project(y, NO_COLUMNS)
    history = [fit.residual_norm]
    while fit.T.size < size_limit and not goal.met_by(fit):
        correlations = Phi.fresh_correlations(fit, goal.y_norm)
        J = Phi.largest(correlations, K)
        J = J[(-correlations[J]).argsort(kind="stable")]
        if correlations[J[0]] == 0:
            return goal.answer(Phi, fit, history, Stop.NO_PROGRESS)
        start, end = kernels.comparable_group(correlations[J], _GROUP_STARTS[group])
        fit = Phi.project(y, Phi.union(fit.T, J[start:end]), reuse=fit)
        history.append(fit.residual_norm)
    return goal.answer(Phi, fit, history, Stop.SIZE_LIMIT)
