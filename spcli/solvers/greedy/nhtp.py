"""Newton Hard-Thresholding Pursuit, by Zhou, Xiu and Qi (2021), looks for a K-sparse x that fits y.

Each step takes the K largest entries of x + ηΦ*(y − Φx) as the support. For least squares, Newton's step there is the
fit of y, and no line search can better it. If that fit does not lower the residual, x becomes those K entries
themselves, as in the authors' code. η starts long and shrinks. The answer is the step with the least residual.
"""

from collections.abc import Iterator

from spcli._utils.arrays import Array
from spcli._utils.components import Option
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.solver import GOAL, PATIENCE, GreedySolver, iteration_limit, positive
from spcli.solvers.stopping import Goal, ending_with, shown

# The authors' schedule. A quicker one loses recoveries, since the long steps are a search.
_SHRINK = 1.05
_PERIOD = 50


def steps(Phi: Matrix, y: Array, K: int, step: float) -> Iterator[Fit]:
    """Yield each step, until a fit chooses its own support again."""
    current = newton = Phi.project(y, NO_COLUMNS)
    while True:
        for _ in range(_PERIOD):
            moved = Phi.spread(current.T, current.coefficients) + step * Phi.correlate(current.residual)
            T = Phi.largest(moved, K)
            if current is newton and T.tobytes() == current.T.tobytes():
                return
            newton = Phi.project(y, T, reuse=newton)
            current = newton if newton.residual_norm <= current.residual_norm else Phi.fit_of(y, T, moved[T])
            yield current
        step /= _SHRINK


def nhtp(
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
    fit, history, stop = goal.best_of(start, fits, max_iterations, patience=patience)
    if noise_norm and goal.met_by(fit):
        fit = goal.fewest_columns(Phi, y, fit)  # the others only fit the noise
    return goal.answer(Phi, fit, ending_with(fit, history), stop)


NHTP = GreedySolver(
    name="nhtp",
    function=nhtp,
    help="Newton Hard-Thresholding Pursuit is HTP with long steps that shrink, and with a gradient step where a fit "
    "would raise the residual.",
    title="NHTP",
    source="zhou-xiu-qi",
    iteration="a Newton step or a gradient step, up to the one with the least residual",
    options={
        **GOAL,
        "step": Option(2.5, positive(100), "The first size η of a gradient step, for columns of unit norm."),
        **iteration_limit(2000),
        **PATIENCE,
    },
    tuning={"step": (1.0, 1.5, 2.5, 4.0, 8.0)},
    needs_K=True,
)
