"""Draw a chart in a style, so that nothing is clipped or overlaps at any width."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from spcli.config.style import WIDTHS, Style
from spcli.report.charts import Chart, Curve, Panel
from spcli.report.figures import NotebookFigure, set_scale, styled
from spcli.report.looks import GUIDES, Key, Look, for_curve, looks_of, require_usable

_NARROWEST_PANEL = 2.1  # inches
_MARKER_GAPS = 0.2, 0.085  # inches, between the markers of one curve and of any two
_PAPERS: Look = {"color": "0.2", "marker": "o", "markerfacecolor": "none", "linestyle": ""}


def _inches(figure: Figure, text: str, size: Any) -> float:
    return Text(text=text, fontsize=size, figure=figure).get_window_extent().width / figure.dpi


def wrapped(figure: Figure, text: str, inches: float, size: Any) -> str:
    """Broken between clauses, or else between words, or else within one; never within mathematics."""
    lines, is_math = [""], matplotlib.rcParams["text.parse_math"]
    if _inches(figure, text, size) <= inches:
        return text
    pattern = r"(?:\$[^$]*\$|\S)+\s*" if is_math else r"\S+\s*"
    clauses = [text] if is_math else re.split(r"(?<=[,;:] )", text)
    for word in [w for c in clauses for w in (re.findall(pattern, c) if _inches(figure, c, size) > inches else [c])]:
        for part in word if "$" not in word * is_math and _inches(figure, word, size) > inches else [word]:
            if lines[-1] and _inches(figure, (lines[-1] + part).rstrip(), size) > inches:
                lines.append("")
            lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)


def _shown(panel: Panel, style: Style) -> Panel:
    order = [*style.order, *style.show]
    curves = [curve for curve in panel.curves if not style.show or curve.solver in style.show]
    curves.sort(key=lambda curve: order.index(curve.solver) if curve.solver in order else len(order))
    solvers = {"", *(curve.solver for curve in curves)}
    return replace(
        panel, curves=curves, guides=[guide for guide in panel.guides if style.guides and guide.solver in solvers]
    )


def _legend_text(curve: Curve, style: Style, is_alone: bool) -> str:
    labels = dict(style.labels)
    parts = [] if is_alone and curve.variant else [labels.get(curve.solver, curve.name)]
    text = ", ".join(filter(None, [*parts, labels.get(curve.variant, curve.variant)]))
    return f"{text}: {curve.remark}" if curve.remark and for_curve(style.labels, curve) is None else text


def _draw_curve(axes: Axes, curve: Curve, look: Look, style: Style, opacity: float) -> Line2D:
    if style.bands and len(curve.x) > 1:
        axes.fill_between(curve.x, curve.low, curve.high, color=look["color"], alpha=opacity, linewidth=0, zorder=1)
    elif style.bands:
        axes.vlines(curve.x, curve.low, curve.high, color=look["color"], alpha=0.5, zorder=1)
    (line,) = axes.plot(curve.x, curve.y, label=curve.solver, gid=curve.variant or None, zorder=3, **look)
    if (has_point := ~np.isnan(curve.published)).any():  # the paper's points take the markers' place
        marks: Look = look | {"linestyle": "", "markerfacecolor": "none", "markersize": 1.15 * line.get_markersize()}
        axes.plot(curve.x[has_point], curve.published[has_point], label=f"{curve.solver}, published", zorder=4, **marks)
    if (has_point.any() and len(curve.x) > 1) or curve.is_flat:
        line.set_markevery([])
    return line


def _spread_markers(axes: Axes, lines: Sequence[Line2D]) -> None:
    """The curves take turns to place a marker where no other is, so that none pile up where they coincide."""
    free = [line for line in lines if line.get_markevery() is None]
    spots = [axes.transData.transform(line.get_xydata()) / axes.figure.dpi for line in free]
    taken: list[tuple[int, Any]] = []
    chosen: list[list[int]] = [[] for _ in free]
    turns = [np.unique(np.linspace(0, len(own) - 1, min(len(own), 80)).round().astype(int)) for own in spots]
    for step, indices in enumerate(zip_longest(*turns)):
        for curve in sorted(range(len(free)), key=lambda curve: (len(chosen[curve]), (curve - step) % len(free))):
            if (index := indices[curve]) is None or not np.isfinite(spot := spots[curve][index]).all():
                continue
            if all(math.dist(spot, other) >= _MARKER_GAPS[owner != curve] for owner, other in taken[-200:]):
                taken.append((curve, spot))
                chosen[curve].append(int(index))
    for line, own in zip(free, chosen, strict=True):
        line.set_markevery(own or [len(line.get_xydata()) // 2])  # type: ignore[arg-type]


def _draw_panel(
    axes: Axes, panel: Panel, looks: dict[Key, Look], guides: dict[str, Look], style: Style
) -> list[Line2D]:
    opacity = 0.18 if len(panel.curves) <= 4 else 0.1
    lines = [_draw_curve(axes, curve, looks[curve.solver, curve.variant], style, opacity) for curve in panel.curves]
    for guide in panel.guides:
        axes.plot(guide.x, guide.y, label=guide.text, zorder=3.5, **guides[guide.text])
    set_scale(axes, "x", style.xscale or panel.xscale)
    set_scale(axes, "y", style.yscale or panel.yscale)
    if panel.categories:
        slant: Any = {"rotation": 30, "ha": "right"} if sum(map(len, panel.categories)) > 25 else {}
        axes.set_xticks(range(len(panel.categories)), panel.categories, **slant)
    elif axes.get_xscale() == "linear" and all((curve.x % 1 == 0).all() for curve in panel.curves):
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    axes.set(xlabel=panel.xlabel, ylabel=panel.ylabel)
    return lines


def _add_legend(figure: Figure, entries: dict[str, Look]) -> None:
    """Below the panels, in as many columns as fit. The figure grows to hold it."""
    size, width = matplotlib.rcParams["legend.fontsize"], figure.get_figwidth() - 0.1
    handle = 5 * matplotlib.rcParams["font.size"] / 72
    texts = [wrapped(figure, text, width - handle, size) for text in entries]
    widths = [handle + _inches(figure, text, size) for text in texts]
    for rows in range(1, len(texts) + 1):
        columns = np.array_split(widths, math.ceil(len(texts) / rows))
        if sum(column.max() for column in columns) <= width:
            break
    handles = [Line2D([], [], **look) for look in entries.values()]
    legend = figure.legend(handles, ["."] * len(texts), loc="outside lower center", ncols=len(columns))
    # Set afterwards, since some Matplotlib versions drop a label that starts with an underscore.
    for shown, text in zip(legend.texts, texts, strict=True):
        shown.set_text(text)
    figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)


def _heading(chart: Chart, curves: Sequence[Curve], style: Style, is_alone: bool) -> list[str]:
    labels, by_told = dict(style.labels), dict[str, list[str]]()
    for solver in dict.fromkeys(curve.solver for curve in curves if curve.solver in chart.told):
        name, told = chart.told[solver]
        by_told.setdefault(told, []).append(labels.get(solver, name))
    told = "; ".join(f"{', '.join(dict.fromkeys(names))} told {told}" for told, names in by_told.items())
    owner = f"{labels.get(curves[0].solver, curves[0].name)}: " if is_alone and curves[0].variant else ""
    return [line for line in (owner + chart.title, told) if line]


def _misfits(panel: Panel, style: Style, is_alone: bool) -> str:
    by_verdict: dict[str, list[str]] = {}
    for curve in (curve for curve in panel.curves if curve.verdict in ("differs", "marginal")):
        name = dict(style.labels).get(curve.solver, curve.solver)
        by_verdict.setdefault(curve.verdict, []).append(
            curve.variant if is_alone and curve.variant else f"{name} {curve.variant}".strip()
        )
    words = {"differs": "not reproduced", "marginal": "not reproduced, narrowly"}
    return "; ".join(f"{words[verdict]}: {', '.join(names)}" for verdict, names in sorted(by_verdict.items()))


def _grid(chart: Chart, style: Style) -> tuple[Figure, list[Axes], list[Panel]]:
    panels, count = [_shown(panel, style) for panel in chart.panels], len(chart.panels)
    width = style.width or WIDTHS["page"] * (1 if count > 1 else 0.7)
    usual = chart.columns or (2 if count == 4 else min(count, 3))
    if (columns := max(1, min(usual, int(width / _NARROWEST_PANEL) + (usual == 4 and width >= 7)))) < usual and panels[
        -1
    ].height < 1:
        panels, columns = [panel for first in range(usual) for panel in panels[first::usual]], 1
    heights = [panel.height for panel in panels[::columns]]
    unit = min(2.7, 0.9 + 0.55 * width / columns) * max(1, (matplotlib.rcParams["font.size"] / 8) ** 0.7)
    figure = NotebookFigure(
        (width, unit * sum(heights) + 0.25 * sum(height < 1 for height in heights)), layout="constrained"
    )
    share_y = chart.share_y if columns > 1 else False
    axes = list(figure.subplots(len(heights), columns, squeeze=False, sharey=share_y, height_ratios=heights).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count], panels


def draw(chart: Chart, style: Style) -> Figure:
    every = [curve for panel in chart.panels for curve in panel.curves]
    solvers = list(dict.fromkeys(curve.solver for curve in every))
    if not set(style.show) & set(solvers):  # it shows one solver, and that is not among them
        style = replace(style, show=())
    with styled(style):
        figure, axes, panels = _grid(chart, style)
        curves, looks = [curve for panel in panels for curve in panel.curves], looks_of(every, style)
        is_alone, rc = len({curve.solver for curve in curves}) == 1, matplotlib.rcParams
        entries = {_legend_text(curve, style, is_alone): looks[curve.solver, curve.variant] for curve in curves}
        guides: dict[str, Look] = {}
        for guide in (guide for panel in panels for guide in panel.guides):
            mark = _PAPERS | {"marker": guide.marker}
            guides.setdefault(
                guide.text, mark if guide.marker else GUIDES[sum("marker" not in g for g in guides.values()) % 3]
            )
        lines = [_draw_panel(own, panel, looks, guides, style) for own, panel in zip(axes, panels, strict=True)]
        columns = axes[0].get_gridspec().ncols  # type: ignore[union-attr]
        room = figure.get_figwidth() / columns - (0.75 if columns == 1 else 0.4)
        for index, (own, panel) in enumerate(zip(axes, panels, strict=True)):
            texts = filter(None, [panel.title, _misfits(panel, style, is_alone)])
            own.set_title("\n".join(wrapped(figure, text, room, rc["axes.titlesize"]) for text in texts))
            own.set_ylabel("" if index % columns else wrapped(figure, panel.ylabel, 2.0, rc["axes.labelsize"]))
            main = panel.height == 1
            own.set_xlim(*(style.xlim or panel.xlim))
            usual = panel.ylim if not (style.yscale == "log" and (panel.ylim[0] or 0) <= 0) else (None, panel.ylim[1])
            own.set_ylim(*((style.ylim if main else ()) or usual))
        has_marks = any(not np.isnan(curve.published).all() for curve in curves)
        _add_legend(figure, entries | guides | ({"open markers: the paper's points": _PAPERS} if has_marks else {}))
        if style.title:
            heading = [
                wrapped(figure, line, figure.get_figwidth() - 0.1, rc["figure.titlesize"])
                for line in _heading(chart, curves, style, is_alone)
            ]
            title = figure.suptitle("\n".join(heading))
            figure.set_figheight(figure.get_figheight() + title.get_window_extent().height / figure.dpi)
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # so that each format gets this layout, and pays nothing for it
        for own, own_lines in zip(axes, lines, strict=True):
            _spread_markers(own, own_lines)
    return figure


def require_suits(style: Style, charts: Sequence[Chart]) -> None:
    curves = [curve for chart in charts for panel in chart.panels for curve in panel.curves]
    require_usable(style, list(dict.fromkeys(curve.solver for curve in curves)), [curve.variant for curve in curves])
