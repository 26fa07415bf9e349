"""Subspace Pursuit, Algorithm 1 of Dai and Milenkovic (2009), looks for a K-sparse x that fits y.

It starts from the K columns most correlated with y. Each pass adds the K most correlated with the residue, fits y on
them all, and keeps the K with the largest coefficients. It ends when the residue no longer falls. A real, dense Φ
goes to a compiled twin of that loop.
"""

from collections.abc import Iterator

from spcli._utils import parsers
from spcli._utils.arrays import Array
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import (
    GOAL,
    GROUPS,
    START,
    GreedySolver,
    iteration_limit,
    one_of,
)
from spcli.solvers.stopping import Goal, Pursuit, ending_with, show, shown, zero_fit


def passes(Phi: Matrix, y: Array, K: int, fit: Fit) -> Iterator[Fit]:
    """Steps 1 to 4 of Algorithm 1. A `Fit` is a support T with its coefficients Φ_T†y and its residue y_r."""
    while True:
        # 1. Add the K columns most correlated with the residue.
        T_merged = Phi.union(fit.T, Phi.largest(Phi.correlate(fit.residual), K))
        # 2. Project y onto them all.
        x_p = Phi.project(y, T_merged, reuse=fit)
        # 3. Keep the K with the largest coefficients.
        T = x_p.largest(K)
        # 4. Find their residue.
        fit = Phi.project(y, T, reuse=x_p)
        yield fit


def pursue(
    Phi: Matrix,
    y: Array,
    K: int,
    goal: Goal,
    max_iterations: int,
    rises: str,
    callback: Callback | None = None,
    start: str = "empty",
) -> Pursuit:
    # Initialisation: the K columns most correlated with y, and their residue.
    if start == "empty":
        fit = Phi.project(y, Phi.largest(Phi.correlate(y), K))
    else:
        fit = next(passes(Phi, y, K, zero_fit(Phi, y, K, start)))
    candidates = passes(Phi, y, K, fit)
    if rises == "continue":
        return goal.best_of(
            fit, shown(callback, Phi, candidates), max_iterations, least=1, until_a_support_repeats=True
        )

    history = [fit.residual_norm]
    while not goal.met_by(fit) and len(history) <= max_iterations:
        candidate = next(candidates)
        # 5. Quit with the previous support unless the residue has fallen.
        if not candidate.improves_on(fit):
            return Pursuit(fit, history, Stop.NO_PROGRESS)
        fit = candidate
        history.append(fit.residual_norm)
        show(callback, Phi, fit)
    return Pursuit(fit, history, Stop.MAX_ITERATIONS)


def _find_sparsity(
    Phi: Matrix,
    y: Array,
    goal: Goal,
    K_factor: int,
    max_iterations: int,
    rises: str,
    start: str,
    callback: Callback | None,
) -> Pursuit:
    """Raise K by a quarter at a time until the goal is met, then drop the columns that it does not need."""
    K = 0
    fit = Phi.project(y, NO_COLUMNS)
    history = [goal.y_norm]
    while not goal.met_by(fit):
        if Phi.most_columns == K:
            return Pursuit(fit, history, Stop.SIZE_LIMIT)
        K = min(Phi.most_columns, K + 1 + K // 4)
        size = max(K, min(K_factor * K, Phi.m))
        fit, history, _ = pursue(Phi, y, size, goal, max_iterations, rises, start=start)
        show(callback, Phi, fit)
    needed = goal.fewest_columns(Phi, y, fit)
    return Pursuit(needed, ending_with(needed, history), Stop.TOLERANCE)


def sp(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    K_factor: int,
    max_iterations: int,
    rises: str,
    start: str,
    callback: Callback | None = None,
) -> Estimate:
    """Look for the K columns that leave the least of y; without K, for the fewest that meet the goal.

    With `rises="continue"` it always makes a pass, goes on when the residue rises, and returns its best pass.
    """
    goal = Goal.given(y, K, tol, noise_norm)
    if K is None:
        return goal.answer(Phi, *_find_sparsity(Phi, y, goal, K_factor, max_iterations, rises, start, callback))
    K = min(K_factor * K, Phi.m)
    if Phi.m >= 2 * K and start == "empty" and not callback and (arrays := Phi.for_twin(y)):
        x, history, stalled = kernels.twins.sp_passes(
            *arrays, min(K, Phi.N), goal.residual_norm, max_iterations, rises == "continue"
        )
        if history.size:
            stop = goal.stop(history[-1], Stop.NO_PROGRESS if stalled else Stop.MAX_ITERATIONS)
            return Estimate(x, history.size - 1, history, stop)
    return goal.answer(Phi, *pursue(Phi, y, K, goal, max_iterations, rises, callback, start))


SP = GreedySolver(
    name="sp",
    function=sp,
    help="Subspace Pursuit keeps K columns. Each pass adds K more, fits y, and keeps the best K.",
    title="SP",
    source="dai-milenkovic",
    iteration="an accepted pass after initialisation",
    options={
        **GOAL,
        "K_factor": Option(
            1,
            parsers.integer(1, 100),
            "Run at this multiple of K. The paper's Corollary 1 has 2.",
            revisions={2: "0.1.0"},
        ),
        **iteration_limit(1000),
        **one_of(
            "rises",
            "stop",
            "continue",
            help="What to do when the residual no longer falls: `stop`, as in the paper, or `continue` and return "
            "the iterate with the least residual.",
        ),
        **START,
        **GROUPS,
    },
    tuning={"rises": ("stop", "continue")},
    is_quick=True,
    preload=lambda: kernels.twins,
)
