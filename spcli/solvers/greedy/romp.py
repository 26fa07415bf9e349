"""Regularized OMP, by Needell and Vershynin (2009), looks for a K-sparse x that fits y.

Each step takes the K largest correlations with the residual, adds a group of them that lie within a factor 2 of each
other, and fits y again. It ends when the residual is zero or the support has `stop_size` columns.
"""

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels.tolerances import TIE
from spcli.linalg.kernels.twins import GROUPS, romp_steps
from spcli.linalg.matrix import NO_COLUMNS, Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.stopping import Goal, show


def _regularized(Phi: Matrix, correlations: Array, K: int, group: str) -> Indices:
    if group == "all":
        return np.flatnonzero(2 * (1 + TIE) * correlations >= correlations[correlations.argmax()])
    J = Phi.largest(correlations, K)
    J = J[(-correlations[J]).argsort(kind="stable")]
    if group == "leading":
        leading: Indices = J[2 * (1 + TIE) * correlations[J] >= correlations[J[0]]]
        return leading
    start, end = Phi.comparable_group(correlations[J], disjoint=group == "disjoint")
    return J[start:end]


def romp(
    Phi: Matrix, y: Array, K: int, *, group: str, stop_size: int | str, callback: Callback | None = None
) -> Estimate:
    if stop_size == "m":
        stop_size = Phi.m
    elif isinstance(stop_size, str):
        stop_size = int(stop_size.removesuffix("K")) * K
    goal = Goal(y)
    T, earlier = NO_COLUMNS, ()  # the support and the history so far, should the twin hand over midway
    if not callback and (arrays := Phi.for_twin(y)):
        x, earlier, T, ended = romp_steps(*arrays, K, goal.residual_norm, stop_size, GROUPS.index(group))
        if ended:
            return Estimate(x, len(earlier) - 1, earlier, goal.stop(earlier[-1], Stop.SIZE_LIMIT))
    fit = Phi.project(y, T)
    history = [*earlier, fit.residual_norm]
    while fit.T.size < stop_size and not goal.met_by(fit):
        correlations = Phi.fresh_correlations(fit, goal.y_norm)
        if not correlations[correlations.argmax()]:
            return goal.answer(Phi, fit, history, Stop.NO_PROGRESS)
        fit = Phi.project(y, Phi.union(fit.T, _regularized(Phi, correlations, K, group)), reuse=fit)
        history.append(fit.residual_norm)
        show(callback, Phi, fit)
    return goal.answer(Phi, fit, history, Stop.SIZE_LIMIT)
