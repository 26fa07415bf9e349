"""From the scores of a point's trials to a value with its 95% interval."""

import math
from collections.abc import Callable

import numpy as np

from spcli import stats
from spcli.arrays import Array
from spcli.metrics.registry import SummaryName
from spcli.stats import Interval

FLOOR_DB = -200.0  # stands for exact recovery in every trial


def _answered(scores: Array) -> Array:
    return scores[~np.isnan(scores)]


def rate(scores: Array) -> Interval:
    return stats.wilson(int(np.nansum(scores)), scores.size)


def mean(scores: Array) -> Interval:
    return stats.mean_interval(_answered(scores))


def median(scores: Array) -> Interval:
    return stats.median_interval(_answered(scores))


def _in_decibels(ratio: float) -> float:
    if math.isnan(ratio):
        return ratio
    return max(10 * math.log10(ratio), FLOOR_DB) if ratio > 0 else FLOOR_DB


def decibels(scores: Array) -> Interval:
    return Interval(*map(_in_decibels, stats.skewed_mean_interval(_answered(scores))))


SUMMARIES: dict[SummaryName, Callable[[Array], Interval]] = {
    "rate": rate,
    "mean": mean,
    "median": median,
    "decibels": decibels,
}
