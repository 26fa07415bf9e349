"""Regularized OMP, by Needell and Vershynin (2009), looks for a K-sparse x that fits y.

Each step takes the K largest correlations with the residual, adds a group of them that lie within a factor 2 of each
other, and fits y again. It ends when the residual is zero or the support has `stop_size` columns.
"""

import re

import numpy as np

from spcli._utils import limits, parsers
from spcli._utils.arrays import Array, Indices
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.kernels import TIE
from spcli.linalg.matrix import NO_COLUMNS, Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import (
    GOAL,
    GreedySolver,
)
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
    Phi: Matrix,
    y: Array,
    K: int,
    *,
    tol: float | None,
    noise_norm: float | None,
    group: str | None,
    stop_size: int | str,
    callback: Callback | None = None,
) -> Estimate:
    group = group or "disjoint"
    if stop_size == "m":
        stop_size = Phi.m
    elif isinstance(stop_size, str):
        stop_size = int(stop_size.removesuffix("K")) * K
    goal = Goal(y, tol, noise_norm)
    T, earlier = NO_COLUMNS, ()  # the support and the history so far, should the twin hand over midway
    if not callback and (arrays := Phi.for_twin(y)):
        x, earlier, T, ended = kernels.twins.romp_steps(
            *arrays, K, goal.residual_norm, stop_size, kernels.twins.GROUPS.index(group)
        )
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


def _stop_size(raw: object) -> int | str:
    if multiple := re.fullmatch(r"([1-9][0-9]{0,3})?\s*\*?\s*[kK]", str(raw).strip()):
        return f"{multiple[1] or 1}K"
    return "m" if parsers.folded(raw) == "m" else parsers.integer(1, limits.DIMENSION)(raw)


ROMP = GreedySolver(
    name="romp",
    function=romp,
    help="Regularized OMP adds a group of columns with comparable correlations in each step.",
    title="ROMP",
    source="needell-vershynin",
    iteration="one group of columns added",
    options={
        **GOAL,
        "group": Option(
            None,
            parsers.choice("group", ("disjoint", "max-energy", "leading", "all")),
            "Which columns a step adds, of those whose correlations lie within a factor 2 of each other. Among the K "
            "largest, `disjoint` takes the best of groups that do not overlap, as the authors' code does, and is the "
            "default. `max-energy` takes the group with the most energy, as their paper prints it, and `leading` the "
            "group of the largest. `all` takes every column within a factor 2 of the largest.",
            default_revisions={2: "0.2.0"},
        ),
        "stop_size": Option(
            "2K", _stop_size, "Stop at this many columns: `K`, `2K`, `3K` and so on, `m`, or a number."
        ),
    },
    tuning={"group": (None, "max-energy", "leading", "all"), "stop_size": ("1K", "2K", "3K", "m")},
    is_quick=True,
    needs_K=True,
    preload=lambda: kernels.twins,
)
