"""Graded Hard Thresholding Pursuit, by Bouchot, Foucart and Hitczenko (2016), looks for a sparse x that fits y.

Step n takes the n largest entries of x + μΦ*(y − Φx) as the support, and fits y on them. Once the goal is met, it
drops the columns that it does not need.
"""

from spcli._utils.arrays import Array, Indices
from spcli._utils.components import Option
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import GOAL, STEP_GRID, GreedySolver, positive
from spcli.solvers.stopping import Goal, ending_with, show


def _best_fit(Phi: Matrix, y: Array, supports: list[Indices]) -> Fit:
    best = fit = Phi.project(y, supports[0])
    for T in supports[1:]:
        fit = Phi.project(y, T, reuse=fit)
        if fit.improves_on(best):
            best = fit
    return best


def ghtp(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    step: float,
    callback: Callback | None = None,
) -> Estimate:
    """Grow the support until the goal is met; or else take the best fit on the K largest entries of any step."""
    goal = Goal.given(y, K, tol, noise_norm)
    step /= Phi.column_energy
    most = Phi.N if Phi.m >= Phi.N else max(Phi.m - 1, K or 1)  # any m columns would fit y
    fit = Phi.project(y, NO_COLUMNS)
    history = [fit.residual_norm]
    pruned: list[Indices] = []
    while not goal.met_by(fit) and len(history) <= most:
        size = len(history)
        moved = Phi.spread(fit.T, fit.coefficients) + step * Phi.correlate(fit.residual)
        fit = Phi.project(y, Phi.largest(moved, size), reuse=fit)
        history.append(fit.residual_norm)
        show(callback, Phi, fit)
        if K and size >= K:
            pruned.append(fit.largest(K))
    if goal.met_by(fit):
        fit = goal.fewest_columns(Phi, y, fit)
    elif pruned:
        fit = _best_fit(Phi, y, pruned)
    return goal.answer(Phi, fit, ending_with(fit, history), Stop.SIZE_LIMIT)


GHTP = GreedySolver(
    name="ghtp",
    function=ghtp,
    help="Graded Hard Thresholding Pursuit is HTP that keeps n columns at step n.",
    title="GHTP",
    source="bouchot-foucart-hitczenko",
    iteration="a gradient step and a fit on one column more",
    options=GOAL | {"step": Option(1.0, positive(100), "The size μ of a gradient step, for columns of unit norm.")},
    tuning=STEP_GRID,
)
