"""Hard Thresholding Pursuit, by Foucart (2011), looks for a K-sparse x that fits y.

Each step takes the K largest entries of x + μΦ*(y − Φx) as the support, and fits y on them. The answer is the step
with the least residual.
"""

from collections.abc import Iterator

from spcli._utils.arrays import Array
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.stopping import Goal, shown


def steps(Phi: Matrix, y: Array, K: int, step: float) -> Iterator[Fit]:
    """Ends when a support comes back, since from there on the iteration only repeats itself."""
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
