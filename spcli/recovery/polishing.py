"""What `recover` does to a solver's answer: it removes rounding dust, and gives a constant column the intercept."""

import numpy as np

from spcli._utils.arrays import ZERO, Array, norm
from spcli.linalg.matrix import fit_columns
from spcli.linalg.scaling import Scaled
from spcli.linalg.user_operators import entries_of
from spcli.recovery.rows import Rows
from spcli.solvers.answers import Estimate
from spcli.solvers.coherent import has_few_columns
from spcli.solvers.model_order import STEEP, is_smooth
from spcli.solvers.stopping import ending_with, telling_size

_SINGLE_ROUNDING = 5e-7
_SIGNIFICANT = 10  # the square of a coefficient over its standard error


class Duster:
    """It drops the entries of an exact fit that serve only to fit the rounding error in Φ and y."""

    def __init__(self, Phi: Scaled, *, is_single: bool) -> None:
        self._Phi = Phi
        self._rounding = _SINGLE_ROUNDING if is_single else 0.1 * ZERO
        self.share = self._rounding**0.5
        """An entry is suspect if its part of y is under this share."""

    def __call__(self, y: Array, estimate: Estimate) -> Estimate:
        Phi, divisors = self._Phi
        x = estimate.x * divisors
        sizes = np.abs(x[x.nonzero()])
        if sizes.size < 2 or not sizes[sizes.argmin()] < self.share * (unit := sizes[sizes.argmax()]):
            return estimate
        y, sizes = (y / unit).astype(Phi.dtype), np.abs(x) / unit
        allowed = self._rounding * (norm(y) + norm(sizes))
        if estimate.history[-1] / unit > self.share * norm(y):
            return estimate
        for least in (self.share, 10 * self._rounding):
            T = np.flatnonzero(sizes > least)
            if T.size == np.count_nonzero(x) or T.size > (telling_size(Phi.m) if Phi.as_dense else Phi.m / 2):
                break
            if (fit := Phi.project(y, T)).residual_norm <= allowed:
                history = [*estimate.history[:-1], fit.residual_norm * unit]
                return estimate._replace(x=Phi.spread(T, fit.coefficients) * (unit / divisors), history=history)
        return estimate


def without_constant(rows: Rows, y: Array, estimate: Estimate) -> Estimate | None:
    """Fit y on the estimate's columns with no constant. None if the constant is needed."""
    A, y = Rows(rows.A, y, rows.weights).for_solvers()
    T = np.flatnonzero(estimate.x)
    if not T.size:
        return None
    columns = entries_of(A[:, T])
    lengths = np.abs(columns).max(axis=0)
    fit = fit_columns(columns / lengths, y, T)
    factor = (1 + _SIGNIFICANT / max(len(y) - T.size - 1, 1)) ** 0.5
    is_close = fit.residual_norm * STEEP**2 < norm(y) and len(y) > A.shape[1] and has_few_columns(*A.shape)
    if is_close and is_smooth(entries_of(A), fit.residual):  # as with any other term of an equation
        factor = STEEP
    if fit.residual_norm > max(factor * estimate.history[-1], ZERO * norm(y)):
        return None
    x = np.zeros_like(estimate.x)
    x[T] = fit.coefficients / lengths
    return estimate._replace(x=x, history=ending_with(fit, estimate.history))
