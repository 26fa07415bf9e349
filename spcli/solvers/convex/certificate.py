"""Proof by weak duality that x minimises ‖x‖₁ subject to ‖Φx − y‖ ≤ ε.

For any ν with ‖Φ*ν‖∞ ≤ 1, every feasible x has ‖x‖₁ ≥ Re⟨y, ν⟩ − ε‖ν‖. A feasible x that meets this bound
is optimal, however x and ν were found.
"""

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix

TOLERANCE = 1e-9


def certified_residual(Phi: Matrix, y: Array, noise_norm: float, x: Array, dual: Array) -> float | None:
    """‖y − Φx‖ if `dual`, at any positive scale, proves x optimal; otherwise None."""
    residual_norm = norm(y - Phi.apply(x))
    scale = np.abs(Phi.correlate(dual)).max()
    if not (scale > 0 and residual_norm <= noise_norm + TOLERANCE * norm(y)):
        return None
    lower_bound = (np.vdot(dual, y).real - noise_norm * norm(dual)) / scale
    return residual_norm if np.abs(x).sum() * (1 - TOLERANCE) <= lower_bound else None
