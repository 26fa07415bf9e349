"""One number a trial, whose mean is a curve's value and whose spread is that value's uncertainty.

So a median, or a mean in decibels, can be compared trial by trial just as a plain mean is.
"""

import numpy as np
import scipy

from spcli._utils.arrays import Array
from spcli.metrics.registry import Metric
from spcli.metrics.summaries import FLOOR_DB


def _decibels(ratios: Array) -> Array:
    decibels: Array = 10 * np.log10(np.maximum(ratios, 10 ** (FLOOR_DB / 10)))
    return decibels


def _around(value: float, influences: Array) -> Array:
    centred: Array = value + influences - influences.mean()
    return centred


def _of_median(scores: Array) -> Array:
    """A trial moves a median only by the side that it is on. The standard error is Maritz and Jarrett's."""
    median = float(np.median(scores))
    if not np.isfinite(median):
        return scores
    finite = scores[np.isfinite(scores)]
    ordered = np.clip(np.sort(scores), finite.min(), finite.max()) - median
    middle = (scores.size + 1) / 2
    weights = np.diff(scipy.special.betainc(middle, middle, np.linspace(0, 1, scores.size + 1)))
    error = float(weights @ (ordered - weights @ ordered) ** 2) ** 0.5
    sides = np.sign(scores - median)
    return _around(median, error * scores.size**0.5 * sides / (sides.std() or 1))


def _of_mean_in_decibels(ratios: Array) -> Array:
    """The jackknife's, which show when one failure carries the mean."""
    others = ratios.size - 1
    without_each = _decibels((ratios.sum() - ratios) / others)
    return _around(float(_decibels(ratios.mean())), -others * without_each)


def pseudo_values(metric: Metric, scores: Array) -> Array:
    """A trial with no score has none, except in a rate, where it is a failure."""
    if metric.is_rate:
        return np.nan_to_num(scores)
    is_scored = ~np.isnan(scores)
    known = scores[is_scored]
    if known.size > 1 and metric.summary == "median":
        known = _of_median(_decibels(known) if metric.is_power_ratio else known)
    elif metric.is_power_ratio:
        has_a_spread = known.size > 1 and np.isfinite(known).all()
        known = _of_mean_in_decibels(known) if has_a_spread else _decibels(known)
    values = np.full(scores.size, np.nan)
    values[is_scored] = known
    return values
