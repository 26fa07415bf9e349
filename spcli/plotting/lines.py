"""Draw a line chart in a style, so that nothing is clipped or overlaps at any width."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import ScaledTranslation

from spcli.config.style import WIDTHS, Style
from spcli.plotting.captions import Captions
from spcli.plotting.charts import Curve, Limits, LineChart, Panel
from spcli.plotting.layout import Layout, font_growth, usual_columns
from spcli.plotting.legends import LegendEntries
from spcli.plotting.looks import GUIDES, Key, Look, highlighted, looks_of
from spcli.plotting.styles import set_scale, set_x_categories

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


_NARROWEST_PANEL = 1.7  # inches
_NARROWEST_OF_A_PAIR = 2.4  # two panels have the room to stack
_FEW_CURVES = 4  # in a panel; the intervals of more would hide each other
_FEW_POINTS = 20  # on a curve; with more, a band reads better than bars
_BAR_SPACING = 0.6  # points
_MOST_SPACED_BARS = 8  # more stand closer, to stay within their markers
_EDGE_MARKER: Look = {"color": "0.2", "markerfacecolor": "none", "linestyle": ""}
_BAND, _BAR, _CURVE, _GUIDE, _PUBLISHED, _HIGHLIGHTED = 1, 2, 3, 3.5, 4, 5  # from the bottom up


def as_shown(panel: Panel, shown: list[str], style: Style) -> Panel:
    """Keep only the curves and guides that the style shows, in its order."""
    curves = [curve for label in shown for curve in panel.curves if curve.solver == label]
    solvers = {curve.solver for curve in curves}
    guides = [guide for guide in panel.guides if not guide.solver or guide.solver in solvers]
    return replace(panel, curves=curves, guides=guides if style.guides else [])


def _place_bars(axes: Axes, bars: LineCollection, curve: Curve, marked: list[int], shift: float) -> None:
    """Each curve's are shifted sideways by a hair, in points, so that none hides another."""
    segments = [[(curve.x[at], curve.low[at]), (curve.x[at], curve.high[at])] for at in marked]
    if curve.x_interval:
        segments += [[(end[at], curve.y[at]) for end in curve.x_interval] for at in marked]
        shift = 0
    bars.set_segments(segments)
    bars.set_transform(axes.transData + ScaledTranslation(shift / 72, 0, axes.figure.dpi_scale_trans))


class _Painter:
    """Draws the curves of a chart's panels, and keeps what their legend must show."""

    def __init__(self, chart: LineChart, panels: Sequence[Panel], style: Style) -> None:
        self._style = style
        self._highlight = highlighted(list(chart.solvers.values()), style)
        self._looks = looks_of(chart, self._highlight, style)
        self._guides = _guide_looks(panels)
        self._in_paper = {curve.key for panel in panels for curve in panel.curves if curve.has_published}
        self._lines: dict[Axes, list[tuple[Curve, Line2D]]] = {}
        self._bars: dict[Line2D, LineCollection] = {}

    def _interval_of(self, curve: Curve, panel: Panel) -> Literal["band", "bars", "none"]:
        if not self._style.bands:
            return "none"
        if len(curve.x) == 1 or curve.x_interval:
            return "bars"
        has_one_highlight = sum(own.solver == self._highlight for own in panel.curves) == 1
        if has_one_highlight and curve.solver == self._highlight:
            return "band"
        if len(panel.curves) > _FEW_CURVES:
            return "none" if has_one_highlight else "bars"
        return "band" if len(curve.x) > _FEW_POINTS else "bars"

    def _draw_curve(self, axes: Axes, curve: Curve, panel: Panel) -> Line2D:
        look = self._looks[curve.key]
        is_highlighted = curve.solver == self._highlight
        interval = self._interval_of(curve, panel)
        if interval == "band":
            axes.fill_between(
                curve.x, curve.low, curve.high, color=look["color"], alpha=0.14, linewidth=0, zorder=_BAND
            )
        elif interval == "bars":
            bars = axes.vlines(
                curve.x, curve.low, curve.high, color=look["color"], linewidth=0.5, alpha=0.6, zorder=_BAR
            )
        layer = _HIGHLIGHTED if is_highlighted else _CURVE
        (line,) = axes.plot(curve.x, curve.y, label=curve.solver, gid=curve.variant or None, zorder=layer, **look)
        if interval == "bars":
            self._bars[line] = bars
        if curve.has_published:
            known = ~np.isnan(curve.published)
            marks: Look = look | {"linestyle": "", "zorder": max(layer, _PUBLISHED)}
            axes.plot(curve.x[known], curve.published[known], label=f"{curve.solver}, published", **marks)
        if curve.key in self._in_paper:  # an open marker is the paper's, so ours is filled
            line.set_markerfacecolor(look["color"])
        return line

    def _has_own_markers(self, curve: Curve) -> bool:
        """The paper's points take their place, unless there is no line to show our value."""
        return not curve.is_flat and (curve.key not in self._in_paper or len(curve.x) == 1)

    def draw_panel(self, axes: Axes, panel: Panel) -> None:
        self._lines[axes] = [(curve, self._draw_curve(axes, curve, panel)) for curve in panel.curves]
        for guide in panel.guides:
            axes.plot(guide.x, guide.y, label=guide.text, zorder=_GUIDE, **self._guides[guide.text])
        set_scale(axes, "x", self._style.xscale or panel.xscale)
        set_scale(axes, "y", self._style.yscale or panel.yscale)
        _set_x_ticks(axes, panel)
        if axes.get_yscale() == "linear":
            axes.yaxis.set_major_locator(MaxNLocator(7 if panel.height == 1 else 2, steps=[1, 2, 5, 10]))

    def entries(self, captions: Captions) -> LegendEntries:
        """A curve with no value at all is named beside a blank, so that its absence shows."""
        by_key: dict[Key, list[Curve]] = {}
        for lines in self._lines.values():
            for curve, _ in lines:
                by_key.setdefault(curve.key, []).append(curve)
        looks: dict[str, Look] = {}
        for own in sorted(by_key.values(), key=lambda own: self._rank(own[0])):
            curve = own[0]
            look = dict(self._looks[curve.key])
            if all(len(other.x) == 1 for other in own):
                look["linestyle"] = ""
            if curve.is_flat and curve.key not in self._in_paper:
                look["marker"] = ""
            if not any(np.isfinite(other.y).any() or other.has_published for other in own):
                look |= {"linestyle": "", "marker": ""}
            looks[captions.legend_text(curve)] = look
        if not self._in_paper:
            return LegendEntries(looks | self._guides)
        has_ours = any(self._has_own_markers(curve) for own in by_key.values() for curve in own)
        return LegendEntries(looks | self._guides, "open markers: published" if has_ours else "markers: published")

    def _rank(self, curve: Curve) -> int:
        """The highlighted solver leads the legend, unless the style gives an order."""
        leads = curve.solver == self._highlight and not (self._style.order or self._style.show)
        return 0 if leads else 1

    def place_markers(self) -> None:
        """It needs the final layout. Bars stay only where there are markers."""
        for axes, lines in self._lines.items():
            for turn, (curve, line) in enumerate(lines):
                marked = marked_points(axes, line, stagger=turn / len(lines))
                line.set_markevery(marked if self._has_own_markers(curve) else [])
                if curve.is_flat:  # its value is measured once, and so has one bar
                    marked = [marked[turn * len(marked) // len(lines)]] if marked else []
                if line in self._bars:
                    shift = _BAR_SPACING * (turn - (len(lines) - 1) / 2) / max(1, len(lines) / _MOST_SPACED_BARS)
                    _place_bars(axes, self._bars[line], curve, marked, shift)


def _set_x_ticks(axes: Axes, panel: Panel) -> None:
    if panel.categories:
        set_x_categories(axes, panel.categories)
    elif axes.get_xscale() == "linear" and all((own.x % 1 == 0).all() and not own.x_interval for own in panel.curves):
        axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def _y_limits(panel: Panel, style: Style) -> Limits:
    is_strip = panel.height < 1
    if style.ylim and not is_strip:
        return style.ylim
    low, high = panel.ylim
    if style.yscale == "log" and low is not None and low <= 0:
        return None, high
    return low, high


def _label_panels(layout: Layout, panels: list[Panel], captions: Captions, style: Style) -> None:
    width, height = layout.figure.get_size_inches()
    room = width / layout.columns - (0.55 if layout.columns == 1 else 0.3)
    row_height = height / sum(panel.height for panel in panels[:: layout.columns])
    have_one_x = len({panel.xlabel for panel in panels}) == 1
    for index, (axes, panel) in enumerate(zip(layout.axes, panels, strict=True)):
        layout.set_title(index, captions.panel_title(panel), room)
        if layout.is_lowest(index) or not have_one_x:
            layout.label(axes.xaxis, panel.xlabel, panel.typed_xlabel or style.xlabel, room)
        if layout.is_leftmost(index) or not layout.shares_y:
            typed = None if panel.height < 1 else panel.typed_ylabel or style.ylabel
            layout.label(axes.yaxis, panel.ylabel, typed, row_height - 0.4)
        left, right = style.xlim or panel.xlim
        axes.set_xlim(left, right)
        bottom, top = _y_limits(panel, style)
        axes.set_ylim(bottom, top)


def _laid_out(chart: LineChart, style: Style, onto: Sequence[Axes]) -> tuple[Layout, list[Panel]]:
    shown = style.shown(list(chart.solvers))
    panels = [as_shown(panel, shown, style) for panel in chart.panels]
    width = style.width or WIDTHS["page" if len(panels) > 1 else "column"]
    usual = chart.columns or usual_columns(len(panels))
    narrowest = _NARROWEST_OF_A_PAIR if len(panels) == 2 else _NARROWEST_PANEL
    fitting = max(1, int(width / narrowest))
    columns = min(usual, fitting)
    if columns < usual and panels[-1].height < 1:  # each strip must stay below its own panel
        panels = [panel for first in range(usual) for panel in panels[first::usual]]
        columns = 1

    heights = [panel.height for panel in panels[::columns]]
    row_height = min(2.7 if len(heights) == 1 else 2.0, 0.55 + 0.55 * width / columns) * font_growth()
    size = width, row_height * sum(heights) + 0.25 * sum(height < 1 for height in heights)
    share_y: Literal["all", "row", False] = chart.share_y if columns > 1 else False
    return Layout(style, size, panels=len(panels), columns=columns, heights=heights, share_y=share_y, onto=onto), panels


def _guide_looks(panels: Sequence[Panel]) -> dict[str, Look]:
    looks: dict[str, Look] = {}
    lines = 0
    for guide in (guide for panel in panels for guide in panel.guides if guide.text not in looks):
        if guide.marker:
            looks[guide.text] = _EDGE_MARKER | {"marker": guide.marker}
        else:
            looks[guide.text] = GUIDES[lines % len(GUIDES)]
            lines += 1
    return looks


def draw_lines(chart: LineChart, style: Style, onto: Sequence[Axes] = ()) -> Figure:
    if not any(solver in style.show for solver in chart.solvers):  # it shows one solver, which is not among them
        style = style.replaced(show=())
    layout, panels = _laid_out(chart, style, onto)
    captions = Captions(chart, [curve for panel in panels for curve in panel.curves], style)
    painter = _Painter(chart, panels, style)
    for axes, panel in zip(layout.axes, panels, strict=True):
        painter.draw_panel(axes, panel)
    _label_panels(layout, panels, captions, style)
    layout.finish(captions.heading(), painter.entries(captions), has_gaps=True)
    painter.place_markers()
    return layout.figure
