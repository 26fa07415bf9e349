"""Draw a ranking in a style: its scorecard of scenarios by solvers, and its scores against time."""

import math
from collections.abc import Sequence

import matplotlib
import numpy as np
import textalloc
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spcli.config.style import WIDTHS, Style
from spcli.plotting.layout import Layout
from spcli.plotting.legends import LegendEntries
from spcli.plotting.looks import HIGHLIGHT, Look
from spcli.plotting.markup import capitalised
from spcli.plotting.styles import set_scale, tick_texts
from spcli.ranking.charts import Contender, Frontier, Scorecard, on_frontier

_ROW = 1.35  # font sizes
_NAMES_WIDTH = 1.6  # inches
_DARKEST = 130  # points; it lies past 100, so that black text reads on every cell
_RIVAL = "#0072B2"
_FRONTIER: Look = {"color": "0.45", "linestyle": (0, (4, 2)), "linewidth": 0.7}


def _shown(contenders: list[Contender], style: Style) -> list[Contender]:
    return [contender for contender in contenders if not style.show or contender.label in style.show]


def _stands_out(contender: Contender, style: Style) -> bool:
    return contender.label == style.highlight if style.highlight else contender.is_newcomer


def _name(contender: Contender) -> str:
    if contender.is_reference:
        return f"{contender.name}, a reference"
    return f"{contender.name} [{contender.told}]" if contender.told else contender.name


def _write_cells(axes: Axes, scores: np.ndarray, is_ranked: list[bool], size: float) -> None:
    best = np.nan_to_num(scores[is_ranked]).max(axis=0, initial=0)
    for (row, column), score in np.ndenumerate(scores):
        axes.text(
            column,
            row,
            "–" if math.isnan(score) else f"{score:.0f}",
            ha="center",
            va="center_baseline",
            fontsize=size,
            fontweight="bold" if is_ranked[row] and score == best[column] else "normal",
            in_layout=False,
        )


def draw_scorecard(chart: Scorecard, style: Style, onto: Sequence[Axes] = ()) -> Figure:
    contenders = _shown(chart.contenders, style)
    scores = np.array([contender.scores for contender in contenders])
    width = style.width or WIDTHS["page"]
    cell_points = 72 * (width - _NAMES_WIDTH) / len(chart.scenarios)
    size = min(matplotlib.rcParams["font.size"], max(4.5, 0.75 * cell_points))
    layout = Layout(style, (width, 1.1 + len(contenders) * _ROW * size / 72), onto=onto)
    (axes,) = layout.axes
    rows, columns = np.arange(len(contenders)), np.arange(len(chart.scenarios))
    axes.pcolormesh(
        np.append(columns, columns.size) - 0.5,
        np.append(rows, rows.size) - 0.5,
        scores,
        cmap="Blues",
        vmin=0,
        vmax=_DARKEST,
        edgecolors="white",
        linewidth=0.3,
    )
    _write_cells(axes, scores, [not own.is_reference for own in contenders], size)
    axes.axvline(chart.pooled - 0.5, color="black", linewidth=0.6)
    axes.invert_yaxis()
    axes.grid(False)
    axes.tick_params(length=0, labelsize=size, labeltop=True, labelbottom=False)
    titles = tick_texts([capitalised(title) for title in chart.scenarios])
    axes.set_xticks(columns, titles, rotation=50, ha="left", rotation_mode="anchor")
    axes.set_yticks(rows, tick_texts([_name(contender) for contender in contenders]))
    for row, (contender, text) in enumerate(zip(contenders, axes.get_yticklabels(), strict=True)):
        if _stands_out(contender, style):
            text.set(color=HIGHLIGHT["color"], fontweight="bold")
            axes.axhspan(row - 0.5, row + 0.5, fill=False, edgecolor=HIGHLIGHT["color"], linewidth=1, zorder=3)
    key = "Bold: a column's best. Brackets: what a solver is given."
    if np.isnan(scores).any():
        key += " –: not entered."
    layout.label(axes.xaxis, key, style.xlabel, width - _NAMES_WIDTH)
    layout.finish(chart.title, LegendEntries({}), has_gaps=False)
    return layout.figure


def _mark(is_compiled: bool, color: str) -> Look:
    return {"linestyle": "", "marker": "o", "color": color, "markerfacecolor": color if is_compiled else "white"}


def _write_names(axes: Axes, contenders: list[Contender], style: Style) -> None:
    """It needs the final layout."""
    size = 7 / 8 * matplotlib.rcParams["font.size"]
    lines = [line.get_xydata() for line in axes.lines if line.get_linestyle() != "None"]
    textalloc.allocate(
        axes,
        [own.time for own in contenders],
        [own.scores[0] for own in contenders],
        [own.name for own in contenders],
        x_scatter=[own.time for own in contenders],
        y_scatter=[own.scores[0] for own in contenders],
        x_lines=[np.asarray(line)[:, 0] for line in lines],
        y_lines=[np.asarray(line)[:, 1] for line in lines],
        textsize=size,
        textcolor=[HIGHLIGHT["color"] if _stands_out(own, style) else "black" for own in contenders],
        linecolor="0.7",
        linewidth=0.4,
        margin=0.004,
        min_distance=0.008,
    )


def draw_frontier(chart: Frontier, style: Style, onto: Sequence[Axes] = ()) -> Figure:
    contenders = [contender for contender in _shown(chart.contenders, style) if contender.time > 0]
    width = style.width or WIDTHS["page"]
    layout = Layout(style, (width, 1.8 + 0.35 * width), onto=onto)
    (axes,) = layout.axes
    for own in contenders:
        color = HIGHLIGHT["color"] if _stands_out(own, style) else _RIVAL
        look = _mark(own.is_compiled, style.colors.get(own.label, color))
        axes.plot(own.time, own.scores[0], label=own.label, zorder=4 if _stands_out(own, style) else 3, **look)
    key = {"compiled": _mark(True, _RIVAL), "not compiled": _mark(False, _RIVAL)}
    if style.guides:
        best = on_frontier(contenders)
        times = np.repeat([own.time for own in best], 2)[1:]
        scores = np.repeat([own.scores[0] for own in best], 2)[:-1]
        axes.plot(times, scores, label="frontier", **_FRONTIER)
        key["frontier"] = _FRONTIER
    set_scale(axes, "x", style.xscale or "log")
    axes.margins(x=0.1, y=0.08)
    if style.xlim:
        axes.set_xlim(style.xlim[0], style.xlim[1])
    if style.ylim:
        axes.set_ylim(style.ylim[0], style.ylim[1])
    layout.label(axes.xaxis, "time, in reference solves", style.xlabel, width)
    layout.label(axes.yaxis, "overall score", style.ylabel, width)
    # Names are placed last, and could not keep clear of a legend inside.
    layout.finish(chart.title, LegendEntries(key), has_gaps=False)
    _write_names(axes, contenders, style)
    return layout.figure
