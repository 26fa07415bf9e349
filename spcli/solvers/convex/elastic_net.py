"""The elastic net, by Zou and Hastie (2005), minimises ½‖y − Φx‖² + λ(r‖x‖₁ + ½(1 − r)‖x‖²).

That is a lasso with more rows, which ask for x = 0. So the lasso's methods solve it, and its certificate proves it.
A weight multiplies both parts of an entry's penalty.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from spcli._utils.arrays import Array, Indices, norm
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import Fit, Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.convex import path, primal_dual, working_set
from spcli.solvers.convex.certificate import lasso_gap, lasso_gap_of
from spcli.solvers.convex.lasso import OPTIONS, TUNING, Penalty, penalised
from spcli.solvers.solver import Solver, positive


class _WithRidge(Matrix):
    """Φ above a diagonal matrix, which has the square root of each entry's ridge."""

    def __init__(self, inner: Matrix, ridges: Array) -> None:
        super().__init__(inner.m + inner.N, inner.N, inner.dtype)
        self.inner, self.ridges = inner, ridges
        self._roots = np.sqrt(ridges)

    def apply(self, x: Array) -> Array:
        return np.concatenate([self.inner.apply(x), (x.T * self._roots).T])

    def correlate(self, residual: Array) -> Array:
        above, below = residual[: self.inner.m], residual[self.inner.m :]
        correlations: Array = self.inner.correlate(above) + (below.T * self._roots).T
        return correlations

    def _project(self, y: Array, T: Indices, reuse: Fit | None) -> Fit:
        """The certificate fits only free columns, and those have no ridge."""
        assert not self.ridges[T].any()
        return self.fit_of(y, T, self.inner.project(y[: self.inner.m], T).coefficients)

    @cached_property
    def spectral_norm(self) -> float:
        return math.hypot(self.inner.spectral_norm, self._roots.max())


def _by_working_sets(
    tall: _WithRidge, padded: Array, lam: float, structure: Structure, gap: float, most: int, x: Array
) -> Estimate | None:
    """Go on from x until the answer is proved. None if rounding error forbids that."""
    assert isinstance(tall.inner, DenseMatrix)
    y = padded[: tall.inner.m]
    history: list[float] = []
    last_value = math.inf
    while True:
        residual = padded - tall.apply(x)
        correlations = tall.correlate(residual)
        history.append(norm(residual[: y.size]))
        if structure.weights is None:
            proved = lasso_gap_of(padded, lam, x, residual, residual, structure.dual_norm(correlations), structure)
        else:
            proved = lasso_gap(tall, padded, lam, x, residual, structure)
        if proved <= gap or len(history) > most:
            return Estimate(
                x, len(history) - 1, history, Stop.OPTIMAL if proved <= gap else Stop.MAX_ITERATIONS, gap=proved
            )
        value = norm(residual) ** 2 / 2 + lam * structure.norm(x)
        if not value < last_value:
            return None
        last_value = value
        x = working_set.improved(tall.inner, y, lam, structure, x, correlations, tall.ridges)


def _with_ridge(
    Phi: Matrix, y: Array, lam: float, ridge: float, structure: Structure, gap: float, most: int, start: Array | None
) -> Estimate:
    """Minimise ½‖y − Φx‖² + λ‖x‖₁ + ½·ridge·‖x‖²."""
    dense = path.matrix_for(Phi, structure)
    costs = np.ones(Phi.N) if structure.weights is None else structure.weights.repeat(structure.block)
    tall = _WithRidge(dense or Phi, ridge * costs)
    x = Phi.zeros_for(y) if start is None else start
    padded = np.concatenate([y, np.zeros_like(x)])
    if dense and (estimate := _by_working_sets(tall, padded, lam, structure, gap, most, x)):
        return estimate
    estimate = primal_dual.lasso(tall, padded, lam, structure, gap, most, start)
    return estimate._replace(history=[*estimate.history[:-1], norm(y - Phi.apply(estimate.x))])


def elastic_net(
    Phi: Matrix, y: Array, K: int | None, *, lam: float | None, l1_ratio: float, x_unit: float, **options: Any
) -> Estimate:
    """What is chosen as the lasso's λ is the penalty's slope at a typical entry, which suits x in any units."""
    curvature = (1 - l1_ratio) * x_unit
    typical_entry = norm(y) / math.sqrt(y.size * Phi.column_energy)
    slope_per_lam = l1_ratio + curvature * typical_entry

    def at_slope(
        Phi: Matrix, y: Array, slope: float, structure: Structure, gap: float, most: int, start: Array | None
    ) -> Estimate:
        lam = slope / slope_per_lam
        return _with_ridge(Phi, y, lam * l1_ratio, lam * curvature, structure, gap, most, start)

    estimate = penalised(Phi, y, Penalty(at_slope), lam=lam and lam * slope_per_lam, **options)
    return estimate._replace(lam=lam or (estimate.lam or 0.0) / slope_per_lam)


ELASTIC_NET = Solver(
    name="elastic-net",
    function=elastic_net,
    help="The elastic net minimises ½‖y − Φx‖² + λ(r‖x‖₁ + ½(1 − r)‖x‖²), where r is `l1_ratio`.",
    title="elastic net",
    source="zou-hastie",
    iteration="a working set, or a first-order step",
    options={
        **OPTIONS,
        "lam": Option(None, OPTIONS["lam"].parse, "The λ of the penalty. By default it is chosen as for `lasso`."),
        "l1_ratio": Option(0.5, positive(1), "The share r of the ℓ1 norm in the penalty. 1 gives the lasso."),
    },
    in_users_units=True,
    takes_x_unit=True,
    takes_any_layout=True,
    tuning=TUNING,
    compiled=True,
    preload=lambda: kernels.homotopy,
)
