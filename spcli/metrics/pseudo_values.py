"""One number a trial, whose mean is a curve's value and whose spread is that value's uncertainty.

So a median, or a mean in decibels, can be compared trial by trial just as a plain mean is.
"""

import numpy as np

from spcli import stats
from spcli.arrays import Array
from spcli.metrics.registry import Metric
from spcli.metrics.summaries import FLOOR_DB

_WIDTH_95 = 2 * 1.96  # in standard errors


def _decibels(ratios: Array) -> Array:
    decibels: Array = 10 * np.log10(np.maximum(ratios, 10 ** (FLOOR_DB / 10)))
    return decibels


def _around(value: float, influences: Array) -> Array:
    centred: Array = value + influences - influences.mean()
    return centred


def _of_median(scores: Array) -> Array:
    """A trial moves a median only by the side that it is on."""
    median, low, high = stats.median_interval(scores)
    spread = (high - low) / _WIDTH_95 * scores.size**0.5
    return _around(median, spread * np.sign(scores - median))


def _of_mean_in_decibels(ratios: Array) -> Array:
    """The jackknife's, which show when one failure carries the mean."""
    others = ratios.size - 1
    without_each = _decibels((ratios.sum() - ratios) / others)
    return _around(float(_decibels(ratios.mean())), -others * without_each)


def pseudo_values(metric: Metric, scores: Array) -> Array:
    """A trial with no score has none, except in a rate, where it is a failure."""
    if metric.is_rate:
        return np.nan_to_num(scores)
    is_scored = np.isfinite(scores)
    known = scores[is_scored]
    if known.size > 1 and metric.summary == "median":
        known = _of_median(_decibels(known) if metric.is_power_ratio else known)
    elif metric.is_power_ratio:
        known = _of_mean_in_decibels(known) if known.size > 1 else _decibels(known)
    values = np.full(scores.size, np.nan)
    values[is_scored] = known
    return values
