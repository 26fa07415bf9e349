"""CoSaMP, by Needell and Tropp (2009), looks for a K-sparse x that fits y.

Each pass adds the 2K columns most correlated with the residual, fits y on the merged support, and keeps the K largest
coefficients. Unlike SP, it does not fit again after that. The answer is the pass with the least residual.
"""

from collections.abc import Iterator

from spcli._utils.arrays import Array
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.solver import (
    GOAL,
    PATIENCE,
    START,
    GreedySolver,
    iteration_limit,
)
from spcli.solvers.stopping import Goal, shown, zero_fit


def passes(Phi: Matrix, y: Array, K: int, fit: Fit) -> Iterator[Fit]:
    """Yield each pass until a merged support comes back, since from there on the iteration repeats itself."""
    merged: Fit | None = None
    seen: set[bytes] = set()
    while True:
        T_merged = Phi.union(fit.T, Phi.largest(Phi.correlate(fit.residual), 2 * K))
        merged = Phi.project(y, T_merged, reuse=merged)
        key = merged.key
        if key in seen:
            return
        seen.add(key)
        T = merged.largest(K)
        fit = Phi.fit_of(y, T, Phi.spread(T_merged, merged.coefficients)[T])
        yield fit


def cosamp(
    Phi: Matrix,
    y: Array,
    K: int,
    *,
    tol: float | None,
    noise_norm: float | None,
    max_iterations: int,
    patience: int | None,
    start: str,
    callback: Callback | None = None,
) -> Estimate:
    goal = Goal(y, tol, noise_norm)
    fits = shown(callback, Phi, passes(Phi, y, K, zero_fit(Phi, y, K, start)))
    pursuit = goal.best_of(Phi.project(y, NO_COLUMNS), fits, max_iterations, patience=patience)
    return goal.answer(Phi, *pursuit)


COSAMP = GreedySolver(
    name="cosamp",
    function=cosamp,
    help="Compressive Sampling Matching Pursuit adds 2K columns in each pass, fits y, and keeps the best K.",
    title="CoSaMP",
    source="needell-tropp",
    iteration="a pass, up to the one with the least residual",
    options=GOAL | iteration_limit(200) | PATIENCE | START,
    needs_K=True,
    revisions={2: "0.1.0"},
)
