"""The residual at which a solver stops, and the answer that it then gives.

The greedy solvers loop until their `Goal` is met. IRLS and the Bayesian solvers use one to end on an exact fit. AMP
and IHT, whose steps may diverge, are `followed`.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import ZERO, Array, norm
from spcli.linalg.matrix import Fit, Matrix, magnitudes
from spcli.linalg.structure import PLAIN, Structure
from spcli.solvers.answers import Callback, Estimate, Stop

# Without K, a tolerance or a noise norm: exact up to data that was saved with six digits.
_DEFAULT_TOLERANCE = 1e-5


class Pursuit(NamedTuple):
    """Where a greedy loop ended. The fields are in the order that `Goal.answer` takes them."""

    fit: Fit
    history: list[float]
    stop: Stop
    """The reason for stopping, if the goal is not met."""


def ending_with(fit: Fit, history: Sequence[float] | Array) -> list[float]:
    """The history of a solve whose last estimate is replaced by `fit`."""
    return [*history[:-1], fit.residual_norm]


def zero_fit(Phi: Matrix, y: Array, K: int, start: str) -> Fit:
    """x = 0, on the support that the option `start` names."""
    T = np.arange(0 if start == "empty" else min(K, Phi.N), dtype=np.int64)
    return Fit(T, np.zeros(T.size, Phi.dtype), y, norm(y))


def show(callback: Callback | None, Phi: Matrix, fit: Fit) -> None:
    if callback:
        callback(Phi.spread(fit.T, fit.coefficients))


def shown(callback: Callback | None, Phi: Matrix, fits: Iterator[Fit]) -> Iterator[Fit]:
    """The same fits, each shown to the callback as it is taken."""

    def showing() -> Iterator[Fit]:
        for fit in fits:
            show(callback, Phi, fit)
            yield fit

    return showing() if callback else fits


def telling_size(rank: int) -> int:
    """The most columns whose exact fit of y still means something: any `rank` of them fit it."""
    return max(1, rank - max(1, rank // 10))


class Goal:
    """A residual norm that is small enough."""

    def __init__(self, y: Array, tol: float | None = None, noise_norm: float | None = None) -> None:
        self.y_norm = norm(y)
        share = max(ZERO, tol or 0.0)
        self.without_noise = share * self.y_norm
        self.residual_norm = max(self.without_noise, noise_norm or 0.0)

    @staticmethod
    def tolerance(K: int | None, tol: float | None, noise_norm: object) -> float | None:
        """Give `tol`, or a default where nothing else would stop the solver."""
        if K is None and tol is None and noise_norm is None:
            return _DEFAULT_TOLERANCE
        return tol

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
        """Turn `fit` into an estimate. `otherwise` is the reason for stopping if the goal is not met."""
        x = Phi.spread(fit.T, fit.coefficients)
        return Estimate(x, len(history) - 1, history, self.stop(fit.residual_norm, otherwise))

    def fewest_columns(self, Phi: Matrix, y: Array, fit: Fit) -> Fit:
        """The fit on as few of `fit`'s largest coefficients as still meets the goal, which `fit` must meet."""

        def pruned(size: int) -> Fit:
            return Phi.project(y, fit.largest(size), reuse=fit)

        def is_enough(size: int) -> bool:
            return self.met_by(pruned(size))

        # Most often the columns needed are those whose coefficients stand clear of rounding error.
        sizes = np.abs(magnitudes(fit.coefficients))
        clear = int(np.count_nonzero(sizes > 1e-10 * sizes.max(initial=0)))
        if clear:
            likely = pruned(clear)
            if self.met_by(likely) and not is_enough(clear - 1):
                return likely
        fewest = bisect_left(range(fit.T.size), True, key=is_enough)
        return pruned(fewest)

    def sparse_fit_near(self, Phi: Matrix, y: Array, x: Array, rank: int) -> Fit | None:
        """A fit that meets the goal on x's largest entries, if too few are needed for that to be trivial."""
        size = Phi.N if rank == Phi.N else telling_size(rank)
        fit = Phi.project(y, Phi.largest(x, size))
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
    ) -> Pursuit:
        """Follow an iteration whose residual may rise, until it ends or `patience` steps set no new low.

        It makes at least `least` steps and at most `most`. Where each fit follows from the last support alone, one
        that comes back starts a cycle.
        """
        best, best_step = start, 0
        history = [start.residual_norm]
        stop = Stop.MAX_ITERATIONS
        seen: set[bytes] = set()
        for step in range(1, most + 1):
            required = step <= least
            if not required and self.met_by(best):
                break
            out_of_patience = patience and step > best_step + patience
            fit = None if out_of_patience else next(fits, None)
            if fit is None:
                stop = Stop.NO_PROGRESS
                break
            if fit.improves_on(best):
                best, best_step = fit, step
            elif required:
                best_step = step
            elif until_a_support_repeats:
                key = fit.key
                if key in seen or key == best.key:
                    stop = Stop.NO_PROGRESS
                    break
                seen.add(key)
            history.append(fit.residual_norm)
        return Pursuit(best, [*history[:best_step], best.residual_norm], stop)


_SETTLED = 1e-7  # a change of x, relative to the residual: so exact data is followed down to rounding error
_SETTLED_IN_NOISE = 1e-3
_BLOWN_UP = 1e4  # times ‖y‖; a smaller rise may still pass
_WORSE = 10.0  # a last residual this many times the least one has diverged too


def followed(
    Phi: Matrix, goal: Goal, iterates: Iterator[tuple[Array, float]], most: int, callback: Callback | None
) -> Estimate:
    """Follow iterates that come with their residual norms. Give the last, or the best if they diverge.

    Their error still falls after the residual has come within the noise, so that only lets them settle sooner.
    """
    x = np.zeros(Phi.N, Phi.dtype)
    history = [goal.y_norm]
    best, best_step = x, 0
    stop = Stop.MAX_ITERATIONS
    if goal.y_norm <= goal.residual_norm:
        return Estimate(x, 0, history, Stop.TOLERANCE)
    for latest, residual_norm in islice(iterates, most):
        previous, x = x, latest
        history.append(residual_norm)
        if callback:
            callback(x)
        if residual_norm < history[best_step]:
            best, best_step = x, len(history) - 1
        if residual_norm <= goal.without_noise or not residual_norm < _BLOWN_UP * goal.y_norm:
            break
        # Comparing the residuals first spares most steps a pass over x.
        negligible = (_SETTLED_IN_NOISE if residual_norm <= goal.residual_norm else _SETTLED) * residual_norm
        if abs(residual_norm - history[-2]) <= negligible and norm(x - previous) <= negligible:
            stop = Stop.CONVERGED
            break

    acceptable = goal.y_norm
    if stop is not Stop.CONVERGED:
        acceptable = min(acceptable, _WORSE * history[best_step])
    if not history[-1] <= acceptable:  # true for NaN too
        return Estimate(best, best_step, history[: best_step + 1], Stop.DIVERGED)
    return Estimate(x, len(history) - 1, history, goal.stop(history[-1], stop))


def at_noise_level(
    Phi: Matrix,
    y: Array,
    noise_norm: float | None,
    run: Callable[[float | None, Callback | None], Estimate],
    callback: Callback | None,
    structure: Structure = PLAIN,
) -> Estimate:
    """Make a Bayesian solver's `run` at a noise norm, which it learns if that is None.

    A posterior mean has no exact zeros, so a last fit makes them where y allows. A learned noise level loses some exact
    answers. So a run for exact data follows, unseen by the callback, and counts only if it finds one.
    """
    estimate = run(noise_norm, callback)
    if noise_norm or estimate.stop is Stop.ZERO_RESIDUAL:
        return estimate
    goal, band, structured = Goal(y), Phi.row_band, structure.wrap(Phi, y)
    # With a handful of entries there is no prior to learn, and the linear estimate alone may show the support.
    for x in (estimate.x, band.least_norm(y)):
        if fit := goal.sparse_fit_near(structured, y, x, max(band.rank, 1)):
            return goal.answer(structured, fit, ending_with(fit, estimate.history), estimate.stop)
    if noise_norm is None and (exact := at_noise_level(Phi, y, 0.0, run, None, structure)).stop is Stop.ZERO_RESIDUAL:
        return exact
    return estimate
