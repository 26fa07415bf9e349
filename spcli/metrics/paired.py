"""Compare two solvers on the problems that both met: a tally at one point, and the paired test of a curve or a rank."""

import math
from dataclasses import dataclass

import numpy as np

from spcli._utils.arrays import Array
from spcli.metrics.statistics import sign_test, student_p_value

_ROUNDING = 1e-9  # of the spread of differences, relative to their size
_SAME = 1e-6  # losses this close, relatively, are a tie


def is_clearly_less(first: Array, second: Array) -> Array:
    with np.errstate(invalid="ignore"):
        return first < second - _SAME * np.minimum(np.abs(first), np.abs(second))


@dataclass(frozen=True)
class Tally:
    """Wins and losses are the first solver's."""

    trials: int = 0
    wins: int = 0
    losses: int = 0
    errors: int = 0

    @classmethod
    def of(cls, first: Array, second: Array) -> "Tally":
        """In each trial the smaller loss wins. One in which either has no score (NaN) is neither won nor lost."""
        trials = min(first.size, second.size)
        first, second = first[:trials], second[:trials]
        won, lost = is_clearly_less(first, second), is_clearly_less(second, first)
        erred = np.isnan(first) | np.isnan(second)
        return cls(trials=trials, wins=int(won.sum()), losses=int(lost.sum()), errors=int(erred.sum()))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            trials=self.trials + other.trials,
            wins=self.wins + other.wins,
            losses=self.losses + other.losses,
            errors=self.errors + other.errors,
        )

    def columns(self) -> dict[str, float]:
        return {
            "trials": self.trials,
            "wins": self.wins,
            "losses": self.losses,
            "ties": self.trials - self.wins - self.losses - self.errors,
            "errors": self.errors,
            "p_value": sign_test(self.wins, self.losses),
        }


def standard_error(samples: Array, least_variance: float = 0.0) -> float:
    """Of their mean. A few samples can agree by chance, so their variance may be given a floor."""
    return math.sqrt(max(samples.var(ddof=1), least_variance) / samples.size)


def paired_test(differences: Array, least_variance: float = 0.0) -> float:
    """Find Student's p-value for a mean difference of zero. Differences with no spread get the sign test instead."""
    if differences.size < 2 or (not least_variance and np.ptp(differences) <= _ROUNDING * np.abs(differences).max()):
        return sign_test(int(np.count_nonzero(differences > 0)), int(np.count_nonzero(differences < 0)))
    return student_p_value(differences.mean() / standard_error(differences, least_variance), differences.size)


def holm(p_values: Array) -> Array:
    """Corrected so that the chance of any false claim among them all is what each one says."""
    order = np.argsort(p_values, kind="stable")
    stepped = np.maximum.accumulate(p_values[order] * np.arange(p_values.size, 0, -1))
    corrected = np.empty(p_values.size)
    corrected[order] = np.minimum(stepped, 1)
    return corrected
