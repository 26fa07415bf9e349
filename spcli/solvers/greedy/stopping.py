"""The residual at which a greedy solver stops, and the answer that it then gives."""

from bisect import bisect_left
from collections.abc import Iterator

from spcli.arrays import Array, norm
from spcli.linear.matrix import NO_COLUMNS, Fit, Matrix
from spcli.solvers.answers import ZERO, Estimate, Stop

# Without K, a tolerance or a noise norm: exact up to data that was saved with six digits.
_DEFAULT_TOLERANCE = 1e-5


class Goal:
    """A residual norm that is small enough."""

    def __init__(self, y: Array, tol: float | None = None, noise_norm: float | None = None) -> None:
        self.y_norm = norm(y)
        self.residual_norm = max(max(ZERO, tol or 0.0) * self.y_norm, noise_norm or 0.0)

    @classmethod
    def given(cls, y: Array, K: int | None, tol: float | None, noise_norm: float | None) -> "Goal":
        nothing_given = K is None and tol is None and noise_norm is None
        return cls(y, _DEFAULT_TOLERANCE if nothing_given else tol, noise_norm)

    def met_by(self, fit: Fit) -> bool:
        return fit.residual_norm <= self.residual_norm

    def stop(self, residual_norm: float, otherwise: Stop) -> Stop:
        if residual_norm <= ZERO * self.y_norm:
            return Stop.ZERO_RESIDUAL
        return Stop.TOLERANCE if residual_norm <= self.residual_norm else otherwise

    def answer(self, Phi: Matrix, fit: Fit, history: list[float], otherwise: Stop) -> Estimate:
        """The estimate of `fit`; `otherwise` is the reason for stopping if the goal is not met."""
        x = Phi.spread(fit.T, fit.coefficients)
        return Estimate(x, len(history) - 1, history, self.stop(fit.residual_norm, otherwise))

    def fewest_columns(self, Phi: Matrix, y: Array, fit: Fit) -> Fit:
        """The fit on as few of `fit`'s largest coefficients as still meets the goal, which `fit` must meet."""

        def pruned(size: int) -> Fit:
            return Phi.project(y, fit.largest(size), reuse=fit)

        return pruned(bisect_left(range(fit.T.size), True, key=lambda size: self.met_by(pruned(size))))

    def sparse_fit_near(self, Phi: Matrix, y: Array, x: Array) -> Fit | None:
        """A fit that meets the goal on x's largest entries, if too few are needed for that to be trivial."""
        size = Phi.m - max(1, Phi.m // 10)  # any m columns fit y
        fit = Phi.project(y, Phi.largest(x, max(size, 1)))
        return self.fewest_columns(Phi, y, fit) if self.met_by(fit) else None

    def best_of(self, Phi: Matrix, y: Array, fits: Iterator[Fit], most: int, patience: int) -> Estimate:
        """Follow an iteration whose residual may rise, until it ends or `patience` steps set no new low."""
        best, best_step = Phi.project(y, NO_COLUMNS), 0
        history, stop = [best.residual_norm], Stop.MAX_ITERATIONS
        while len(history) <= most and not self.met_by(best):
            if len(history) > best_step + patience or (fit := next(fits, None)) is None:
                stop = Stop.NO_PROGRESS
                break
            if fit.improves_on(best):
                best, best_step = fit, len(history)
            history.append(fit.residual_norm)
        return self.answer(Phi, best, history[: best_step + 1], stop)
