"""From the scores of a point's trials to a value with its 95% interval."""

import math
from collections.abc import Callable

import numpy as np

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


def _in_decibels(ratio: float) -> float:
    if math.isnan(ratio):
        return ratio
    return max(10 * math.log10(ratio), FLOOR_DB) if ratio > 0 else FLOOR_DB


def in_decibels(summary: SummaryName) -> Callable[[Array], Interval]:
    """A few failures can carry most of a mean of powers, so its interval is the skewed one."""
    summarise = statistics.median_interval if summary == "median" else statistics.skewed_mean_interval
    return lambda scores: Interval(*map(_in_decibels, summarise(_answered(scores))))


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
