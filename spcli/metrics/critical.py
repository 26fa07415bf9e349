"""Critical sparsities: where a success curve falls, and where a rerun would put its first failure."""

from collections.abc import Callable, Sequence

import numpy as np

from spcli.io.csvfile import Row, Rows, numbers
from spcli.metrics.statistics import falling_logistic

_LEVELS = {"K99": 0.99, "K50": 0.5}
K99_TRIALS = 200  # with fewer, a rate of 99% is expected to show under two failures
_TAIL = 0.85  # the rates from here up are those that say where failures begin


def crossing(curve: Rows, has_fallen: Callable[[Row], bool]) -> int | str:
    """The first K at which the curve has fallen; `>64` or `<=10` if that lies outside the grid."""
    first = next((row["K"] for row in curve if has_fallen(row)), None)
    if first is None:
        return f">{curve[-1]['K']}"
    return f"<={first}" if first == curve[0]["K"] > 1 else first


def first_failure(curve: Rows) -> int | str:
    return crossing(curve, lambda point: point["successes"] < point["trials"])


def _at_most(column: str, level: float) -> Callable[[Row], bool]:
    return lambda row: row[column] <= level


def _interval(curve: Rows, level: float) -> tuple[int | str, int | str]:
    """From where the band first reaches down to `level`, to where it has gone below it for good."""
    last_above = max((row["K"] for row in curve if row["ci_high"] > level), default=0)
    return crossing(curve, _at_most("ci_low", level)), crossing(curve, lambda row: row["K"] > last_above)


def critical_columns(curve: Rows) -> Row:
    row: Row = {"first_failure": first_failure(curve)}
    row |= {name: crossing(curve, _at_most("rate", level)) for name, level in _LEVELS.items()}
    for name, level in _LEVELS.items():
        row[f"{name}_low"], row[f"{name}_high"] = _interval(curve, level)
    return row


def _up_to(curve: Rows, has_fallen: Callable[[Row], bool]) -> Rows:
    """The points that decide a crossing: the first that has fallen, and all before it."""
    last = next((index for index, row in enumerate(curve) if has_fallen(row)), len(curve))
    return curve[: last + 1]


def is_K99_unresolved(curve: Rows) -> bool:
    """Whether it was decided by points that may lie on either side of 99%, with too few trials to tell."""
    level = _LEVELS["K99"]
    deciding = _up_to(curve, _at_most("rate", level))
    return any(row["trials"] < K99_TRIALS and row["ci_high"] > level for row in deciding)


def is_first_failure_unresolved(curve: Rows, trials: int) -> bool:
    """Whether a point before it stopped short of `trials`, so that the rest might have held a failure."""
    deciding = _up_to(curve, lambda row: row["rate"] < 1)
    return any(row["rate"] == 1 and row["trials"] < trials for row in deciding)


def rerun_range(curve: Rows, grid: Sequence[int], trials: int) -> tuple[int | None, int | None]:
    """The values of `grid` between which 95% of reruns first fail, by a logistic curve in log K through its top."""
    top = curve[: next((index + 1 for index, row in enumerate(curve) if row["rate"] < _TAIL), len(curve))]
    fit = falling_logistic(np.log(numbers(top, "K")), numbers(top, "successes"), numbers(top, "trials"))
    if fit is None or top[-1]["rate"] == 1:
        return None, None
    failed_by = 1 - np.cumprod(fit.rate(np.log(grid)) ** trials)
    low, high = (grid[min(int(np.searchsorted(failed_by, share)), len(grid) - 1)] for share in (0.025, 0.975))
    return low, high
