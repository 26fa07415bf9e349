"""The project's Matplotlib style, and saving figures."""

import io
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from spcli.config.style import Style
from spcli.errors import InputError, one_line
from spcli.files import MARK, replacing

FORMATS = ("png", "pdf", "svg")
_UPRIGHT_CHARACTERS = 25  # in all the categories of an axis; more are slanted

_STYLE: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.92",
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.35,
    "savefig.dpi": 200,
}
# No style may undo these: journals refuse Type 3 fonts, labels are users' text, and a width must stay as it was set.
_FIXED = {"pdf.fonttype": 42, "pdf.use14corefonts": False, "svg.fonttype": "path", "svg.hashsalt": "spcli"}
_FIXED |= {"text.usetex": False, "savefig.bbox": None, "axes.formatter.use_mathtext": False}
_METADATA = {
    ".png": {"Software": MARK},
    ".pdf": {"Creator": MARK, "CreationDate": None},
    ".svg": {"Creator": MARK, "Date": None},
}


class NotebookFigure(Figure):
    """Shows itself in a notebook although pyplot never sees it, and embeds its fonts wherever it is saved from."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=120)
        return image.getvalue()


@contextmanager
def styled(style: Style | None = None) -> Iterator[None]:
    """The project's style under the given one, whatever the user's own Matplotlib settings are."""
    style = style or Style()
    own: dict[Any, Any] = {"text.parse_math": style.math}
    if style.font_size:
        own["font.size"] = style.font_size
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        try:
            matplotlib.style.use([style.style] if style.style else [])
        except (OSError, ValueError) as error:
            raise InputError(f"{style.style} is not a usable style ({one_line(error)[:100]}); mend it") from None
        families = [style.font] if style.font else matplotlib.rcParams["font.family"]
        own["font.family"] = [*families, "DejaVu Sans"]  # it has ℓ and ‖
        own |= _FIXED
        matplotlib.rcParams.update(own)
        warnings.filterwarnings(
            "ignore", "Glyph .* missing|Data has no positive|constrained_layout not applied|Attempt to set non-positive"
        )
        yield


def _some_minor_ticks(value: float, _position: object) -> str:
    first_digit = f"{value:e}"[0]
    return f"{value:g}" if first_digit in "2357" else ""


def label_log_axis(axis: Axis, low: float, high: float) -> None:
    """With plain labels, since the style has turned mathematical text off."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    spans_little = 0 < high < 12 * low
    axis.set_minor_formatter(FuncFormatter(_some_minor_ticks) if spans_little else NullFormatter())


def set_scale(axes: Axes, which: str, scale: str) -> None:
    if scale == "linear":
        return
    set_it = axes.set_xscale if which == "x" else axes.set_yscale
    if scale == "from zero":
        set_it("symlog", base=2, linthresh=1, linscale=0.5)
    else:
        set_it("log", base=10 if scale == "log" else 2)
    axis = axes.xaxis if which == "x" else axes.yaxis
    label_log_axis(axis, *sorted(axis.get_data_interval()))
    if scale != "log":
        axis.set_minor_formatter(NullFormatter())


def set_x_categories(axes: Axes, names: list[str]) -> None:
    axes.set_xticks(range(len(names)), names)
    if sum(map(len, names)) > _UPRIGHT_CHARACTERS:
        axes.set_xticks(range(len(names)), names, rotation=30, ha="right")


def save(figure: Figure, path: Path, style: Style | None = None) -> None:
    """The same figure gives the same bytes: no file carries a date."""
    suffix = path.suffix.lower()
    with styled(style), replacing(path) as scratch, warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph .* missing")
        figure.savefig(scratch, metadata=_METADATA[suffix])
    if suffix == ".png" and any("Glyph" in str(warning.message) for warning in caught):
        print(
            f"warning: the font lacks characters of a label in {path.stem}; choose one that has them with --font",
            file=sys.stderr,
        )
