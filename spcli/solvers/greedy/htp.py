"""Hard Thresholding Pursuit (Foucart): keep the K largest entries of x + μΦ*(y − Φx), and fit y on them."""

from collections.abc import Iterator

from spcli.arrays import Array
from spcli.linear.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Estimate
from spcli.solvers.greedy.stopping import Goal

_PATIENCE = 50


def steps(Phi: Matrix, y: Array, K: int, step: float) -> Iterator[Fit]:
    """Ends when a support comes back, since from there on the iteration only repeats itself."""
    fit, seen = Phi.project(y, NO_COLUMNS), set()
    while True:
        T = Phi.largest(Phi.spread(fit.T, fit.coefficients) + step * Phi.correlate(fit.residual), K)
        if T.tobytes() in seen:
            return
        seen.add(T.tobytes())
        fit = Phi.project(y, T, reuse=fit)
        yield fit


def htp(
    Phi: Matrix, y: Array, K: int, *, tol: float | None, noise_norm: float | None, step: float, max_iterations: int
) -> Estimate:
    fits = steps(Phi, y, K, step / Phi.column_energy)
    return Goal(y, tol, noise_norm).best_of(Phi, y, fits, max_iterations, _PATIENCE)
