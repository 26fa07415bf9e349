"""Hard Thresholding Pursuit (Foucart): keep the K largest entries of x + μΦ*(y − Φx), and fit y on them."""

from collections.abc import Iterator

from spcli.arrays import Array
from spcli.linear.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Estimate
from spcli.solvers.stopping import Goal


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
    Phi: Matrix,
    y: Array,
    K: int,
    *,
    tol: float | None,
    noise_norm: float | None,
    step: float,
    max_iterations: int,
    patience: int | None,
) -> Estimate:
    goal, fits = Goal(y, tol, noise_norm), steps(Phi, y, K, step / Phi.column_energy)
    return goal.answer(Phi, *goal.best_of(Phi.project(y, NO_COLUMNS), fits, max_iterations, patience=patience))
