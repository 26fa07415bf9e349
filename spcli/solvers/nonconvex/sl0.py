"""Smoothed ℓ0, by Mohimani, Babaie-Zadeh and Jutten (2009), maximises Σ exp(−|x|²/σ²) subject to Φx = y, as σ falls.

It starts from the minimum-norm solution. Each step shrinks the entries that are small beside σ, and projects x back
onto Φx = y. Given a noise norm, it projects only when the residual is larger, as Eftekhari et al. (2009) do. A last fit
on the largest entries makes the others exactly zero.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from spcli._utils import parsers
from spcli._utils.arrays import Array, norm
from spcli._utils.components import Option
from spcli.linalg.matrix import Matrix
from spcli.linalg.rowspace import RowSpace
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import GOAL, Solver, iteration_limit, positive
from spcli.solvers.stopping import Goal, ending_with

_STEPS_PER_WIDTH = 3  # L in the paper
_LAST_WIDTH = 1e-5  # relative to the first


def iterates(
    space: RowSpace, allowed: float, least_width: float, step: float, decrease: float
) -> Iterator[tuple[Array, float]]:
    """Yield x and its residual norm after each step. A residual up to `allowed` is left as it is."""
    x = space.lifted(space.target)
    width = 2 * np.abs(x).max()
    least_width = max(least_width, _LAST_WIDTH * width)
    while width > least_width:
        for _ in range(_STEPS_PER_WIDTH):
            x = x * (1 - step * np.exp(-(np.abs(x / width) ** 2)))
            misfit = space.target - space.rows @ x
            residual_norm = math.hypot(norm(space.gains * misfit), space.gap)
            if residual_norm > allowed:
                x, residual_norm = x + space.lifted(misfit), space.gap
            yield x, residual_norm
        width *= decrease


def sl0(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    step: float,
    decrease: float,
    max_iterations: int,
    callback: Callback | None = None,
) -> Estimate:
    goal = Goal(y, tol, noise_norm)
    space = Phi.row_basis.space_of(y)
    x = space.lifted(space.target)
    history = [space.gap]
    if not x.any():
        return Estimate(x, 0, history, Stop.NO_PROGRESS)
    # The noise in one coefficient: a narrower σ would count that as signal.
    least_width = goal.residual_norm / math.sqrt(Phi.m * Phi.column_energy)
    path = iterates(space, goal.residual_norm, least_width, step, decrease)
    for latest, residual_norm in islice(path, max_iterations):
        x = latest
        history.append(residual_norm)
        if callback:
            callback(x)
    stop = Stop.MAX_ITERATIONS if next(path, None) else Stop.CONVERGED
    if fit := goal.sparse_fit_near(Phi, y, x, space.rank):
        return goal.answer(Phi, fit, ending_with(fit, history), stop)
    return Estimate(x, len(history) - 1, history, stop)


SL0 = Solver(
    name="sl0",
    function=sl0,
    help="Smoothed ℓ0 counts the non-zero entries by a Gaussian of width σ, and follows the least count as σ falls.",
    title="SL0",
    source="mohimani-babaie-zadeh-jutten",
    iteration="a gradient step and a projection",
    options={
        **GOAL,
        "step": Option(2.0, positive(100), "The size μ of a gradient step, in units of σ²."),
        "decrease": Option(0.9, parsers.number(0.01, 0.999), "The factor by which σ falls after every three steps."),
        **iteration_limit(50_000),
    },
    takes_operators=False,
    has_iterates=True,
    tuning={"step": (0.1, 0.25, 0.5, 1.0, 2.0, 2.5, 3.5)},
)
