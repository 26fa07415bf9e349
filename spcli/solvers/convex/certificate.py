"""Proof by weak duality that x is optimal, however x and the dual vector ν were found.

For any ν with ‖Φ*ν‖∞ ≤ 1, every x with ‖Φx − y‖ ≤ ε has ‖x‖₁ ≥ Re⟨y, ν⟩ − ε‖ν‖. With a structure, its norm and
dual norm take the places of ‖·‖₁ and ‖·‖∞. `l1` and `lasso` call an answer optimal only with such a proof.
"""

import math

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import PLAIN, Structure, project_all

TOLERANCE = 1e-9


def _admissible(Phi: Matrix, x: Array, dual: Array, structure: Structure) -> Array:
    """Project the dual vector off the columns that cost nothing, which must not correlate with it at all."""
    if structure.weights is None or structure.weights.all():
        return dual
    is_free = structure.weights == 0
    if structure.nonnegative:
        is_free &= structure.sizes(x) > 0
    free = np.flatnonzero(is_free)
    for _ in range(2):  # an operator's fit is iterative, and gains eight digits each time
        dual = project_all(Phi, dual, structure.entries(free)).residual
    return dual


def lower_bound(Phi: Matrix, y: Array, noise_norm: float, x: Array, dual: Array, structure: Structure) -> float:
    dual = _admissible(Phi, x, dual, structure)
    scale = structure.dual_norm(Phi.correlate(dual))
    if not 0 < scale < math.inf:
        return 0.0
    bound: float = (np.vdot(dual, y).real - noise_norm * norm(dual)) / scale
    return bound


def proved_gap(
    Phi: Matrix, y: Array, noise_norm: float, x: Array, dual: Array, structure: Structure = PLAIN
) -> tuple[float, float]:
    """The share by which x's norm may exceed the least, infinite if x is not feasible; and ‖y − Φx‖.

    `dual` may have any positive scale.
    """
    residual_norm = norm(y - Phi.apply(x))
    fits = residual_norm <= noise_norm + TOLERANCE * norm(y)
    if not fits or (structure.nonnegative and x.min() < 0):
        return math.inf, residual_norm
    value = structure.norm(x)
    negligible = 0.0 if structure.weights is None else 1e-3 * TOLERANCE * structure.weights.max() * norm(x)
    if value <= negligible:
        return 0.0, residual_norm
    bound = lower_bound(Phi, y, noise_norm, x, dual, structure)
    return max(1 - bound / value, 0.0), residual_norm


def lasso_gap(Phi: Matrix, y: Array, lam: float, x: Array, residual: Array, structure: Structure) -> float:
    """The share by which ½‖y − Φx‖² + λ·norm(x) may exceed the least."""
    dual = _admissible(Phi, x, residual, structure)
    return lasso_gap_of(y, lam, x, residual, dual, structure.dual_norm(Phi.correlate(dual)), structure)


def lasso_gap_of(
    y: Array, lam: float, x: Array, residual: Array, dual: Array, peak: float, structure: Structure
) -> float:
    """`lasso_gap` for a dual vector whose correlations are known to have the dual norm `peak`."""
    value = norm(residual) ** 2 / 2 + lam * structure.norm(x)
    if not value:
        return 0.0
    dual = dual * (lam / max(peak, lam))
    bound: float = np.vdot(dual, y).real - norm(dual) ** 2 / 2
    return max(1 - bound / value, 0.0)
