"""Each metric's score of each trial: NaN where the solve was an error, which a rate counts as a failure."""

import numpy as np

from spcli.arrays import Array
from spcli.metrics.outcomes import Outcomes


def success(outcomes: Outcomes, threshold: float) -> Array:
    return np.where(outcomes.answered, outcomes.recovered(threshold), np.nan)


def nmse(outcomes: Outcomes, threshold: float) -> Array:
    return (outcomes.steady_distortion / outcomes.signal_norm) ** 2


def distortion(outcomes: Outcomes, threshold: float) -> Array:
    return outcomes.steady_distortion


def support(outcomes: Outcomes, threshold: float) -> Array:
    return outcomes.exact_support


def missed(outcomes: Outcomes, threshold: float) -> Array:
    return outcomes.missed


def false_alarms(outcomes: Outcomes, threshold: float) -> Array:
    return outcomes.false_alarms


def iterations(outcomes: Outcomes, threshold: float) -> Array:
    return outcomes.iterations


def seconds(outcomes: Outcomes, threshold: float) -> Array:
    return outcomes.seconds


def residual(outcomes: Outcomes, threshold: float) -> Array:
    return np.array([scores.get("residual", [np.nan])[-1] for scores in outcomes.scores])


def of_plugin(outcomes: Outcomes, key: str) -> Array:
    return np.array([scores.get(key) for scores in outcomes.scores], float)


def residual_by_iteration(outcomes: Outcomes) -> Array:
    """One row an iteration. A solve that has ended keeps its last residual."""
    histories = [scores["residual"] for scores in outcomes.scores if scores]
    longest = max(map(len, histories), default=0)
    return np.array([history + history[-1:] * (longest - len(history)) for history in histories]).T
