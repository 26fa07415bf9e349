"""From the scores of a point's trials to a value with its 95% interval."""

import math

import numpy as np

from spcli import stats
from spcli.arrays import Array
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


def decibels(scores: Array) -> Interval:
    ends = stats.skewed_mean_interval(_answered(scores))
    return Interval(*(max(10 * math.log10(end or 1e-300), FLOOR_DB) if not math.isnan(end) else end for end in ends))
