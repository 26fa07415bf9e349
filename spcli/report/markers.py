"""Where each curve has its markers. `drawing.py` asks once the layout is final."""

import math
from collections.abc import Sequence
from itertools import zip_longest

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from spcli.arrays import Array

_GAP_ON_A_CURVE = 0.2  # inches
_GAP_BETWEEN_CURVES = 0.085
_MOST_CANDIDATES = 80  # on one curve
_RECENT = 200  # markers that a new one is checked against


def _candidates(count: int) -> list[int]:
    evenly = np.linspace(0, count - 1, min(count, _MOST_CANDIDATES))
    return sorted({round(index) for index in evenly})


def _is_free(position: Array, curve: int, taken: list[tuple[int, Array]]) -> bool:
    for owner, other in taken[-_RECENT:]:
        if math.dist(position, other) < (_GAP_ON_A_CURVE if owner == curve else _GAP_BETWEEN_CURVES):
            return False
    return bool(np.isfinite(position).all())


def spread_markers(axes: Axes, lines: Sequence[Line2D]) -> None:
    """The curves take turns to place a marker where no other is, so that none pile up where they coincide."""
    lines = [line for line in lines if line.get_markevery() is None]
    positions = [axes.transData.transform(line.get_xydata()) / axes.figure.dpi for line in lines]
    taken: list[tuple[int, Array]] = []
    chosen: list[list[int]] = [[] for _ in lines]
    for step, indices in enumerate(zip_longest(*(_candidates(len(own)) for own in positions))):
        # A curve with fewer markers goes first, and equals take turns.
        turns = sorted((len(chosen[curve]), (curve - step) % len(lines), curve) for curve in range(len(lines)))
        for _, _, curve in turns:
            index = indices[curve]
            if index is not None and _is_free(positions[curve][index], curve, taken):
                taken.append((curve, positions[curve][index]))
                chosen[curve].append(index)
    for line, own, points in zip(lines, chosen, positions, strict=True):
        line.set_markevery(own or [len(points) // 2])
