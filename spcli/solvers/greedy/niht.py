"""Normalized Iterative Hard Thresholding, by Blumensath and Davies (2010), looks for a K-sparse x that fits y.

Each step keeps the K largest entries of x + μΦ*(y − Φx). The length μ is the best one for the present support. If the
support changes, μ shrinks until the residual is sure to fall.
"""

from collections.abc import Iterator

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.solver import (
    GOAL,
    GreedySolver,
    iteration_limit,
)
from spcli.solvers.stopping import Goal, ending_with, shown

_MARGIN = 0.01  # c in the paper
_SHRINK = 2.0  # κ


def steps(Phi: Matrix, y: Array, K: int) -> Iterator[Fit]:
    fit = Phi.fit_of(y, Phi.largest(Phi.correlate(y), K), np.zeros(K, Phi.dtype))
    while True:
        x = Phi.spread(fit.T, fit.coefficients)
        gradient = Phi.correlate(fit.residual)
        on_support = Phi.spread(fit.T, gradient[fit.T])
        image_norm = norm(Phi.apply(on_support))
        if image_norm == 0:
            return
        step = (norm(on_support) / image_norm) ** 2  # the best one if the support stays
        while True:
            moved = x + step * gradient
            T = Phi.largest(moved, K)
            candidate = Phi.fit_of(y, T, moved[T])
            if T.tobytes() == fit.T.tobytes():
                break
            change = Phi.spread(T, moved[T]) - x
            image = candidate.residual - fit.residual
            if step * norm(image) ** 2 <= (1 - _MARGIN) * norm(change) ** 2:
                break
            step /= _SHRINK * (1 - _MARGIN)
        fit = candidate
        yield fit


def niht(
    Phi: Matrix,
    y: Array,
    K: int,
    *,
    tol: float | None,
    noise_norm: float | None,
    max_iterations: int,
    callback: Callback | None = None,
) -> Estimate:
    """Take steps until one fails to lower the residual. It never rises, so that is a fixed point.

    The error still falls within the noise, so a noise norm ends no steps. It drops the columns that only fit noise.
    """
    goal = Goal(y, tol, noise_norm)
    start = Phi.project(y, NO_COLUMNS)
    fits = shown(callback, Phi, steps(Phi, y, K))
    fit, history, stop = Goal(y, tol).best_of(start, fits, max_iterations, patience=1)
    if noise_norm and goal.met_by(fit):
        fit = goal.fewest_columns(Phi, y, fit)
    return goal.answer(Phi, fit, ending_with(fit, history), stop)


NIHT = GreedySolver(
    name="niht",
    function=niht,
    help="Normalized Iterative Hard Thresholding is IHT with a step size that it chooses in each iteration.",
    title="NIHT",
    source="blumensath-davies",
    iteration="a gradient step",
    options=GOAL | iteration_limit(5000),
    needs_K=True,
    revisions={2: "0.2.0"},
)
