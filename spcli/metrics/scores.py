"""Each metric's score of each trial. A solve that was an error has been scored as the answer x̂ = 0."""

import math
from collections.abc import Callable, Sequence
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
    fresh_rows: Callable[[], Array]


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


def _found_missed_and_false(answered: Answered) -> tuple[int, int, int]:
    support = answered.problem.support
    _, (missed,), (false_alarms,) = support_counts(entry_sizes(answered.x[None]), [support])
    return support.size - missed, missed, false_alarms


def f1(answered: Answered) -> float:
    found, missed, false_alarms = _found_missed_and_false(answered)
    return 2 * found / (2 * found + missed + false_alarms)


def tpr(answered: Answered) -> float:
    found, missed, _ = _found_missed_and_false(answered)
    return found / (found + missed)


def fdr(answered: Answered) -> float:
    found, _, false_alarms = _found_missed_and_false(answered)
    return false_alarms / max(found + false_alarms, 1)


def risk(answered: Answered) -> float:
    rows, x = answered.fresh_rows(), answered.problem.x
    with np.errstate(all="ignore"):
        relative = float(np.divide(norm(rows @ (answered.x - x)), norm(rows @ x)))
    if not math.isfinite(relative):
        return math.inf
    return relative * relative if relative > _ROUNDING else 0.0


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
