"""Compare two solvers on the problems that both met."""

from typing import NamedTuple

import numpy as np

from spcli.arrays import Array
from spcli.stats import sign_test

_SAME = 1e-6  # losses this close, relatively, are a tie


class Tally(NamedTuple):
    trials: int = 0
    wins: int = 0
    losses: int = 0
    errors: int = 0

    def after(self, first: Array, second: Array) -> "Tally":
        """With more trials, in which the smaller loss wins. One in which either erred (NaN) is neither."""
        trials = min(first.size, second.size)
        first, second = first[:trials], second[:trials]
        with np.errstate(invalid="ignore"):
            margin = _SAME * np.minimum(np.abs(first), np.abs(second))
            counts = first < second - margin, second < first - margin, np.isnan(first) | np.isnan(second)
        return Tally(
            self.trials + trials, *(before + int(more.sum()) for before, more in zip(self[1:], counts, strict=True))
        )

    def columns(self) -> dict[str, float]:
        ties = self.trials - self.wins - self.losses - self.errors
        counts = {"trials": self.trials, "wins": self.wins, "losses": self.losses, "ties": ties, "errors": self.errors}
        return counts | {"p_value": sign_test(self.wins, self.losses)}
