"""Compare two solvers on the problems that both met. Every paired.csv is made of these tallies."""

from dataclasses import dataclass

import numpy as np

from spcli._utils.arrays import Array
from spcli.metrics.statistics import sign_test

_SAME = 1e-6  # losses this close, relatively, are a tie


@dataclass(frozen=True)
class Tally:
    """Wins and losses are the first solver's."""

    trials: int = 0
    wins: int = 0
    losses: int = 0
    errors: int = 0

    @classmethod
    def of(cls, first: Array, second: Array) -> "Tally":
        """In each trial the smaller loss wins. One in which either erred (NaN) is neither won nor lost."""
        trials = min(first.size, second.size)
        first, second = first[:trials], second[:trials]
        with np.errstate(invalid="ignore"):
            margin = _SAME * np.minimum(np.abs(first), np.abs(second))
            won = first < second - margin
            lost = second < first - margin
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
