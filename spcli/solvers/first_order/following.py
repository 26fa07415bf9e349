"""The loop of AMP and IHT, whose steps may diverge."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.stopping import Goal

_SETTLED = 1e-7  # a change of x, relative to the residual: so exact data is followed down to rounding error
_BLOWN_UP = 1e4  # times ‖y‖; a smaller rise may still pass
_WORSE = 10.0  # a last residual this many times the least one has diverged too


def followed(
    Phi: Matrix, goal: Goal, iterates: Iterator[tuple[Array, float]], most: int, callback: Callback | None
) -> Estimate:
    """The last of the iterates, which come with their residual norms; or the best of them, if they diverge."""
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
        if residual_norm <= goal.residual_norm or not residual_norm < _BLOWN_UP * goal.y_norm:
            break
        # Comparing the residuals first spares most steps a pass over x.
        negligible = _SETTLED * residual_norm
        if abs(residual_norm - history[-2]) <= negligible and norm(x - previous) <= negligible:
            stop = Stop.CONVERGED
            break

    acceptable = goal.y_norm
    if stop is not Stop.CONVERGED:
        acceptable = min(acceptable, _WORSE * history[best_step])
    if not history[-1] <= acceptable:  # true for NaN too
        return Estimate(best, best_step, history[: best_step + 1], Stop.DIVERGED)
    return Estimate(x, len(history) - 1, history, goal.stop(history[-1], stop))
