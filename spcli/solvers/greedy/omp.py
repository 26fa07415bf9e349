"""Orthogonal Matching Pursuit: K times, add the column most correlated with the residual and fit again."""

from spcli.arrays import Array
from spcli.linear import kernels
from spcli.linear.matrix import NO_COLUMNS, DenseMatrix, Matrix
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.greedy.stopping import Goal


def step_by_step(Phi: Matrix, y: Array, steps: int, goal: Goal) -> Estimate:
    fit = Phi.project(y, NO_COLUMNS)
    history = [fit.residual_norm]
    while fit.T.size < steps and not goal.met_by(fit):
        correlations = Phi.fresh_correlations(fit, goal.y_norm)
        if not correlations.any():
            return goal.answer(Phi, fit, history, Stop.NO_PROGRESS)
        fit = Phi.project(y, Phi.union(fit.T, Phi.largest(correlations, 1)), reuse=fit)
        history.append(fit.residual_norm)
    return goal.answer(Phi, fit, history, Stop.SIZE_LIMIT)


def omp(Phi: Matrix, y: Array, K: int | None, *, tol: float | None, noise_norm: float | None) -> Estimate:
    goal = Goal.given(y, K, tol, noise_norm)
    steps = K or max(1, min(Phi.m // 2, Phi.N))
    if isinstance(Phi, DenseMatrix) and not Phi.is_complex:
        # A step is so short that Python's overhead would be most of it.
        T, coefficients, history, trusted = kernels.omp_steps(Phi.atoms, y, steps, goal.residual_norm)
        if trusted:
            return Estimate(Phi.spread(T, coefficients), T.size, history, goal.stop(history[-1], Stop.SIZE_LIMIT))
    return step_by_step(Phi, y, steps, goal)
