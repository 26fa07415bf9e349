"""A figure's legend: inside a panel where it covers nothing, or else below them all."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from spcli.config.style import LEGEND_PLACES, Style
from spcli.plotting.looks import Look
from spcli.plotting.styles import NotebookFigure
from spcli.plotting.text import inches, wrapped

_CLEARANCE = 2.5  # points between a legend and a curve, which is more than a marker's radius
_MOST_COLUMNS_INSIDE = 3
_SMALLER = 7 / 8  # of its usual type, below the panels or where only that fits inside
_ANCHORS = dict(zip(LEGEND_PLACES, ("NE", "SW", "NW", "SE", "E", "W", "N", "S", "C"), strict=True))


class LegendEntries(NamedTuple):
    looks: dict[str, Look]
    """By the text of each entry."""
    title: str = ""


def _usual_size() -> float:
    return FontProperties(size=matplotlib.rcParams["legend.fontsize"]).get_size_in_points()


def _legend(owner: Axes | Figure, entries: LegendEntries, texts: Sequence[str], **options: Any) -> Legend:
    handles = [Line2D([], [], **look) for look in entries.looks.values()]
    legend = owner.legend(handles, ["."] * len(texts), title=entries.title or None, **options)
    # Set afterwards, since some Matplotlib versions drop a label that starts with an underscore.
    for shown, text in zip(legend.texts, texts, strict=True):
        shown.set_text(text)
    return legend


def _put_inside(axes: Axes, entries: LegendEntries, place: str, columns: int = 1, size: float | None = None) -> Legend:
    legend = _legend(
        axes,
        entries,
        list(entries.looks),
        loc=place.replace("-", " "),
        ncols=columns,
        fontsize=size,
        title_fontsize=size,
    )
    legend.set_in_layout(False)
    legend.set_zorder(10)
    return legend


def _covers(box: Bbox, axes: Axes) -> bool:
    for line in axes.lines:
        points = np.asarray(axes.transData.transform(line.get_xydata()))
        if box.count_contains(points):
            return True
        if line.get_linestyle() != "None" and Path(points).intersects_bbox(box, filled=False):
            return True
    intervals = [path for collection in axes.collections for path in collection.get_paths()]
    return any(axes.transData.transform_path(path).intersects_bbox(box) for path in intervals)


def _free_place(axes: Axes, legend: Bbox) -> str | None:
    """Where a legend of that size covers nothing."""
    point = axes.figure.dpi / 72
    room = axes.bbox.padded(-matplotlib.rcParams["legend.borderaxespad"] * matplotlib.rcParams["font.size"] * point)
    if legend.width > room.width or legend.height > room.height:
        return None
    for place in LEGEND_PLACES:
        anchor: Any = _ANCHORS[place]
        if not _covers(legend.anchored(anchor, container=room).padded(_CLEARANCE * point), axes):
            return place
    return None


def _fit_inside(panels: Sequence[Axes], entries: LegendEntries) -> bool:
    usual = _usual_size()
    column_counts = range(1, min(len(entries.looks), _MOST_COLUMNS_INSIDE) + 1)
    for size, columns in product([usual, _SMALLER * usual], column_counts):
        sample = _put_inside(panels[0], entries, LEGEND_PLACES[0], columns, size)
        extent = sample.get_window_extent()
        sample.remove()
        for axes in panels:
            if place := _free_place(axes, extent):
                _put_inside(axes, entries, place, columns, size)
                return True
    return False


def _columns_below(widths: list[float], room: float) -> int:
    for rows in range(1, len(widths)):
        columns = np.array_split(widths, math.ceil(len(widths) / rows))
        if sum(column.max() for column in columns) <= room:
            return len(columns)
    return 1


def _put_below(figure: Figure, entries: LegendEntries) -> None:
    """In as many columns as fit. The figure grows to hold it."""
    rc = matplotlib.rcParams
    size = _SMALLER * _usual_size()
    room = figure.get_figwidth() - 0.1
    em = size / 72
    handle = (rc["legend.handlelength"] + rc["legend.handletextpad"]) * em
    gap = rc["legend.columnspacing"] * em
    texts = [wrapped(figure, text, room - handle - gap, size) for text in entries.looks]
    columns = _columns_below([handle + inches(figure, text, size) + gap for text in texts], room + gap)
    legend = _legend(
        figure,
        entries,
        texts,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=size,
        title_fontsize=size,
        borderaxespad=0.1,
    )
    figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)


def add_plain_legend(axes: Axes, entries: LegendEntries, style: Style) -> None:
    """In a user's own axes, whose final size is not known."""
    if entries.looks and style.legend != "none":
        _put_inside(axes, entries, style.legend if style.legend in LEGEND_PLACES else "best")


def _lay_out(figure: NotebookFigure, style: Style) -> None:
    if style.height:
        figure.set_figheight(style.height)
    figure.lay_out()


def lay_out_with_legend(
    figure: NotebookFigure, panels: Sequence[Axes], entries: LegendEntries, style: Style, *, has_gaps: bool
) -> None:
    """All else must be drawn. `has_gaps` is false for maps, whose cells fill their panels."""
    _lay_out(figure, style)
    if not entries.looks or style.legend == "none":
        return
    if style.legend in LEGEND_PLACES:
        _put_inside(panels[0], entries, style.legend)
        return
    if style.legend == "auto" and has_gaps and _fit_inside(panels, entries):
        return
    _put_below(figure, entries)
    _lay_out(figure, style)
