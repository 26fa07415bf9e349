"""Sparsity Adaptive Matching Pursuit, by Do, Gan, Nguyen and Tran (2008), looks for a sparse x without knowing K.

It makes SP's passes with a support of `step` columns, and adds `step` to that size whenever a pass fails to lower the
residual. Once the goal is met, it drops the columns that it does not need.
"""

import numpy as np

from spcli._utils import limits, parsers
from spcli._utils.arrays import Array
from spcli._utils.components import Option
from spcli.linalg.matrix import NO_COLUMNS, Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.greedy.sp import passes
from spcli.solvers.solver import (
    GOAL,
    GreedySolver,
    positive,
)
from spcli.solvers.stopping import Goal, ending_with, show


def _search(
    Phi: Matrix, y: Array, goal: Goal, step: int, max_share: float, callback: Callback | None = None
) -> Estimate:
    most = max(1, int(max_share * Phi.m))
    size = min(step, most)
    fit = Phi.project(y, NO_COLUMNS)
    history = [fit.residual_norm]
    while not goal.met_by(fit):
        if size > most:
            return goal.answer(Phi, fit, history, Stop.SIZE_LIMIT)
        candidate = next(passes(Phi, y, size, fit))
        if candidate.improves_on(fit):
            fit = candidate
            history.append(fit.residual_norm)
            show(callback, Phi, fit)
        else:
            size += step
    fit = goal.fewest_columns(Phi, y, fit)
    return goal.answer(Phi, fit, ending_with(fit, history), Stop.TOLERANCE)


def samp(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    step: int,
    max_share: float,
    callback: Callback | None = None,
) -> Estimate:
    """Search without K. Given K, prefer a fit to the digits of saved data if only that one is K-sparse."""
    estimate = _search(Phi, y, Goal.given(y, K, tol, noise_norm), step, max_share, callback)
    rounded = Goal.given(y, None, tol, noise_norm)
    is_nearly_exact = estimate.stop is Stop.SIZE_LIMIT and estimate.history[-1] <= rounded.residual_norm
    if K is None or not is_nearly_exact:
        return estimate
    sparser = _search(Phi, y, rounded, step, max_share)
    drops_the_excess = np.count_nonzero(sparser.x) <= K < np.count_nonzero(estimate.x)
    return sparser if drops_the_excess else estimate


SAMP = GreedySolver(
    name="samp",
    function=samp,
    help="Sparsity Adaptive Matching Pursuit runs passes like those of SP on a support that grows in stages. "
    "It uses K only to choose among exact fits.",
    title="SAMP",
    source="do-gan-nguyen-tran",
    iteration="an accepted pass",
    options={
        **GOAL,
        "step": Option(
            1,
            parsers.integer(1, limits.DIMENSION),
            "The number of columns by which the support grows in each stage.",
        ),
        "max_share": Option(0.7, positive(1), "The largest size of the support, as a share of m."),
    },
    tuning={"step": (1, 2, 4, 8)},
    revisions={2: "0.1.0"},
)
