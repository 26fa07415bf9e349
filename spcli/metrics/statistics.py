"""The intervals, tests and fits that the metrics and experiments report. Every interval is two-sided at 95%."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
import scipy  # it loads `scipy.special` when that is first used, which is after a run's workers have started

from spcli._utils.arrays import Array

SIGNIFICANT = 0.05
Z = 1.959963984540054
_MILD_SKEWNESS = 1.5
_Numbers = TypeVar("_Numbers", float, Array)


class Interval(NamedTuple):
    value: float
    low: float
    high: float

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, "ci_low": self.low, "ci_high": self.high}


def wilson(successes: int, trials: int) -> Interval:
    rate = successes / trials
    spread = Z * Z / trials
    centre = (rate + spread / 2) / (1 + spread)
    half = math.sqrt(spread * rate * (1 - rate) + spread * spread / 4) / (1 + spread)
    low = centre - half if successes else 0.0
    high = centre + half if successes < trials else 1.0
    return Interval(rate, low, high)


def student(samples: _Numbers) -> _Numbers:
    """The half-width of a mean's interval, in standard errors."""
    half_width: _Numbers = scipy.special.stdtrit(samples - 1, 0.975)
    return half_width


def student_p_value(t: float, samples: int) -> float:
    return float(2 * scipy.special.stdtr(samples - 1, -abs(t)))


def mean_interval(samples: Array) -> Interval:
    """The mean with Student's interval; NaN for what too few samples cannot give."""
    mean = float(samples.mean()) if samples.size else math.nan
    if samples.size < 2 or not math.isfinite(mean):
        return Interval(mean, math.nan, math.nan)
    half = student(samples.size) * samples.std(ddof=1) / math.sqrt(samples.size)
    return Interval(mean, mean - half, mean + half)


def within_range(interval: Interval, samples: int, lowest: float | None, highest: float | None) -> Interval:
    """Cut an interval to what is possible. One with no width gets room for outcomes that so few samples can miss."""
    value, low, high = interval
    if low == high and lowest is not None and highest is not None:
        unseen = 1 - 0.025 ** (1 / samples)  # Clopper and Pearson's bound on their chance
        low, high = value - unseen * (value - lowest), value + unseen * (highest - value)
    return Interval(value, low if lowest is None else max(low, lowest), high if highest is None else min(high, highest))


def skewed_mean_interval(samples: Array) -> Interval:
    """The mean of positive samples, of which a few may carry most of the sum: Fay and Feuer's gamma interval.

    Its upper end allows for one more sample of twice the largest.
    """
    mean = float(samples.mean()) if samples.size else math.nan
    if samples.size < 2:
        return Interval(mean, math.nan, math.nan)
    if not 0 < mean < math.inf:
        return Interval(mean, mean, mean)
    # Both are in units of the mean.
    variance = (samples / mean).var(ddof=1) / samples.size + 1e-30
    one_more = 2 * samples.max() / mean / samples.size

    def quantile(centre: float, variance: float, share: float) -> float:
        return mean * float(scipy.special.gammaincinv(centre**2 / variance, share)) * variance / centre

    low = quantile(1, variance, 0.025)
    high = quantile(1 + one_more, variance + one_more**2, 0.975)
    return Interval(mean, low, high)


def is_lopsided(samples: Array) -> bool:
    """Whether a few samples lie so far to one side that Student's interval covers too little.

    This is Cochran's rule, of 25 samples for each unit of squared skewness. Mild skewness is let pass.
    """
    if samples.size < 2 or not np.isfinite(samples).all():
        return False
    deviations = samples - samples.mean()
    largest = np.abs(deviations).max()
    if largest <= 1e-9 * np.abs(samples).max():  # they differ by rounding error alone
        return False
    deviations = deviations / largest
    skewness = abs((deviations**3).mean()) / (deviations**2).mean() ** 1.5
    return bool(skewness > _MILD_SKEWNESS and samples.size < 25 * skewness**2)


def median_interval(samples: Array) -> Interval:
    """The median between two order statistics; NaN for what too few samples cannot give."""
    n = samples.size
    ordered = np.sort(samples)
    median = float(np.median(ordered)) if n else math.nan
    outside = np.count_nonzero(scipy.special.bdtr(np.arange(n), n, 0.5) <= 0.025)
    if not outside:
        return Interval(median, math.nan, math.nan)
    return Interval(median, ordered[outside - 1], ordered[n - outside])


def sign_test(wins: int, losses: int) -> float:
    """The exact two-sided p-value of McNemar's test."""
    return min(1.0, 2 * float(scipy.special.bdtr(min(wins, losses), wins + losses, 0.5)))


def weighted_chi2_tail(value: float, weights: Array) -> float:
    """The chance that Σ wᵢ·χ²₁ exceeds `value`, by the saddlepoint approximation.

    Matching two moments would not do: at one in a thousand it gives far too small a chance.
    """
    from scipy.optimize import brentq  # slow to load, and seldom needed

    value, weights = value / weights.max(), weights[weights > 0] / weights.max()
    if np.allclose(weights, 1):
        return float(scipy.special.chdtrc(weights.size, value))
    if value < 1e-9:
        return 1.0
    if abs(value / weights.sum() - 1) < 1e-3:  # the formula is 0/0 at the mean
        value = 1.001 * weights.sum()

    def excess(t: float) -> float:
        return float((weights / (1 - 2 * t * weights)).sum() - value)

    saddle = brentq(excess, -weights.size / value, 0.5 - 0.25 / (value + 1))
    shrunk = 1 - 2 * saddle * weights
    root = math.copysign(math.sqrt(2 * saddle * value + np.log(shrunk).sum()), saddle)
    standardised = saddle * math.sqrt(2 * ((weights / shrunk) ** 2).sum())
    return float(scipy.special.ndtr(-root - math.log(standardised / root) / root))


class LineFit(NamedTuple):
    slope: float
    intercept: float
    r_squared: float


def fit_line(x: Array, y: Array, *, through_origin: bool = False) -> LineFit:
    """Least squares on the finite points. R² is always measured about the mean of y."""
    finite = np.isfinite(x) & np.isfinite(y)
    x, y = x[finite], y[finite]
    x_centre = y_centre = 0.0
    if x.size and not through_origin:
        x_centre, y_centre = x.mean(), y.mean()
    if not (x - x_centre).any():
        return LineFit(math.nan, math.nan, math.nan)
    slope = np.dot(x - x_centre, y - y_centre) / np.dot(x - x_centre, x - x_centre)
    intercept = y_centre - slope * x_centre
    variation = ((y - y.mean()) ** 2).sum()
    unexplained = ((y - slope * x - intercept) ** 2).sum()
    r_squared = 1 - unexplained / variation if variation else math.nan
    return LineFit(slope, intercept, r_squared)


class Logistic(NamedTuple):
    midpoint: Interval
    slope: float

    def rate(self, x: Array) -> Array:
        rates: Array = scipy.special.expit(self.slope * (x - self.midpoint.value))
        return rates


def falling_logistic(x: Array, successes: Array, trials: Array) -> Logistic | None:
    """A logistic curve through the rates, or None if they do not fall with x.

    Firth's penalty keeps the fit finite when the rate drops from all to nothing in one step.
    """
    if np.unique(x).size < 2:
        return None
    centre, scale = x.mean(), x.std()
    design = np.column_stack([np.ones(x.size), (x - centre) / scale])
    weights = np.zeros(2)
    for _ in range(500):
        p = scipy.special.expit(design @ weights).clip(1e-12, 1 - 1e-12)
        information = trials * p * (1 - p)
        covariance = np.linalg.inv(design.T @ (information[:, None] * design))
        leverage = information * np.einsum("ij,jk,ik->i", design, covariance, design)
        step = covariance @ design.T @ (successes - trials * p + leverage * (0.5 - p))
        weights += step / max(2.0, np.abs(step).max())
        if np.abs(step).max() < 1e-11:
            break
    level, slope = weights
    if slope >= -1e-9:
        return None
    gradient = np.array([-1 / slope, level / slope**2]) * scale
    midpoint = centre - scale * level / slope
    half = Z * math.sqrt(gradient @ covariance @ gradient)
    return Logistic(Interval(midpoint, midpoint - half, midpoint + half), slope / scale)
