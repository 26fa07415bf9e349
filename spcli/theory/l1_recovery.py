"""When ℓ1 recovers a K-sparse signal from a Gaussian Φ: Donoho and Tanner's threshold, and the exact probability.

The threshold comes from the statistical dimension of the descent cone, and the probability from face counts.
That is 2·(v[m−1] + v[m−3] + …), where v are the intrinsic volumes of the descent cone. With n = K + j,
v[n−1] = C(N−K, j)·2^j·β·γ for an internal angle β and an external angle γ, which are taken in logarithms.
The experiments set this curve beside ℓ1's measured success rates.
"""

import math
from functools import lru_cache

import numpy as np
import scipy

from spcli._utils.arrays import Array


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


LARGEST_M = 1024
_ROOT_2 = 2**0.5


def _log_internal(K: int, j: Array) -> Array:
    """β = √(n/2π)·∫ exp(nz²/2)·Q(z)^j along the vertical line through the saddle point, for the normal tail Q."""
    n, x = K + j, np.zeros(j.size)
    for _ in range(40):  # Newton's method on n·x = j·hazard(x)
        hazard = (2 / np.pi) ** 0.5 / scipy.special.erfcx(x / _ROOT_2)
        curvature = n - j * hazard * (hazard - x)
        x -= (n * x - j * hazard) / curvature
    step = 0.5 / np.sqrt(curvature)
    z = x[:, None] + 1j * step[:, None] * np.arange(40)
    logs = K * z * z / 2 + j[:, None] * np.log(scipy.special.wofz(1j * z / _ROOT_2) / 2)
    area = step * (2 * np.exp(logs - logs[:, :1]).real.sum(axis=1) - 1)
    log_beta: Array = logs[:, 0].real + np.log(area * np.sqrt(n / (2 * np.pi)))
    return log_beta


@lru_cache(8)
def _log_external(m: int, N: int) -> Array:
    """γ = ∫ erf(t/√2)^(N−n) over t > 0 against the density of N(0, 1/n), for n from 1 to m."""
    n, step = np.arange(1, m + 1)[:, None], 0.3 / max(N, 100) ** 0.5 if 16 * m >= N else 0.03 / m**0.5
    log_t = np.arange(-25, 2.7, step)
    t = np.exp(log_t)
    logs = (N - n) * np.log(scipy.special.erf(t / _ROOT_2)) - n * t * t / 2 + log_t
    log_gamma: Array = scipy.special.logsumexp(logs, axis=1) + np.log(step * np.sqrt(n[:, 0] / (2 * np.pi)))
    return log_gamma


@lru_cache(4096)
def l1_success(m: int, N: int, K: int) -> float:
    """NaN past `LARGEST_M`, where a curve would take many seconds."""
    if m >= N or m > LARGEST_M or m < K:
        return 1.0 if m >= N else np.nan if m > LARGEST_M else 0.0
    j = np.arange(m - K, -1, -2)
    faces = (
        scipy.special.gammaln(N - K + 1)
        - scipy.special.gammaln(j + 1)
        - scipy.special.gammaln(N - K - j + 1)
        + j * np.log(2)
    )
    success = 2 * np.exp(faces + _log_internal(K, j) + _log_external(m, N)[K + j - 1]).sum()
    return round(float(min(success, 1.0)), 7)


def l1_midpoint(m: int, N: int) -> float:
    """The K, between two whole ones, at which the probability is a half."""
    low, high = 0, m + 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if l1_success(m, N, middle) >= 0.5 else (low, middle)
    above, below = l1_success(m, N, low) if low else 1.0, l1_success(m, N, high)
    return float(m) if m >= N else low + (above - 0.5) / (above - below)
