"""The figure of `spcli inspect`: a row for each trial, with x against x̂, and the errors against the iteration."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spcli._utils.arrays import Array
from spcli.config.style import WIDTHS, Style
from spcli.plotting.layout import Layout
from spcli.plotting.legends import LegendEntries
from spcli.plotting.looks import Look, drawn_marker
from spcli.plotting.styles import finish_texts, set_scale, styled

_TRUTH: Look = {"color": "0.25", "marker": "_", "markersize": 6, "linestyle": ""}
_FLOOR = 1e-16
_VISIBLE = 1e-3  # of the largest entry; markers for smaller ones would blacken the axis


class Replayed(NamedTuple):
    title: str
    x: Array
    estimates: dict[str, Array]
    """By the solver's name."""
    errors: dict[str, Array]
    """Relative, after each iteration, of those that give iterates."""


def _heights(x: Array) -> Array:
    return x if x.ndim == 1 and not np.iscomplexobj(x) else np.linalg.norm(x.reshape(len(x), -1), axis=1)


def _draw_entries(axes: Axes, replayed: Replayed, looks: Mapping[str, Look]) -> str:
    is_signed = all(own.ndim == 1 and not np.iscomplexobj(own) for own in (replayed.x, *replayed.estimates.values()))
    truth = _heights(replayed.x) if is_signed else np.abs(_heights(replayed.x))
    support = np.flatnonzero(truth)
    axes.axhline(0, color="0.6", linewidth=0.5)
    axes.vlines(support, 0, truth[support], color=_TRUTH["color"], linewidth=0.6)
    axes.plot(support, truth[support], label="x", **_TRUTH)
    for name, estimate in replayed.estimates.items():
        heights = _heights(estimate) if is_signed else np.abs(_heights(estimate))
        shown = np.flatnonzero(np.abs(heights) > _VISIBLE * np.abs(truth).max())
        marks: Look = looks[name] | {"linestyle": ""}
        axes.plot(shown, heights[shown], label=name, **marks)
    return "entry" if is_signed else "size of the entry"


def _draw_errors(axes: Axes, replayed: Replayed, looks: Mapping[str, Look]) -> None:
    for name, errors in replayed.errors.items():
        steps = np.arange(errors.size + 1)
        axes.plot(steps, np.maximum([1, *errors], _FLOOR), label=name, markevery=1 + errors.size // 20, **looks[name])
    low, high = axes.yaxis.get_data_interval()
    if high > 10 * low:
        set_scale(axes, "y", "log")
    else:
        axes.set_ylim(0, None)
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def draw_cases(rows: Sequence[Replayed], looks: Mapping[str, Look], style: Style) -> Figure:
    columns = 2 if any(row.errors for row in rows) else 1
    looks = {
        name: look | {"marker": drawn_marker(look["marker"]), "markerfacecolor": "none"} for name, look in looks.items()
    }
    with styled(style):
        layout = Layout(Style(), (WIDTHS["page"], 2.2 * len(rows)), panels=columns * len(rows), columns=columns)
        room = WIDTHS["page"] / columns - 0.4
        for place, row in enumerate(rows):
            entries, *others = layout.axes[place * columns :][:columns]
            layout.set_title(place * columns, [row.title], room)
            layout.label(entries.yaxis, _draw_entries(entries, row, looks), None, room)
            layout.label(entries.xaxis, "index, from 0", None, room)
            for axes in others:
                _draw_errors(axes, row, looks)
                silent = [name for name in row.estimates if name not in row.errors]
                layout.set_title(place * columns + 1, [f"no iterates from {name}" for name in silent], room)
                layout.label(axes.xaxis, "iteration", None, room)
                layout.label(axes.yaxis, "relative error", None, room)
        layout.finish([], LegendEntries({"the true x": _TRUTH, **looks}), has_gaps=False)
        finish_texts(layout.figure)
    return layout.figure
