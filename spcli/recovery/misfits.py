"""Doubts about the model itself, from the pattern of what an answer leaves unexplained. `doubts.py` asks."""

import numpy as np
import scipy.linalg
from scipy import special

from spcli._utils.arrays import Array
from spcli.exceptions import counted

_UNLIKELY = 1e-5
_NOTABLE = 0.1  # of the squared residual
_ROUNDING = 1e-4  # of the largest reading
_FAR_ABOVE = 20  # times the median of the other unexplained readings


def lacks_intercept(chosen: Array, constant: Array, y: Array) -> str | None:
    """By the F test of adding a constant to the least-squares fit on the `chosen` columns."""
    freedom = len(y) - chosen.shape[1] - 1
    if freedom < 1:
        return None
    both = np.column_stack([constant / np.abs(constant).max(), y / np.abs(y).max()])
    span = scipy.linalg.orth(chosen) if chosen.size else chosen
    new, residual = (both - span @ (span.conj().T @ both)).T
    if np.linalg.norm(new) < 1e-8 or np.linalg.norm(residual) < _ROUNDING:
        return None
    explained = min(abs(np.vdot(new, residual)) ** 2 / (np.linalg.norm(new) * np.linalg.norm(residual)) ** 2, 1)
    if explained < _NOTABLE or special.betainc(freedom / 2, 0.5, 1 - explained) > _UNLIKELY:
        return None
    return (
        f"a constant would explain {explained:.0%} of the squared residual, so the answer is doubtful; "
        "if y has an offset, give --intercept (intercept=True)"
    )


def unexplained_readings(chosen: Array, y: Array, *, is_weighted: bool) -> str | None:
    """Rows in which every chosen column is zero read noise alone, unless an entry of x was missed."""
    rows = np.flatnonzero(~chosen.any(axis=1))
    readings = np.abs(y[rows])
    if np.count_nonzero(readings == 0) >= 2 and np.count_nonzero(readings == 0) >= rows.size / 4:
        noise = 0.0
    elif rows.size >= 5:
        noise = float(np.median(readings))
    else:
        return None
    high = rows[readings > max(_FAR_ABOVE * noise, _ROUNDING * np.abs(y).max())]
    if not high.size:
        return None
    fix = "try the solver auto" if is_weighted else "if the noise grows with the reading, give --y-sigma relative"
    return (
        f"no chosen column explains {counted(high.size, 'reading')} far above the zeros, the first in row {high[0]} "
        f"counted from 0, so an entry may be missed; {fix}"
    )
