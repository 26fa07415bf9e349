"""Orthogonal Matching Pursuit, as in Tropp and Gilbert (2007), looks for a sparse x that fits y.

Each of K steps adds the column most correlated with the residual, and fits y again on all the columns chosen. A real,
dense Φ goes to a compiled twin of that loop.
"""

import numpy as np

from spcli._utils import limits, parsers
from spcli._utils.arrays import ZERO, Array
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import NO_COLUMNS, Matrix
from spcli.solvers.answers import Batch, Callback, Estimate, Stop
from spcli.solvers.solver import (
    GOAL,
    GROUPS,
    GreedySolver,
)
from spcli.solvers.stopping import Goal, Pursuit, show


def add_columns(
    Phi: Matrix, y: Array, steps: int, at_once: int, goal: Goal, callback: Callback | None = None
) -> Pursuit:
    fit = Phi.project(y, NO_COLUMNS)
    history = [fit.residual_norm]
    while len(history) <= steps and not goal.met_by(fit):
        correlations = Phi.fresh_correlations(fit, goal.y_norm)
        if not correlations.any():
            return Pursuit(fit, history, Stop.NO_PROGRESS)
        fit = Phi.project(y, Phi.union(fit.T, Phi.largest(correlations, at_once)), reuse=fit)
        history.append(fit.residual_norm)
        show(callback, Phi, fit)
    return Pursuit(fit, history, Stop.SIZE_LIMIT)


def _steps(Phi: Matrix, K: int | None, extra_steps: int) -> int:
    if not K and not extra_steps:
        return Phi.most_columns
    return min((K or Phi.most_columns) + extra_steps, Phi.m, Phi.N)


def omp(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    extra_steps: int,
    callback: Callback | None = None,
) -> Estimate:
    """Make K + `extra_steps` steps, or fewer if the goal is met; without K, as many as the goal needs."""
    goal = Goal.given(y, K, tol, noise_norm)
    steps = _steps(Phi, K, extra_steps)
    if isinstance(Phi, DenseMatrix) and Phi.compiled and not callback:
        # A step is so short that Python's overhead would be most of it.
        x, history, trusted = kernels.omp.omp_steps(
            Phi.atoms, *Phi.gram, Phi.gains, y, Phi.atoms.dot(y), steps, goal.residual_norm
        )
        if trusted:
            return Estimate(x, history.size - 1, history, goal.stop(history[-1], Stop.SIZE_LIMIT))
    return goal.answer(Phi, *add_columns(Phi, y, steps, 1, goal, callback))


def _for_batch(
    Phi: DenseMatrix,
    Y: Array,
    X: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: Array | None,
    extra_steps: int,
) -> Batch:
    """`omp` for each row of Y, into that of X."""

    steps = _steps(Phi, K, extra_steps)
    norms = np.sqrt(np.vecdot(Y, Y))
    share = max(ZERO, Goal.tolerance(K, tol, noise_norm) or 0.0)
    targets = np.maximum(share * norms, 0.0 if noise_norm is None else noise_norm)
    batch = Batch.empty(len(Y), steps)
    kernels.batches.many_omp_steps(
        Phi.atoms, *Phi.gram, Y, Y @ Phi.atoms.T, steps, targets, X, batch.histories, batch.iterations
    )
    left = batch.histories[np.arange(len(Y)), batch.iterations]
    batch.stops[:] = Stop.SIZE_LIMIT
    batch.stops[left <= targets] = Stop.TOLERANCE
    batch.stops[left <= ZERO * norms] = Stop.ZERO_RESIDUAL
    return batch


OMP = GreedySolver(
    name="omp",
    function=omp,
    help="Orthogonal Matching Pursuit adds the column most correlated with the residual, and fits y again.",
    title="OMP",
    source="tropp-gilbert",
    iteration="one column added",
    options={
        **GOAL,
        "extra_steps": Option(
            0,
            parsers.integer(0, limits.DIMENSION),
            "The number of steps to make past K, or past m/2 if it is not given K.",
            revisions={2: "0.1.0"},
        ),
        **GROUPS,
    },
    for_batches=_for_batch,
    is_quick=True,
    tuning={"extra_steps": (0, 4, 16, 64)},
    preload=lambda: kernels.omp,
)
