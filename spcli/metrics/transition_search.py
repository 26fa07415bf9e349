"""Find the K at which a solver's success rate crosses 50%, spending few trials far from it.

The phase diagram runs the trials that it asks for. Each step depends on earlier counts alone, so a resumed search
asks for the same trials again.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from spcli.metrics.statistics import Interval, falling_logistic

PROBE_TRIALS = 12
_ROUNDS = 2  # the budget is spent in this many, so that the last is centred by a fit
_MOST_ROUNDS = 5

Wanted = dict[int, int]  # trials by K, counted from the first
Counts = dict[int, int]  # successes among them


class Transition(NamedTuple):
    status: str  # "found", "below-range", "above-range" or "unresolved"
    K50: Interval | None
    trials: int


def _width(m: int) -> float:
    """About one standard deviation of a transition in K. It only spaces the trials."""
    return max(1.0, 0.4 * math.sqrt(m))


def _estimate(trials: Wanted, successes: Counts, centre: float, m: int) -> Transition:
    near = np.array([K for K in sorted(trials) if abs(K - centre) <= 2.5 * _width(m)])
    counts, sizes, spent = (
        *(np.array([tally[K] for K in near]) for tally in (successes, trials)),
        sum(trials.values()),
    )
    curve, rates = falling_logistic(near, counts, sizes), counts / sizes
    fit = curve and curve.midpoint
    if fit and near[0] <= fit.value <= near[-1] and rates.min() <= 0.5 <= rates.max():
        return Transition("found", fit, spent)
    if near[0] == 1 and rates[0] < 0.5:
        return Transition("below-range", None, spent)
    if near[-1] == m and rates[-1] > 0.5:
        return Transition("above-range", None, spent)
    return Transition("unresolved", None, spent)


def search(m: int, budget: int) -> Generator[Wanted, Counts, Transition]:
    """Bisect K from 1 to m, then spend `budget` trials around the crossing and fit a logistic curve."""
    trials: Wanted = {}
    successes: Counts = {}
    low, high = 0, m + 1
    while high - low > 1:
        K = (low + high) // 2
        trials[K] = min(PROBE_TRIALS, budget)
        successes |= yield {K: trials[K]}
        low, high = (K, high) if 2 * successes[K] >= trials[K] else (low, K)

    centre = low + 0.5
    for round_number in range(1, _MOST_ROUNDS + 1):
        width = max(1.0, min(_width(m), centre / 3))
        around = sorted({min(max(round(centre + width * step), 1), m) for step in (-1, -0.5, 0, 0.5, 1)})
        wanted = {K: trials.get(K, 0) + math.ceil(budget / _ROUNDS / len(around)) for K in around}
        trials |= wanted
        successes |= yield wanted
        transition = _estimate(trials, successes, centre, m)
        if transition.status != "unresolved" and round_number >= _ROUNDS:
            break
        if transition.K50:
            centre = transition.K50.value
        elif transition.status == "unresolved":
            mostly_recovered = 2 * sum(successes[K] for K in around) > sum(wanted.values())
            centre = min(max(centre + (width if mostly_recovered else -width), 1), m)
    return transition
