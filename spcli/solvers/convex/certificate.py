"""Proof by weak duality that x is optimal, however x and the dual vector ν were found.

For any ν with ‖Φ*ν‖∞ ≤ 1, every x with ‖Φx − y‖ ≤ ε has ‖x‖₁ ≥ Re⟨y, ν⟩ − ε‖ν‖. With a structure, its norm and
dual norm take the places of ‖·‖₁ and ‖·‖∞.
"""

import math

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.linear.structure import PLAIN, Structure, project_all

TOLERANCE = 1e-9


def _admissible(Phi: Matrix, x: Array, dual: Array, structure: Structure) -> Array:
    """Columns that cost nothing must not correlate with the dual vector at all."""
    if structure.weights is None or structure.weights.all():
        return dual
    free = np.flatnonzero((structure.weights == 0) & ((structure.sizes(x) > 0) | (not structure.nonnegative)))
    for _ in range(2):  # an operator's fit is iterative, and gains eight digits each time
        dual = project_all(Phi, dual, structure.entries(free)).residual
    return dual


def lower_bound(Phi: Matrix, y: Array, noise_norm: float, x: Array, dual: Array, structure: Structure) -> float:
    dual = _admissible(Phi, x, dual, structure)
    scale = structure.dual_norm(Phi.correlate(dual))
    return (np.vdot(dual, y).real - noise_norm * norm(dual)) / scale if 0 < scale < math.inf else 0.0


def proved_gap(
    Phi: Matrix, y: Array, noise_norm: float, x: Array, dual: Array, structure: Structure = PLAIN
) -> tuple[float, float]:
    """The share by which x's norm may exceed the least, infinite if x is not feasible; and ‖y − Φx‖.

    `dual` may have any positive scale.
    """
    residual_norm, value = norm(y - Phi.apply(x)), structure.norm(x)
    if not residual_norm <= noise_norm + TOLERANCE * norm(y) or (structure.nonnegative and x.min() < 0):
        return math.inf, residual_norm
    if value == 0 or (structure.weights is not None and value <= 1e-3 * TOLERANCE * structure.weights.max() * norm(x)):
        return 0.0, residual_norm
    return max(1 - lower_bound(Phi, y, noise_norm, x, dual, structure) / value, 0.0), residual_norm


def lasso_gap(Phi: Matrix, y: Array, lam: float, x: Array, residual: Array, structure: Structure) -> float:
    """The share by which ½‖y − Φx‖² + λ·norm(x) may exceed the least."""
    dual = _admissible(Phi, x, residual, structure)
    return lasso_gap_of(y, lam, x, residual, dual, structure.dual_norm(Phi.correlate(dual)), structure)


def lasso_gap_of(
    y: Array, lam: float, x: Array, residual: Array, dual: Array, peak: float, structure: Structure
) -> float:
    value, dual = norm(residual) ** 2 / 2 + lam * structure.norm(x), dual * (lam / max(peak, lam))
    return max(1 - (np.vdot(dual, y).real - norm(dual) ** 2 / 2) / value, 0.0) if value else 0.0
