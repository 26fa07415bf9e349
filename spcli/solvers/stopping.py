"""The residual at which a solver stops, and the answer that it then gives."""

from bisect import bisect_left
from collections.abc import Iterator

import numpy as np

from spcli.arrays import ZERO, Array, norm
from spcli.linear.matrix import Fit, Matrix, magnitudes
from spcli.solvers.answers import Estimate, Stop

# Without K, a tolerance or a noise norm: exact up to data that was saved with six digits.
_DEFAULT_TOLERANCE = 1e-5

Outcome = tuple[Fit, list[float], Stop]  # the last is the reason for stopping if the goal is not met


def telling_size(rank: int) -> int:
    """The most columns whose exact fit of y still means something: any `rank` of them fit it."""
    return max(1, rank - max(1, rank // 10))


class Goal:
    """A residual norm that is small enough."""

    def __init__(self, y: Array, tol: float | None = None, noise_norm: float | None = None) -> None:
        self.y_norm = norm(y)
        self.residual_norm = max(max(ZERO, tol or 0.0) * self.y_norm, noise_norm or 0.0)

    @staticmethod
    def tolerance(K: int | None, tol: float | None, noise_norm: object) -> float | None:
        return _DEFAULT_TOLERANCE if K is None and tol is None and noise_norm is None else tol

    @classmethod
    def given(cls, y: Array, K: int | None, tol: float | None, noise_norm: float | None) -> "Goal":
        return cls(y, cls.tolerance(K, tol, noise_norm), noise_norm)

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

        sizes = np.abs(magnitudes(fit.coefficients))
        clear = int(np.count_nonzero(sizes > 1e-10 * sizes.max(initial=0)))
        if clear and self.met_by(likely := pruned(clear)) and not self.met_by(pruned(clear - 1)):
            return likely
        return pruned(bisect_left(range(fit.T.size), True, key=lambda size: self.met_by(pruned(size))))

    def sparse_fit_near(self, Phi: Matrix, y: Array, x: Array, rank: int) -> Fit | None:
        """A fit that meets the goal on x's largest entries, if too few are needed for that to be trivial."""
        fit = Phi.project(y, Phi.largest(x, Phi.N if rank == Phi.N else telling_size(rank)))
        return self.fewest_columns(Phi, y, fit) if self.met_by(fit) else None

    def best_of(
        self,
        start: Fit,
        fits: Iterator[Fit],
        most: int,
        *,
        least: int = 0,
        patience: int | None = None,
        until_a_support_repeats: bool = False,
    ) -> Outcome:
        """Follow an iteration whose residual may rise, until it ends or `patience` steps set no new low.

        Where each fit follows from the last support alone, one that comes back starts a cycle.
        """
        best, best_step, history, stop = start, 0, [start.residual_norm], Stop.MAX_ITERATIONS
        seen = set()
        while len(history) <= most and (len(history) <= least or not self.met_by(best)):
            if (patience and len(history) > best_step + patience) or (fit := next(fits, None)) is None:
                stop = Stop.NO_PROGRESS
                break
            if fit.improves_on(best) or len(history) <= least:
                best, best_step = fit if fit.improves_on(best) else best, len(history)
            elif until_a_support_repeats:
                if (key := fit.key) in seen or key == best.key:
                    stop = Stop.NO_PROGRESS
                    break
                seen.add(key)
            history.append(fit.residual_norm)
        return best, [*history[:best_step], best.residual_norm], stop
