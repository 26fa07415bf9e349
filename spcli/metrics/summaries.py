"""From the scores of a point's trials to a value with its 95% interval, and each trial's part in that value."""

from collections.abc import Callable

import numpy as np
import scipy

from spcli._utils.arrays import Array
from spcli.metrics import statistics
from spcli.metrics.registry import Metric, SummaryName
from spcli.metrics.statistics import Interval

FLOOR_DB = -200.0  # stands for exact recovery in every trial


def _answered(scores: Array) -> Array:
    return scores[~np.isnan(scores)]


def rate(scores: Array) -> Interval:
    return statistics.wilson(int(np.nansum(scores)), scores.size)


def mean(scores: Array) -> Interval:
    return statistics.mean_interval(_answered(scores))


def median(scores: Array) -> Interval:
    return statistics.median_interval(_answered(scores))


def in_decibels(summary: SummaryName) -> Callable[[Array], Interval]:
    """A few failures can carry most of a mean of powers, so its interval is the skewed one."""
    summarise = statistics.median_interval if summary == "median" else statistics.skewed_mean_interval
    return lambda scores: Interval(*_decibels(np.array(summarise(_answered(scores)))).tolist())


def _saw_no_failure(metric: Metric, scores: Array) -> bool:
    return metric.is_zero_when_exact and not _answered(scores).any()


def has_weak_band(metric: Metric, scores: Array) -> bool:
    """Whether Student's interval may cover far less than 95%."""
    if metric.summary != "mean" or metric.is_power_ratio or not _answered(scores).size:
        return False
    return _saw_no_failure(metric, scores) or statistics.is_lopsided(_answered(scores))


def rests_on_few(metric: Metric, scores: Array) -> bool:
    """Whether a few trials carry the mean itself, and not only its spread; or would, had any failed."""
    if _saw_no_failure(metric, scores):
        return True
    answered = _answered(scores)
    return has_weak_band(metric, scores) and bool(answered.std() > abs(answered.mean()))


SUMMARIES: dict[SummaryName, Callable[[Array], Interval]] = {
    "rate": rate,
    "mean": mean,
    "median": median,
}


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
    """Give each trial one number, whose mean is the metric's summary and whose spread is that value's uncertainty.

    So a median, or a mean in decibels, can be compared trial by trial just as a plain mean is. A trial with no score
    has none, except in a rate, where it is a failure.
    """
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
