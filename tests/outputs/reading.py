"""Read numbers back out of figures and tables. Only `drawn` and `_interval` know how a figure shows them."""

import re
from typing import NamedTuple

import numpy as np
from matplotlib.collections import Collection

from tests.helpers import cli


class Drawn(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    low: np.ndarray
    high: np.ndarray
    legend: str


def _interval(axes, line):
    """The ends of a curve's band or bars at each x, or NaN where it has none. They are drawn just before it."""
    children = axes.get_children()
    band = children[children.index(line) - 1]
    paths = band.get_paths() if isinstance(band, Collection) else []
    corners = [corner for path in paths for corner in path.vertices]
    heights = [[y for x, y in corners if x == place] or [np.nan] for place in line.get_xdata()]
    return np.array([min(own) for own in heights]), np.array([max(own) for own in heights])


def legend_of(figure):
    """It is below the panels, or inside one."""
    (legend,) = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    return legend


def legend_texts(figure):
    return [words(text.get_text()) for text in legend_of(figure).texts]


def _legend_text(figure, line):
    def look(line):
        return line.get_color(), line.get_marker(), line.get_linestyle()

    legend = legend_of(figure)
    entries = zip(legend.legend_handles, legend.texts, strict=True)
    return next((words(text.get_text()) for handle, text in entries if look(handle) == look(line)), "")


def drawn(axes, label):
    """Each curve, guide or set of markers that has this label, in the order of drawing."""
    return [
        Drawn(*line.get_xydata().T, *_interval(axes, line), _legend_text(axes.figure, line))
        for line in axes.lines
        if line.get_label() == label
    ]


def words(text):
    """Without the line breaks that fit it to a figure, its italics and its subscripts."""
    plain = re.sub(r"\$\\ell_\{(.*?)\}\$", r"ℓ\1", text).translate(str.maketrans("𝐾𝑚𝑁", "KmN"))
    return " ".join(plain.split())


def panel(figure, title):
    (axes,) = [axes for axes in figure.axes if words(axes.get_title()).startswith(title)]
    return axes


def where(table, **cells):
    found = [row for row in table if cells.items() <= row.items()]
    assert found, f"no row has {cells}"
    return found


def column(rows, name):
    """An empty cell is NaN."""
    return np.array([np.nan if row[name] in (None, "") else row[name] for row in rows], float)


def assert_close(found, expected):
    """To the six digits of a CSV."""
    np.testing.assert_allclose(np.array(found, float), np.array(expected, float), rtol=2e-5, atol=1e-12, strict=True)


def printed_tables(folder, *flags):
    """What `spcli table` prints: each table as a list of rows, and each row by its headings."""
    tables = []
    for text in cli("table", folder, "--format", "markdown", *flags).stdout.split("\n\n"):
        if not text.startswith("|"):  # a note
            continue
        headings, _, *lines = (line[2:-2].replace("\\", "").split(" | ") for line in text.splitlines())
        tables.append([dict(zip(headings, line, strict=True)) for line in lines])
    return tables
