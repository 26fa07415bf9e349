"""The paper's constants and bounds, for `spcli rip` and the noise experiment. `delta` is δ_3K throughout."""

import math
from typing import NamedTuple


class Condition(NamedTuple):
    """δ at order `multiple`·K is below `bound`."""

    key: str
    name: str
    multiple: int
    bound: float
    promise: str


THEOREM_1 = Condition("theorem_1", "Theorem 1", 3, 0.165, "SP recovers every K-sparse signal")
THEOREM_9 = Condition("theorem_9", "Theorem 9", 3, 0.083, "SP's distortion is at most c′_K·‖e‖")
CANDES = Condition("candes", "Candès", 2, math.sqrt(2) - 1, "ℓ1 recovers every K-sparse signal")
CONDITIONS = (THEOREM_1, THEOREM_9, CANDES)


def contraction(delta: float) -> float:
    """c_K of Theorem 2: a pass leaves at most this share of the signal that the last one missed."""
    return 2 * delta * (1 + delta) / (1 - delta) ** 3


def distortion_factor(delta: float) -> float:
    """c′_K of Theorem 9."""
    return (1 + delta + delta**2) / (delta * (1 - delta)) if delta else math.inf


def iteration_bound(delta: float, K: int, rho_min: float = 0.0) -> float:
    """Theorem 6. `rho_min` is the smallest entry's share of ‖x‖; 0 gives the bound for all signals."""
    rate = -math.log(contraction(delta)) if delta else math.inf
    return min(-math.log(rho_min) / rate + 1 if rho_min else math.inf, 1.5 * K / rate)


def known_support_ratio(perturbation: str, m: int, K: int) -> float:
    """Root-mean-square distortion over perturbation for least squares on the true support of a Gaussian Φ."""
    if m <= K + 1:
        return math.nan
    return math.sqrt((perturbation == "signal") + K / (m - K - 1))
