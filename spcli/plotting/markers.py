"""Where each curve has its markers. `drawing.py` asks once the layout is final."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

_ROOM_FOR_ALL = 0.11  # inches along x for each point
_GAP = 0.3  # inches along a crowded curve


def marked_points(axes: Axes, line: Line2D, stagger: float) -> list[int]:
    """Every point if there is room; else points evenly spaced along the curve, so that its steep parts have them too.

    `stagger`, from 0 to 1, shifts them, so that curves which coincide show their markers in turn.
    """
    positions = axes.transData.transform(line.get_xydata()) / axes.figure.dpi
    drawn = np.flatnonzero(np.isfinite(positions).all(axis=1))
    positions = positions[drawn]
    if len(drawn) < 3 or np.ptp(positions[:, 0]) >= _ROOM_FOR_ALL * (len(drawn) - 1):
        return [int(index) for index in drawn]
    steps = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    steps = np.minimum(steps, _GAP)  # a point far outside the limits must not ask for markers without end
    along = np.concatenate([[0], np.cumsum(steps)])
    wanted = np.arange(stagger * min(_GAP, along[-1]), along[-1] + 1e-9, _GAP)
    return sorted({int(drawn[np.abs(along - place).argmin()]) for place in wanted})
