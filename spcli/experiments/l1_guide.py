"""The Donoho–Tanner threshold as a line on a figure, for the phase diagram and for maps."""

import numpy as np

from spcli.plotting.charts import Guide
from spcli.theory.threshold import l1_threshold


def l1_guide(*, nonnegative: bool) -> Guide:
    """Its x is δ, and its y is ρ."""
    deltas = np.linspace(0.002, 1, 200)
    rhos = np.array([l1_threshold(delta, nonnegative=nonnegative) for delta in deltas])
    return Guide("ℓ1 limit, x ≥ 0" if nonnegative else "ℓ1 limit", deltas, rhos)
