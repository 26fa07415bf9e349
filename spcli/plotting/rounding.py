"""One number of decimals for all the values of a column, so that their points line up."""

import math
import statistics
from collections.abc import Iterable
from typing import NamedTuple

_SIGNIFICANT = 3  # digits of a typical value
_MOST_DECIMALS = 6
_ROUNDING_ERROR = 1e-9  # a smaller value stands for an exact answer, and sets no scale
_HUGE = 1e7  # as from a solver that diverged


class Rounding(NamedTuple):
    decimals: int
    is_scientific: bool = False
    shows_small_values: bool = False

    def text(self, value: float | None) -> str:
        if value is None or math.isnan(value):
            return "–"
        if self.is_scientific:
            return f"{value:.{self.decimals}e}"
        would_pass_for_zero = (
            self.shows_small_values and abs(value) > _ROUNDING_ERROR and not round(value, self.decimals)
        )
        if abs(value) >= _HUGE or would_pass_for_zero:
            return f"{value:.1e}"
        return f"{round(value, self.decimals) + 0.0:.{self.decimals}f}"  # adding zero drops the sign of −0


def rounding_for(values: Iterable[float | None], digits: int | None, *, spans_decades: bool = False) -> Rounding:
    """With `digits` decimals; or else enough for a typical value, which across decades is the smallest."""
    if digits is not None:
        return Rounding(digits)
    known = [value for value in values if value is not None]
    sizes = [abs(value) for value in known if _ROUNDING_ERROR < abs(value) < _HUGE]
    if not sizes:
        return Rounding(_SIGNIFICANT - 1)
    typical = min(sizes) if spans_decades else statistics.median_low(sizes)
    decimals = max(0, _SIGNIFICANT - 1 - math.floor(math.log10(typical)))
    if decimals > _MOST_DECIMALS:
        return Rounding(_SIGNIFICANT - 1, is_scientific=True)
    # In a column with both signs, such as one of decibels, a value near zero is nothing special.
    return Rounding(decimals, shows_small_values=not any(value < 0 for value in known))
