"""CoSaMP (Needell and Tropp). Unlike SP it adds 2K columns a pass, and does not fit again after pruning."""

from collections.abc import Iterator

from spcli.arrays import Array
from spcli.linear.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Estimate
from spcli.solvers.greedy.stopping import Goal

_PATIENCE = 10


def passes(Phi: Matrix, y: Array, K: int) -> Iterator[Fit]:
    fit, merged = Phi.project(y, NO_COLUMNS), None
    while True:
        T_merged = Phi.union(fit.T, Phi.largest(Phi.correlate(fit.residual), 2 * K))
        merged = Phi.project(y, T_merged, reuse=merged)
        T = merged.largest(K)
        fit = Phi.fit_of(y, T, Phi.spread(T_merged, merged.coefficients)[T])
        yield fit


def cosamp(
    Phi: Matrix, y: Array, K: int, *, tol: float | None, noise_norm: float | None, max_iterations: int
) -> Estimate:
    return Goal(y, tol, noise_norm).best_of(Phi, y, passes(Phi, y, K), max_iterations, _PATIENCE)
