"""The words around the panels of a chart or a map: the heading, and the labels of the axes."""

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from spcli.plotting.markup import capitalised
from spcli.plotting.wrapping import inches, wrapped


def add_heading(figure: Figure, clauses: list[str]) -> None:
    """The first clause, and as many more as fit on its line. The figure grows to hold it."""
    if not clauses:
        return
    size = matplotlib.rcParams["figure.titlesize"]
    room = figure.get_figwidth() - 0.1
    text = clauses[0]
    for clause in clauses[1:]:
        if inches(figure, f"{text}, {clause}", size) > room:
            break
        text += f", {clause}"
    title = figure.suptitle(wrapped(figure, text, room, size))
    figure.set_figheight(figure.get_figheight() + title.get_window_extent().height / figure.dpi)


def label_axis(figure: Figure, axis: Axis, usual: str, given: str | None, room: float) -> None:
    """A label that was given for the axis may hold mathematics, since it was written for this figure."""
    if given:
        axis.set_label_text(given, parse_math=True)
    else:
        axis.set_label_text(wrapped(figure, capitalised(usual), room, matplotlib.rcParams["axes.labelsize"]))
