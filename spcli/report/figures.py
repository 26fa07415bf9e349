"""Blank figures in the project's style, and saving them."""

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from spcli.files import replacing

WIDTH = 7.0  # inches: both columns of a journal page

_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.92",
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "text.parse_math": False,  # labels are users' text
}


class NotebookFigure(Figure):
    """Shows itself in a notebook although pyplot never sees it."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


@contextmanager
def styled() -> Iterator[None]:
    """The project's style, whatever the user's own Matplotlib settings are."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Data has no positive|constrained_layout not applied")
        yield


def panels(count: int, *, height: float = 2.7, columns: int = 0, **sharing: Any) -> tuple[Figure, list[Axes]]:
    columns = columns or (2 if count == 4 else min(count, 3))
    rows = math.ceil(count / columns)
    figure = NotebookFigure((WIDTH if count > 1 else 0.7 * WIDTH, height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def logarithmic(axes: Axes, which: str, *, base: int = 10, from_zero: bool = False) -> None:
    """A log axis with plain labels, since the style has turned mathematical text off.

    With `from_zero` it is linear up to 1.
    """
    scale: Any = {"value": "symlog", "linthresh": 1, "linscale": 0.5} if from_zero else {"value": "log"}
    (axes.set_xscale if which == "x" else axes.set_yscale)(base=base, **scale)
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def save(figure: Figure, path: Path) -> None:
    """The same figure gives the same bytes: a PDF carries no date."""
    undated = {"CreationDate": None} if path.suffix.lower() == ".pdf" else None
    with styled(), replacing(path) as scratch:
        figure.savefig(scratch, metadata=undated)
