"""What stands around the panels of a chart or a map: the heading above them, and the legend below."""

import math

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from spcli.report.looks import Look
from spcli.report.wrapping import inches, wrapped


def _legend_columns(widths: list[float], room: float) -> int:
    for rows in range(1, len(widths)):
        columns = np.array_split(widths, math.ceil(len(widths) / rows))
        if sum(column.max() for column in columns) <= room:
            return len(columns)
    return 1


def add_legend(figure: Figure, entries: dict[str, Look]) -> None:
    """Below the panels, in as many columns as fit. The figure grows to hold it."""
    size = matplotlib.rcParams["legend.fontsize"]
    room = figure.get_figwidth() - 0.1
    handle_width = 5 * matplotlib.rcParams["font.size"] / 72
    texts = [wrapped(figure, text, room - handle_width, size) for text in entries]
    columns = _legend_columns([handle_width + inches(figure, text, size) for text in texts], room)
    handles = [Line2D([], [], **look) for look in entries.values()]
    legend = figure.legend(handles, ["."] * len(texts), loc="outside lower center", ncols=columns)
    # Set afterwards, since some Matplotlib versions drop a label that starts with an underscore.
    for shown, text in zip(legend.texts, texts, strict=True):
        shown.set_text(text)
    figure.set_figheight(figure.get_figheight() + legend.get_window_extent().height / figure.dpi)


def add_heading(figure: Figure, lines: list[str]) -> None:
    size = matplotlib.rcParams["figure.titlesize"]
    title = figure.suptitle("\n".join(wrapped(figure, line, figure.get_figwidth() - 0.1, size) for line in lines))
    figure.set_figheight(figure.get_figheight() + title.get_window_extent().height / figure.dpi)
