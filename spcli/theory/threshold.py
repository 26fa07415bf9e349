"""The Donoho–Tanner threshold of ℓ1 recovery, from the statistical dimension of the ℓ1 descent cone.

The phase diagram sets it beside the measured transitions.
"""

import math


def _point(tau: float, tails: int) -> tuple[float, float]:
    """The (δ, ρ) at which the soft threshold τ attains the statistical dimension, and that equals δN."""
    density = math.exp(-tau * tau / 2) / math.sqrt(2 * math.pi)
    tail = math.erfc(tau / math.sqrt(2)) / 2
    return tails * density / (tau + tails * (density - tau * tail)), 1 - tau * tail / density


def l1_threshold(delta: float, *, nonnegative: bool = False) -> float:
    """The ρ = K/m at which ℓ1 recovers half of the signals, for a large Gaussian Φ with m/N = δ."""
    tails, low, high = 1 if nonnegative else 2, 0.0, 12.0
    for _ in range(55):  # δ falls as τ grows
        tau = (low + high) / 2
        low, high = (tau, high) if _point(tau, tails)[0] > delta else (low, tau)
    return 1.0 if delta >= 1 else _point(tau, tails)[1]
