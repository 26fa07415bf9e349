"""Hard Thresholding Pursuit, by Foucart (2011), looks for a K-sparse x that fits y.

Each step takes the K largest entries of x + μΦ*(y − Φx) as the support, and fits y on them. The answer is the step
with the least residual.
"""

from collections.abc import Iterator

from spcli._utils.arrays import Array
from spcli._utils.components import Option
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.solver import (
    GOAL,
    PATIENCE,
    STEP_GRID,
    GreedySolver,
    iteration_limit,
    positive,
)
from spcli.solvers.stopping import Goal, shown


def steps(Phi: Matrix, y: Array, K: int, step: float) -> Iterator[Fit]:
    """Yield each step until a support comes back, since from there on the iteration repeats itself."""
    fit = Phi.project(y, NO_COLUMNS)
    seen: set[bytes] = set()
    while True:
        x = Phi.spread(fit.T, fit.coefficients)
        T = Phi.largest(x + step * Phi.correlate(fit.residual), K)
        if T.tobytes() in seen:
            return
        seen.add(T.tobytes())
        fit = Phi.project(y, T, reuse=fit)
        yield fit


def htp(
    Phi: Matrix,
    y: Array,
    K: int,
    *,
    tol: float | None,
    noise_norm: float | None,
    step: float,
    max_iterations: int,
    patience: int | None,
    callback: Callback | None = None,
) -> Estimate:
    goal = Goal(y, tol, noise_norm)
    start = Phi.project(y, NO_COLUMNS)
    fits = shown(callback, Phi, steps(Phi, y, K, step / Phi.column_energy))
    pursuit = goal.best_of(start, fits, max_iterations, patience=patience)
    return goal.answer(Phi, *pursuit)


HTP = GreedySolver(
    name="htp",
    function=htp,
    help="Hard Thresholding Pursuit takes a gradient step, keeps the K largest entries, and fits y on them.",
    title="HTP",
    source="foucart",
    iteration="a gradient step and a fit, up to the one with the least residual",
    options={
        **GOAL,
        "step": Option(1.0, positive(100), "The size μ of a gradient step, for columns of unit norm."),
        **iteration_limit(500),
        **PATIENCE,
    },
    tuning=STEP_GRID,
    needs_K=True,
    revisions={2: "0.1.0"},
)
