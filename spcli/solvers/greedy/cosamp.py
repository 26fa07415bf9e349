"""CoSaMP (Needell and Tropp). Unlike SP it adds 2K columns a pass, and does not fit again after pruning."""

from collections.abc import Iterator

from spcli.arrays import Array
from spcli.linear.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Estimate
from spcli.solvers.stopping import Goal


def passes(Phi: Matrix, y: Array, K: int) -> Iterator[Fit]:
    """Ends when a merged support comes back, since from there on the iteration only repeats itself."""
    fit, merged, seen = Phi.project(y, NO_COLUMNS), None, set()
    while True:
        T_merged = Phi.union(fit.T, Phi.largest(Phi.correlate(fit.residual), 2 * K))
        merged = Phi.project(y, T_merged, reuse=merged)
        if (key := merged.key) in seen:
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
) -> Estimate:
    goal, start = Goal(y, tol, noise_norm), Phi.project(y, NO_COLUMNS)
    return goal.answer(Phi, *goal.best_of(start, passes(Phi, y, K), max_iterations, patience=patience))
