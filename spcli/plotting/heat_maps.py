"""Draw heat maps in a style: a panel for each solver, or one of who is best."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, NullLocator

from spcli._utils.arrays import Array
from spcli.config.style import WIDTHS, Style
from spcli.plotting.charts import Guide, Side
from spcli.plotting.colormaps import Shading, add_colour_bar, shading_of
from spcli.plotting.layout import Layout, font_growth, usual_columns
from spcli.plotting.legends import LegendEntries
from spcli.plotting.looks import Look, drawn_marker, solver_looks
from spcli.plotting.maps import MapChart, winners
from spcli.plotting.styles import set_scale, set_x_categories, tick_texts

_NARROWEST_PANEL = 1.1  # inches
_MARGINS = 1.0  # inches, for the y axis and the colour bar
_MOST_TICKED_VALUES = 6
_SMALLEST_MARKER = 1.5  # points

_HALF = "50% contour"
_UNDECIDED = "none is significantly ahead"
_MISSING = "no value"
_GREY = "0.85"
# Lines have an outline, so that they show on any colour.
_OUTLINE = withStroke(linewidth=1.9, foreground="white", dashes={"dash_offset": 0, "dash_list": None})
_CONTOUR: Look = {"color": "#E31A1C", "linewidth": 1.1, "path_effects": [_OUTLINE]}
_THEORY: Look = {"color": "black", "linewidth": 1.0, "linestyle": (0, (3, 2)), "path_effects": [_OUTLINE]}
_SWATCH: Look = {"linewidth": 7, "solid_capstyle": "butt", "linestyle": "-"}
_BLANK: Look = {"linestyle": "", "marker": "s", "markersize": 7, "markerfacecolor": "white", "markeredgecolor": "0.4"}
_MARK: Look = {"markerfacecolor": "white", "markeredgecolor": "white", "markeredgewidth": 0.5}


class MapPanel(NamedTuple):
    title: list[str]
    values: Array
    guides: list[Guide]


def _laid_out(panels: int, in_a_layer: int, style: Style, onto: Sequence[Axes]) -> Layout:
    width = style.width or WIDTHS["page" if panels > 2 else "column"]
    usual = in_a_layer if 1 < in_a_layer < panels else usual_columns(panels)  # a row for each layer
    columns = min(usual, max(1, int((width - _MARGINS) / (_NARROWEST_PANEL * font_growth()))))
    row_height = min(2.4, 0.85 * (width - _MARGINS) / columns) + 0.3 * font_growth()
    height = math.ceil(panels / columns) * row_height + 0.35 * font_growth()
    return Layout(style, (width, height), panels=panels, columns=columns, onto=onto)


def _scale(side: Side, wanted: str | None) -> str:
    if side.is_listed or side.places[0] <= 0:
        return "linear"
    return wanted or side.scale


def _edges(places: Array, scale: str) -> Array:
    """Of the cells: halfway between neighbours, on that scale."""
    if scale == "log":
        return np.asarray(np.exp(_edges(np.log(places), "linear")))
    if len(places) == 1:
        return np.array([places[0] - 0.5, places[0] + 0.5])
    middles = (places[:-1] + places[1:]) / 2
    return np.concatenate([[2 * places[0] - middles[0]], middles, [2 * places[-1] - middles[-1]]])


def _set_ticks(axis: Axis, side: Side) -> None:
    if side.is_listed or len(side.values) <= _MOST_TICKED_VALUES:
        axis.set_ticks(side.places, tick_texts(side.texts))
        axis.set_minor_locator(NullLocator())
    elif axis.get_scale() == "linear":
        is_whole = bool((side.places % 1 == 0).all())
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=is_whole))


def _draw_cells(axes: Axes, chart: MapChart, values: Array, shading: Shading, style: Style) -> None:
    xscale, yscale = _scale(chart.x, style.xscale), _scale(chart.y, style.yscale)
    x_edges, y_edges = _edges(chart.x.places, xscale), _edges(chart.y.places, yscale)
    within = np.clip(values, shading.norm.vmin, shading.norm.vmax)  # or an infinite value would be blank
    # Without an edge of its own colour, a cell has a pale seam in PDF viewers.
    axes.pcolormesh(x_edges, y_edges, within, cmap=shading.colors, norm=shading.norm, edgecolors="face", linewidth=0.2)
    axes.set_facecolor("white")  # that of a cell without a value, in any style
    axes.grid(False)
    axes.spines[:].set_visible(True)
    set_scale(axes, "x", xscale)
    set_scale(axes, "y", yscale)
    _set_ticks(axes.xaxis, chart.x)
    _set_ticks(axes.yaxis, chart.y)
    if chart.x.is_listed:
        set_x_categories(axes, chart.x.texts)
    # The cells set the limits, so that a guide is cut off at their edge.
    axes.set_xlim(x_edges[0], x_edges[-1])
    axes.set_ylim(y_edges[0], y_edges[-1])
    if style.xlim:
        axes.set_xlim(style.xlim[0], style.xlim[1])
    if style.ylim:
        axes.set_ylim(style.ylim[0], style.ylim[1])


def _has_contour(chart: MapChart, values: Array) -> bool:
    """There is nothing halfway between two names."""
    if chart.shows_best or not chart.measure.is_rate or chart.x.has_words or chart.y.has_words:
        return False
    return min(values.shape) > 1 and bool((values > 0.5).any() and (values <= 0.5).any())


def _draw_lines(axes: Axes, chart: MapChart, panel: MapPanel, style: Style) -> dict[str, Look]:
    """Returns their entries in the legend."""
    entries = {}
    if _has_contour(chart, panel.values):
        contour = axes.contour(chart.x.places, chart.y.places, panel.values, levels=[0.5])
        pieces = contour.allsegs[0]
        contour.remove()  # as plain lines, they take the same look as their entry
        for piece in filter(len, pieces):
            axes.plot(*piece.T, label=_HALF, **_CONTOUR)
            entries[_HALF] = _CONTOUR
    if style.guides:
        for guide in panel.guides:
            axes.plot(guide.x, guide.y, label=guide.text, **_THEORY)
            entries[guide.text] = _THEORY
    return entries


def _label_panels(layout: Layout, chart: MapChart, panels: list[MapPanel], style: Style) -> None:
    room = (layout.figure.get_figwidth() - _MARGINS) / layout.columns
    for index, (axes, panel) in enumerate(zip(layout.axes, panels, strict=True)):
        layout.set_title(index, panel.title, room)
        is_lowest, is_leftmost = layout.is_lowest(index), layout.is_leftmost(index)
        if is_lowest:
            layout.label(axes.xaxis, chart.x.axis.title, style.xlabel, room)
        if is_leftmost:
            layout.label(axes.yaxis, chart.y.axis.title, style.ylabel, room)
        axes.tick_params(which="both", direction="out", labelbottom=is_lowest, labelleft=is_leftmost)


def _mark_winners(axes: Axes, chart: MapChart, values: Array, looks: Sequence[Look]) -> None:
    """A solver's marker in each of its cells keeps them apart in grey. It needs the final layout."""
    x, y = np.meshgrid(chart.x.places, chart.y.places)
    pixels = axes.transData.transform(np.column_stack([x.ravel(), y.ravel()])).reshape(*x.shape, 2)
    gaps = [*np.diff(pixels[0, :, 0]), *np.diff(pixels[:, 0, 1])]
    size = min(4, 0.4 * np.abs(gaps).min(initial=100) * 72 / axes.figure.dpi)
    if size < _SMALLEST_MARKER:
        return
    for index, look in enumerate(looks):
        won = values == index
        axes.plot(
            x[won], y[won], linestyle="", marker=drawn_marker(look["marker"]), markersize=size, zorder=1.5, **_MARK
        )


def _heading(chart: MapChart) -> list[str]:
    if not chart.shows_best:
        return chart.title
    among = ", of those that succeed" if chart.measure.success_column else ""
    return [f"Best in {chart.measure.title}{among} ({chart.lead_test})", *chart.title]


def _panels(chart: MapChart, solvers: list[str], names: dict[str, str]) -> list[MapPanel]:
    panels = []
    for layer in chart.layers:
        if chart.shows_best:
            panels.append(MapPanel([layer.title], winners(layer, solvers, chart.measure), layer.guides))
        else:
            panels += [MapPanel([names[label], layer.title], layer.values[label], layer.guides) for label in solvers]
    return panels


def _solvers(chart: MapChart, style: Style) -> list[str]:
    if not chart.shows_best:
        return style.shown(list(chart.solvers))
    shown = style.shown(chart.ranked)
    return shown if len(shown) > 1 else chart.ranked  # one alone would be best everywhere


def draw_map(chart: MapChart, style: Style, onto: Sequence[Axes] = ()) -> Figure:
    solvers = _solvers(chart, style)
    names = chart.names
    looks = solver_looks(list(chart.solvers.values()), style)
    panels = _panels(chart, solvers, names)
    entries: dict[str, Look] = {}
    if chart.shows_best:
        colors = [*(looks[label]["color"] for label in solvers), _GREY]
        shading = Shading(ListedColormap(colors), Normalize(-0.5, len(colors) - 0.5))
        swatches = {names[label]: _SWATCH | _MARK | looks[label] for label in solvers}
        swatches[_UNDECIDED] = _SWATCH | {"color": _GREY}
        for index, (text, swatch) in enumerate(swatches.items()):
            if any((panel.values == index).any() for panel in panels):
                entries[text] = swatch
    else:
        shading = shading_of(chart.measure, [panel.values for panel in panels])

    layout = _laid_out(len(panels), len(panels) // len(chart.layers), style, onto)
    for axes, panel in zip(layout.axes, panels, strict=True):
        _draw_cells(axes, chart, panel.values, shading, style)
        entries |= _draw_lines(axes, chart, panel, style)
    _label_panels(layout, chart, panels, style)
    if not chart.shows_best:
        add_colour_bar(layout.figure, layout.axes, layout.rows, shading, chart.measure)
    if any(np.isnan(panel.values).any() for panel in panels):
        entries[_MISSING] = _BLANK
    layout.finish(_heading(chart), LegendEntries(entries), has_gaps=False)
    if chart.shows_best:
        for axes, panel in zip(layout.axes, panels, strict=True):
            _mark_winners(axes, chart, panel.values, [looks[label] for label in solvers])
    return layout.figure
