"""The project's Matplotlib style, and saving figures."""

import io
import logging
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, NullFormatter

from spcli._utils.files import MARK, replacing
from spcli.config.style import Style
from spcli.exceptions import InputError, ResultWarning, one_line, warn
from spcli.plotting.latex import NORM
from spcli.plotting.markup import italic_sizes

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_UPRIGHT_CHARACTERS = 25  # in all the categories of an axis; more are slanted

_STYLE: dict[str, Any] = {
    "font.family": "STIXGeneral",  # it matches Times, and comes with Matplotlib
    "mathtext.fontset": "stix",
    "font.size": 8,
    "text.hinting": "no_hinting",  # so that text has one width at any resolution
    "axes.titlesize": "medium",
    "axes.titlepad": 4,
    "axes.labelpad": 2.5,
    "axes.linewidth": 0.6,
    "axes.xmargin": 0.025,
    "figure.titlesize": "medium",
    "axes.grid": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.4,
    "axes.axisbelow": True,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.minor.size": 1.3,
    "ytick.minor.size": 1.3,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.7,
    "legend.fancybox": False,
    "legend.edgecolor": "0.75",
    "legend.framealpha": 1,
    "legend.borderpad": 0.3,
    "legend.handlelength": 2.8,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 0.9,
    "legend.labelspacing": 0.2,
    "patch.linewidth": 0.5,
    "savefig.dpi": 300,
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
    """Shows itself although pyplot did not make it, and embeds its fonts wherever it is saved from."""

    is_laid_out = False

    def lay_out(self) -> None:
        """Place the panels, without drawing them."""
        engine = self.get_layout_engine()
        if engine:
            for _ in range(2):  # ticks and a colour bar follow the panels' size, so one pass can cut off a label
                engine.execute(self)
        self.is_laid_out = True

    def show(self, warn: bool = True) -> None:
        """Hand it to pyplot, and show it as `plt.show()` does."""
        from matplotlib import pyplot  # it starts a window system, which no run needs

        if self.canvas.manager is None or not pyplot.fignum_exists(self.canvas.manager.num):
            itself: Any = lambda *_, **__: self  # noqa: E731
            pyplot.figure(FigureClass=itself)
        pyplot.show()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=160)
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


def _escaped(text: str) -> str:
    return text.replace("$", r"\$")


def _with_subscripts(text: str) -> str:
    return NORM.sub(lambda norm: rf"$\ell_{{{norm[0][1:]}}}$", text)


def tick_texts(names: list[str]) -> list[str]:
    """Ticks are labelled anew at each drawing, so `finish_texts` cannot reach them."""
    return names if matplotlib.rcParams["text.parse_math"] else [_with_subscripts(_escaped(name)) for name in names]


def finish_texts(drawn: Artist) -> None:
    """Set the symbols as a paper does. Text that is set from now on may hold mathematics, as in any figure."""
    for text in drawn.findobj(Text):
        if not (text.get_parse_math() and "$" in text.get_text()):
            written = _with_subscripts(_escaped(italic_sizes(text.get_text())))
            if written != text.get_text():
                families = dict.fromkeys([*text.get_fontfamily(), "STIXGeneral"])  # it has the italics
                text.set(text=written, fontfamily=list(families))
            text.set_parse_math(True)


def _power_of_ten(value: float, _position: object) -> str:
    exponent = round(math.log10(value)) if value > 0 else 0
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def _some_minor_ticks(value: float, _position: object) -> str:
    first_digit = f"{value:e}"[0]
    return f"{value:g}" if first_digit in "2357" else ""


def label_log_axis(axis: Axis, low: float, high: float, in_decades: bool = True) -> None:
    """With plain labels, since the style has turned mathematical text off."""
    has_long_numbers = in_decades and (low < 1e-3 or high > 1e4)
    axis.set_major_formatter(FuncFormatter(_power_of_ten if has_long_numbers else lambda value, _: f"{value:g}"))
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
    low, high = sorted(axis.get_data_interval())
    label_log_axis(axis, low, high, in_decades=scale == "log")
    if scale != "log":
        axis.set_minor_formatter(NullFormatter())


def set_x_categories(axes: Axes, names: list[str]) -> None:
    axes.set_xticks(range(len(names)), tick_texts(names))
    if sum(map(len, names)) > _UPRIGHT_CHARACTERS:
        axes.set_xticks(range(len(names)), tick_texts(names), rotation=30, ha="right")


@contextmanager
def _layout_kept(figure: Figure) -> Iterator[None]:
    """A figure that is laid out already need not pay for that in each format."""
    engine = figure.get_layout_engine()
    if isinstance(figure, NotebookFigure) and figure.is_laid_out:
        figure.set_layout_engine("none")
    try:
        yield
    finally:
        if engine:
            figure.set_layout_engine(engine)


def save(figure: Figure, path: Path, style: Style | None = None) -> None:
    """The same figure gives the same bytes: no file carries a date."""
    suffix = path.suffix.lower()
    with (
        styled(style),
        _layout_kept(figure),
        replacing(path) as scratch,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.filterwarnings("always", "Glyph .* missing")
        figure.savefig(scratch, metadata=_METADATA[suffix])
    if suffix == ".png" and any("Glyph" in str(warning.message) for warning in caught):
        warn(
            f"the font lacks characters of a label in {path.stem}; choose one that has them with --font", ResultWarning
        )
