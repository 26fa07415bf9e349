"""Sparsity Adaptive Matching Pursuit (Do, Gan, Nguyen and Tran): SP whose size grows whenever a pass fails."""

from spcli.arrays import Array
from spcli.linear.matrix import NO_COLUMNS, Matrix
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.greedy.sp import passes
from spcli.solvers.stopping import Goal


def samp(
    Phi: Matrix, y: Array, K: int | None, *, tol: float | None, noise_norm: float | None, step: int, max_share: float
) -> Estimate:
    goal, most = Goal.given(y, K, tol, noise_norm), max(1, int(max_share * Phi.m))
    fit, size = Phi.project(y, NO_COLUMNS), min(step, most)
    history = [fit.residual_norm]
    while not goal.met_by(fit):
        if size > most:
            return goal.answer(Phi, fit, history, Stop.SIZE_LIMIT)
        candidate = next(passes(Phi, y, size, fit))
        if candidate.improves_on(fit):
            fit = candidate
            history.append(fit.residual_norm)
        else:
            size += step
    fit = goal.fewest_columns(Phi, y, fit)
    return goal.answer(Phi, fit, [*history[:-1], fit.residual_norm], Stop.TOLERANCE)
