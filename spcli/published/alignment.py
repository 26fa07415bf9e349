"""From digitized curves to rows of points: each x on the sweep's grid, and each rate from 0 to 1."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from spcli.design.axes import is_logarithmic
from spcli.exceptions import InputError, counted, shown
from spcli.io.csvfile import Rows
from spcli.published.curve_names import identified
from spcli.published.digitized import DigitizedCurve, DigitizedPoint
from spcli.published.frame import Frame, value_meant
from spcli.published.points import Published

_X_ERROR = 0.01  # of a click, as a share of the axis's length
_Y_ERROR = 0.03
_SHARE_OF_STEP = 1 / 3
_PERCENT = 100.0
_LEAST_PLAIN_PERCENT = 5  # a figure that stays below this may as well show something else
_MOST_LISTED = 5


class Answers(NamedTuple):
    """What the user has said of the file, if anything."""

    names: Sequence[str]
    scale: float | None
    trials: int | None


def _steps(positions: Sequence[float]) -> list[float]:
    return [high - low for low, high in pairwise(sorted(positions))]


class _XAxis:
    def __init__(self, grid: Sequence[float], read: Sequence[float], length: float) -> None:
        self._grid = grid
        self._ruler: Callable[[float], float] = math.log if is_logarithmic(grid) and min(read) > 0 else float
        """Where a value lies along the printed axis."""
        self._is_whole = all(isinstance(value, int) for value in grid)
        self._click_error = _X_ERROR * max(self._ruler(max(read)) - self._ruler(min(read)), length)

    def _distance(self, a: float, b: float) -> float:
        return abs(self._ruler(a) - self._ruler(b))

    def step_of(self, curve: DigitizedCurve) -> float:
        steps = _steps([self._ruler(x) for x in {reading.x for reading in curve.readings}])
        return statistics.median_high(steps) if steps else math.inf

    def meant_by(self, x: float, their_step: float) -> float | None:
        """The grid value within a click's error of x, unless x may as well be a neighbour on either side's grid."""
        meant = value_meant(x, self._grid, is_whole=self._is_whole, ruler=self._ruler, slack=self._click_error)
        if not isinstance(meant, int | float):
            return None
        our_step = min((self._distance(meant, other) for other in self._grid if other != meant), default=math.inf)
        return meant if self._distance(meant, x) <= _SHARE_OF_STEP * min(our_step, their_step) else None


def _full_scale(curves: Sequence[DigitizedCurve], their_trials: int | None) -> float:
    """The Y that stands for a rate of 1."""
    top = max(reading.y for curve in curves for reading in curve.readings)
    if top <= 1 + _Y_ERROR:
        return 1.0
    may_be_counts = their_trials is not None and their_trials < _PERCENT and top <= their_trials * (1 + _Y_ERROR)
    if may_be_counts or not _LEAST_PLAIN_PERCENT <= top <= _PERCENT * (1 + _Y_ERROR):
        raise InputError(
            f"its Y goes up to {top:g}, so which Y is a rate of 1? Give it as --published-scale: "
            "1, 100 for percentages, or the paper's trials for counts"
        )
    return _PERCENT


def _as_rates(curve: DigitizedCurve, scale: float) -> DigitizedCurve:
    for x, y in curve.readings:
        if not -_Y_ERROR <= y / scale <= 1 + _Y_ERROR:
            raise InputError(
                f"{shown(curve.name)} has Y = {y:g} at X = {x:g}; is that a rate from 0 to {scale:g}? "
                "Remove the point, or give the Y of a rate of 1 as --published-scale"
            )
    return DigitizedCurve(curve.name, tuple(DigitizedPoint(x, y / scale) for x, y in curve.readings))


def _listed(numbers: Sequence[float]) -> str:
    more = ", …" if len(numbers) > _MOST_LISTED else ""
    return ", ".join(f"{number:.4g}" for number in numbers[:_MOST_LISTED]) + more


def _on_grid(curve: DigitizedCurve, axis: _XAxis, x_name: str, y_error: float) -> tuple[dict[float, float], list[str]]:
    """The curve's Y by grid value, and what was done to it."""
    found: dict[float, list[DigitizedPoint]] = {}
    off_grid = []
    their_step = axis.step_of(curve)
    for reading in curve.readings:
        value = axis.meant_by(reading.x, their_step)
        if value is None:
            off_grid.append(reading.x)
        else:
            found.setdefault(value, []).append(reading)

    done = []
    moves = [abs(reading.x - value) for value, readings in found.items() for reading in readings if reading.x != value]
    if moves:
        done.append(f"moved {counted(len(moves), 'point')} onto the grid of {x_name}, by at most {max(moves):.2g}")
    if off_grid:
        done.append(f"left out {counted(len(off_grid), 'point')} off the grid, at {x_name} = {_listed(off_grid)}")
    y_at = {}
    for value, readings in found.items():
        heights = [reading.y for reading in readings]
        if max(heights) - min(heights) > y_error:
            raise InputError(
                f"which of {_listed(heights)} is {shown(curve.name)} at {x_name} = {value:g}? "
                "Remove the other points there from the file"
            )
        if len(heights) > 1:
            done.append(f"averaged {len(heights)} points at {x_name} = {value:g}")
        y_at[value] = statistics.fmean(heights)
    return y_at, done


def _renamed(curves: Sequence[DigitizedCurve], names: Sequence[str]) -> list[DigitizedCurve]:
    if not names:
        return list(curves)
    if len(names) != len(curves):
        listed = shown(", ".join(curve.name for curve in curves), 120)
        raise InputError(f"it has {counted(len(curves), 'curve')}, {listed}; give --published-names one name for each")
    return [curve._replace(name=name) for curve, name in zip(curves, names, strict=True)]


def _grid_of(frame: Frame) -> list[float]:
    grid = [value for value in frame.axes[frame.x] if isinstance(value, int | float)]
    if not grid:
        raise InputError(f"its X is a number, but the first axis is {frame.x}; put the figure's x first in --vary")
    return grid


def _scale_of(paper: Published, curves: Sequence[DigitizedCurve], answers: Answers) -> float:
    if answers.scale:
        return answers.scale
    is_stated = answers.trials or paper.notes.get("trials")
    return _full_scale(curves, paper.trials({}, answers.trials) if is_stated else None)


def _clipped(rate_at: dict[float, float]) -> tuple[dict[float, float], list[str]]:
    outside = sum(not 0 <= rate <= 1 for rate in rate_at.values())
    done = [f"moved {counted(outside, 'rate')} from just outside to 0 or 1"] if outside else []
    return {x: min(max(rate, 0.0), 1.0) for x, rate in rate_at.items()}, done


def aligned(paper: Published, frame: Frame, answers: Answers) -> Published:
    grid = _grid_of(frame)
    curves = [curve for curve in _renamed(paper.curves, answers.names) if curve.readings]
    places, remarks = identified([curve.name for curve in curves], frame)
    # Curves that are left out still show how long the figure's axes are.
    read_x = [reading.x for curve in curves for reading in curve.readings]
    read_y = [reading.y for curve in curves for reading in curve.readings]
    axis = _XAxis(grid, read_x, frame.x_length)
    if answers.scale and not frame.is_rate:
        raise InputError("published_scale applies to a rate; put success or support first in --metric, or drop it")
    scale = _scale_of(paper, curves, answers) if frame.is_rate else 1.0
    if scale == _PERCENT and not answers.scale:
        remarks.append("read Y as percentages; if it is not, give --published-scale")

    rows: Rows = []
    for index, place in places.items():
        curve = curves[index]
        if frame.is_rate:
            y_at, done = _on_grid(_as_rates(curve, scale), axis, frame.x, _Y_ERROR)
            y_at, clipping = _clipped(y_at)
            done += clipping
        else:
            y_at, done = _on_grid(curve, axis, frame.x, _Y_ERROR * (max(read_y) - min(read_y)))
        if done:
            remarks.append(f"{shown(curve.name)}: {'; '.join(done)}")
        rows += [place | {frame.x: x, "value": y} for x, y in y_at.items()]
    if not rows:
        raise InputError(
            f"its X, from {min(read_x):.4g} to {max(read_x):.4g}, is nowhere on the grid; is it {frame.x}? "
            "Give the figure's x and its values as the first --vary"
        )
    return replace(paper, rows=rows, remarks=tuple(remarks))
