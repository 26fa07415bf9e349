"""Iterative Hard Thresholding, by Blumensath and Davies (2009), looks for a K-sparse x that fits y.

Each step keeps the K largest entries of x + μΦ*(y − Φx), with a fixed μ. Too long a step diverges, and too short a
one stops at a wrong support.
"""

from collections.abc import Iterator

from spcli._utils.arrays import Array, norm
from spcli._utils.components import Option
from spcli.linalg.matrix import Matrix
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.solver import (
    GOAL,
    GreedySolver,
    iteration_limit,
    positive,
)
from spcli.solvers.stopping import Goal, followed


def iterates(Phi: Matrix, y: Array, K: int, step: float) -> Iterator[tuple[Array, float]]:
    """Each x with its residual norm."""
    x = Phi.zeros_for(y)
    residual = y
    while True:
        moved = x + Phi.correlate(step * residual)
        T = Phi.largest(moved, K)
        x = Phi.spread(T, moved[T])
        residual = y - (Phi.columns(T).dot(moved[T]) if Phi.compiled else Phi.apply(x))
        yield x, norm(residual)


def iht(
    Phi: Matrix,
    y: Array,
    K: int,
    *,
    tol: float | None,
    noise_norm: float | None,
    step: float,
    max_iterations: int,
    callback: Callback | None = None,
) -> Estimate:
    steps = iterates(Phi, y, K, step / Phi.column_energy)
    return followed(Phi, Goal(y, tol, noise_norm), steps, max_iterations, callback)


IHT = GreedySolver(
    name="iht",
    function=iht,
    help="Iterative Hard Thresholding takes a gradient step, and keeps the K largest entries.",
    title="IHT",
    source="blumensath-davies-iht",
    iteration="a gradient step",
    options={
        **GOAL,
        "step": Option(0.5, positive(100), "The size μ of a gradient step, for columns of unit norm."),
        **iteration_limit(3000),
    },
    needs_K=True,
    tuning={"step": (0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0, 1.3)},
    revisions={2: "0.2.0"},
)
