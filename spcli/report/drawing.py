"""Draw a chart in a style, so that nothing is clipped or overlaps at any width."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from spcli.config.style import WIDTHS, Style
from spcli.report.captions import Captions
from spcli.report.charts import Chart, Curve, Limits, Panel
from spcli.report.figures import NotebookFigure, set_scale, set_x_categories, styled
from spcli.report.framing import add_heading, add_legend
from spcli.report.looks import GUIDES, Key, Look, looks_of, require_usable
from spcli.report.map_drawing import draw_map
from spcli.report.maps import MapChart
from spcli.report.markers import spread_markers
from spcli.report.wrapping import wrapped

_NARROWEST_PANEL = 2.1  # inches
_LONGEST_YLABEL = 2.0
_OPEN_MARKER: Look = {"color": "0.2", "marker": "o", "markerfacecolor": "none", "linestyle": ""}


class Layout(NamedTuple):
    figure: Figure
    columns: int
    panels: list[tuple[Axes, Panel]]


def _as_styled(panel: Panel, style: Style) -> Panel:
    """With only the curves and guides that the style shows, in its order."""
    order = [*style.order, *style.show]
    curves = [curve for curve in panel.curves if not style.show or curve.solver in style.show]
    curves.sort(key=lambda curve: order.index(curve.solver) if curve.solver in order else len(order))
    solvers = {curve.solver for curve in curves}
    guides = [guide for guide in panel.guides if not guide.solver or guide.solver in solvers]
    return replace(panel, curves=curves, guides=guides if style.guides else [])


def _draw_curve(axes: Axes, curve: Curve, look: Look, style: Style, opacity: float) -> Line2D:
    is_line = len(curve.x) > 1
    if style.bands and is_line:
        axes.fill_between(curve.x, curve.low, curve.high, color=look["color"], alpha=opacity, linewidth=0, zorder=1)
    elif style.bands:
        axes.vlines(curve.x, curve.low, curve.high, color=look["color"], alpha=0.5, zorder=1)
    (line,) = axes.plot(curve.x, curve.y, label=curve.solver, gid=curve.variant or None, zorder=3, **look)
    in_paper = ~np.isnan(curve.published)
    if in_paper.any():
        marks: Look = look | {"linestyle": "", "markerfacecolor": "none", "markersize": 1.15 * line.get_markersize()}
        axes.plot(curve.x[in_paper], curve.published[in_paper], label=f"{curve.solver}, published", zorder=4, **marks)
    if curve.is_flat or (is_line and in_paper.any()):  # the paper's points take the markers' place
        line.set_markevery([])
    return line


def _set_x_ticks(axes: Axes, panel: Panel) -> None:
    if panel.categories:
        set_x_categories(axes, panel.categories)
    elif axes.get_xscale() == "linear" and all((curve.x % 1 == 0).all() for curve in panel.curves):
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def _draw_panel(
    axes: Axes, panel: Panel, looks: dict[Key, Look], guides: dict[str, Look], style: Style
) -> list[Line2D]:
    opacity = 0.18 if len(panel.curves) <= 4 else 0.1
    lines = [_draw_curve(axes, curve, looks[curve.solver, curve.variant], style, opacity) for curve in panel.curves]
    for guide in panel.guides:
        axes.plot(guide.x, guide.y, label=guide.text, zorder=3.5, **guides[guide.text])
    set_scale(axes, "x", style.xscale or panel.xscale)
    set_scale(axes, "y", style.yscale or panel.yscale)
    _set_x_ticks(axes, panel)
    return lines


def _y_limits(panel: Panel, style: Style) -> Limits:
    is_strip = panel.height < 1
    if style.ylim and not is_strip:
        return style.ylim
    low, high = panel.ylim
    if style.yscale == "log" and low is not None and low <= 0:
        return None, high
    return low, high


def _label_panels(layout: Layout, captions: Captions, style: Style) -> None:
    figure, rc = layout.figure, matplotlib.rcParams
    room = figure.get_figwidth() / layout.columns - (0.75 if layout.columns == 1 else 0.4)
    for index, (axes, panel) in enumerate(layout.panels):
        lines = [wrapped(figure, line, room, rc["axes.titlesize"]) for line in captions.panel_title(panel)]
        axes.set_title("\n".join(lines))
        axes.set_xlabel(panel.xlabel)
        if index % layout.columns == 0:
            axes.set_ylabel(wrapped(figure, panel.ylabel, _LONGEST_YLABEL, rc["axes.labelsize"]))
        left, right = style.xlim or panel.xlim
        axes.set_xlim(left, right)
        bottom, top = _y_limits(panel, style)
        axes.set_ylim(bottom, top)


def _usual_columns(chart: Chart) -> int:
    count = len(chart.panels)
    return chart.columns or (2 if count == 4 else min(count, 3))


def _laid_out(chart: Chart, style: Style) -> Layout:
    panels = [_as_styled(panel, style) for panel in chart.panels]
    width = style.width or WIDTHS["page"] * (1 if len(panels) > 1 else 0.7)
    usual = _usual_columns(chart)
    fitting = max(1, int(width / _NARROWEST_PANEL))
    if usual == 4 and width >= WIDTHS["page"]:
        fitting += 1
    columns = min(usual, fitting)
    if columns < usual and panels[-1].height < 1:  # each strip must stay below its own panel
        panels = [panel for first in range(usual) for panel in panels[first::usual]]
        columns = 1

    heights = [panel.height for panel in panels[::columns]]
    font_growth = max(1, (matplotlib.rcParams["font.size"] / 8) ** 0.7)
    row_height = min(2.7, 0.9 + 0.55 * width / columns) * font_growth
    strips = sum(height < 1 for height in heights)
    figure = NotebookFigure((width, row_height * sum(heights) + 0.25 * strips), layout="constrained")
    share_y = chart.share_y if columns > 1 else False
    axes = list(figure.subplots(len(heights), columns, squeeze=False, sharey=share_y, height_ratios=heights).flat)
    for spare in axes[len(panels) :]:
        spare.remove()
    return Layout(figure, columns, list(zip(axes, panels, strict=False)))


def _guide_looks(panels: Sequence[Panel]) -> dict[str, Look]:
    looks: dict[str, Look] = {}
    lines = 0
    for guide in (guide for panel in panels for guide in panel.guides if guide.text not in looks):
        if guide.marker:
            looks[guide.text] = _OPEN_MARKER | {"marker": guide.marker}
        else:
            looks[guide.text] = GUIDES[lines % len(GUIDES)]
            lines += 1
    return looks


def _legend_look(curve: Curve, looks: dict[Key, Look]) -> Look:
    look = looks[curve.solver, curve.variant]
    return look | {"marker": ""} if curve.is_flat else look


def draw(chart: Chart, style: Style) -> Figure:
    if isinstance(chart, MapChart):
        return draw_map(chart, style)
    if not any(curve.solver in style.show for curve in chart.curves):  # it shows one solver, which is not among them
        style = replace(style, show=())
    with styled(style):
        layout = _laid_out(chart, style)
        figure = layout.figure
        panels = [panel for _, panel in layout.panels]
        curves = [curve for panel in panels for curve in panel.curves]
        looks = looks_of(chart.curves, style)
        guides = _guide_looks(panels)
        captions = Captions(chart, curves, style)

        lines = {axes: _draw_panel(axes, panel, looks, guides, style) for axes, panel in layout.panels}
        _label_panels(layout, captions, style)
        entries = {captions.legend_text(curve): _legend_look(curve, looks) for curve in curves} | guides
        if any(not np.isnan(curve.published).all() for curve in curves):
            entries["open markers: the paper's points"] = _OPEN_MARKER
        add_legend(figure, entries)
        if style.title:
            add_heading(figure, captions.heading())

        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # so that each format gets this layout, and pays nothing for it
        for axes, own in lines.items():
            spread_markers(axes, own)
    return figure


def require_suits(style: Style, charts: Sequence[Chart]) -> None:
    curves = [curve for chart in charts for curve in chart.curves]
    solvers = dict.fromkeys(label for chart in charts for label in chart.solvers)
    require_usable(style, list(solvers), [curve.variant for curve in curves])
