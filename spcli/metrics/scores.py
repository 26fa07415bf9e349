"""Each metric's score of each trial. A solve that was an error has been scored as the answer x̂ = 0."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.metrics.outcomes import RETURNED, Outcomes
from spcli.metrics.support import entry_sizes, support_counts

if TYPE_CHECKING:
    from spcli.problems.draw import Problem

_LONGEST_HISTORY = 1000
_ROUNDING = 1e-10
_EXACT_PSNR = 200.0


class Answered(NamedTuple):
    """What a metric that `needs_answer` scores."""

    problem: "Problem"
    peak: float
    """The largest value that the signal can take."""
    x: Array
    history: Sequence[float] | Array
    seconds: float


def success(outcomes: Outcomes, threshold: float) -> Array:
    return (outcomes.answered & outcomes.recovered(threshold)).astype(float)


def nmse(outcomes: Outcomes, threshold: float) -> Array:
    return np.square(outcomes.steady_distortion / outcomes.signal_norm)


def error(outcomes: Outcomes, threshold: float) -> Array:
    return np.divide(outcomes.steady_distortion, outcomes.signal_norm)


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


def iterations_to_support(outcomes: Outcomes, threshold: float) -> Array:
    return np.where(outcomes.exact_support == 1, outcomes.iterations, np.nan)


def seconds(outcomes: Outcomes, threshold: float) -> Array:
    return outcomes.seconds


def perturbation_norm(outcomes: Outcomes, threshold: float) -> Array:
    return outcomes.perturbation_norm


def psnr(answered: Answered) -> float:
    distortion = norm(answered.x - answered.problem.x)
    if distortion <= _ROUNDING * norm(answered.problem.x):
        return _EXACT_PSNR
    if not math.isfinite(distortion):
        return -math.inf
    return min(20 * math.log10(answered.peak * answered.x.size**0.5 / distortion), _EXACT_PSNR)


def f1(answered: Answered) -> float:
    support = answered.problem.support
    _, (missed,), (false_alarms,) = support_counts(entry_sizes(answered.x[None]), [support])
    found = support.size - missed
    return 2 * found / (2 * found + missed + false_alarms)


def residual(answered: Answered) -> list[float]:
    """The last residual is measured here, whatever the solver says of it."""
    problem = answered.problem
    y_norm = norm(problem.y)
    earlier = list(answered.history[:-1]) if len(answered.history) else [y_norm]
    history = [*earlier[:_LONGEST_HISTORY], norm(problem.y - problem.Phi @ answered.x)]
    shares = np.nan_to_num(np.divide(history, y_norm or 1.0))
    return [float(f"{share:.7g}") if share > _ROUNDING else 0.0 for share in shares]


def returned(outcomes: Outcomes, threshold: float, name: str) -> Array:
    return outcomes.final_scores(RETURNED + name)
