"""Each metric's score of each trial: NaN where the solve was an error, which a rate counts as a failure."""

from typing import TYPE_CHECKING

import numpy as np

from spcli.arrays import Array, norm
from spcli.metrics.outcomes import Outcomes

if TYPE_CHECKING:
    from spcli.problems.draw import Problem
    from spcli.solvers.prepared import Solution

_LONGEST_HISTORY = 1000
_ROUNDING = 1e-10


def success(outcomes: Outcomes, threshold: float) -> Array:
    return np.where(outcomes.answered, outcomes.recovered(threshold), np.nan)


def nmse(outcomes: Outcomes, threshold: float) -> Array:
    return np.square(outcomes.steady_distortion / outcomes.signal_norm)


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


def residual(problem: "Problem", solution: "Solution") -> list[float]:
    """The last residual is measured here, whatever the solver says of it."""
    y_norm = norm(problem.y)
    earlier = list(solution.history[:-1]) if len(solution.history) else [y_norm]
    history = [*earlier[:_LONGEST_HISTORY], norm(problem.y - problem.Phi @ solution.x)]
    shares = np.nan_to_num(np.divide(history, y_norm or 1.0))
    return [float(f"{share:.7g}") if share > _ROUNDING else 0.0 for share in shares]
