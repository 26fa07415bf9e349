"""The metric `score`: from 0 to 1, by a rule that does not depend on any other solver. Suites rank by it.

Released suites were scored by this rule, so it never changes.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from spcli._utils.arrays import norm
from spcli.metrics.registry import RECOVERED

if TYPE_CHECKING:
    from spcli.metrics.scores import Answered
    from spcli.problems.draw import Problem

DIGITS = 4  # so that rounding error changes no score

# The oracle's relative error counts as within these, so that its decibels are neither zero nor endless.
_BEST_ORACLE, _WORST_ORACLE = 1e-10, 0.5


def _is_exactly_sparse_and_noiseless(problem: "Problem") -> bool:
    return not problem.noise_norm and not np.delete(problem.x, problem.support, axis=0).any()


def _oracle_error(problem: "Problem") -> float:
    fitted = np.linalg.lstsq(problem.Phi[:, problem.support], problem.y)[0]
    x = np.zeros(problem.x.shape, fitted.dtype)
    x[problem.support] = fitted
    return norm(x - problem.x) / norm(problem.x)


def score(answered: "Answered") -> float:
    """1 for a recovery. Where none is possible, the share of the oracle's decibels that the answer has gained."""
    problem = answered.problem
    with np.errstate(all="ignore"):
        error = norm(answered.x - problem.x) / norm(problem.x)
    if _is_exactly_sparse_and_noiseless(problem):
        return float(error <= RECOVERED)
    if not error < 1:
        return 0.0
    oracle = min(max(_oracle_error(problem), _BEST_ORACLE), _WORST_ORACLE)
    return round(math.log(max(error, oracle)) / math.log(oracle), DIGITS)
