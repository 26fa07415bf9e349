"""The `figure` setting: how figures look. None of it changes a number."""

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from spcli._utils import parsers
from spcli.config.settings import Configurable, setting
from spcli.exceptions import InputError, shown, unknown
from spcli.plugins.loader import beside

FORMATS = ("png", "pdf", "svg")
WIDTHS = {"column": 3.5, "page": 7.0}

NO_HIGHLIGHT = "none"
BY_CURVE = ("labels", "colors", "markers", "linestyles")
OF_ONE_FIGURE = ("xlabel", "ylabel", "xlim", "ylim", "xscale", "yscale", "show")

ByCurve = dict[str, str]
"""A user's values, by a solver's label or by what tells a curve from that solver's others."""


def _width(raw: object) -> float:
    if parsers.folded(raw) in WIDTHS:
        return WIDTHS[parsers.folded(raw)]
    try:
        return parsers.number(2, 40)(str(raw).removesuffix("in"))
    except InputError:
        raise InputError(f"{shown(raw)} is not usable; give column, page, or inches from 2 to 40") from None


def _height(raw: object) -> float:
    try:
        return parsers.number(1, 40)(str(raw).removesuffix("in"))
    except InputError:
        raise InputError(f"{shown(raw)} is not usable; give inches from 1 to 40") from None


def _assignments_in(text: str) -> list[str]:
    """A comma parts two assignments only if each side is one; otherwise it belongs to a label."""
    parts = parsers.split_outside_brackets(text)
    if all(len(parsers.split_outside_brackets(part, "=")) == 2 for part in parts):
        return parts
    return [text]


def _by_curve(raw: object) -> ByCurve:
    """A mapping, or `name=value` texts. A name may hold `=` inside its brackets."""
    if isinstance(raw, Mapping):
        return {str(name): parsers.label(value) for name, value in raw.items()}
    given: ByCurve = {}
    for text in [raw] if isinstance(raw, str) else parsers.items(raw):
        for assignment in _assignments_in(parsers.text(text)):
            sides = parsers.split_outside_brackets(assignment, "=")
            if len(sides) < 2:
                raise InputError(f"{shown(assignment)} names no value; write SOLVER=VALUE")
            name = sides[0]
            equals = assignment.index("=", len(name))
            given[name] = parsers.label(assignment[equals + 1 :])
    return given


def _names(raw: object) -> tuple[str, ...]:
    if isinstance(raw, str):
        return tuple(parsers.split_outside_brackets(raw))
    return tuple(parsers.text(name) for name in parsers.items(raw))


def _limit(raw: object) -> float | None:
    if raw is None or not str(raw).strip():
        return None
    return parsers.number(-1e300)(raw)


def _limits(raw: object) -> tuple[float | None, ...]:
    ends = raw.replace(":", ",").strip("[]() ").split(",") if isinstance(raw, str) else parsers.items(raw)
    limits = tuple(map(_limit, ends))
    if len(limits) != 2 or limits[0] == limits[1]:
        raise InputError(f"{shown(raw)} is not a pair of limits; write LOW:HIGH, where one may be left out")
    return limits


def _style_file(raw: object, folder: Path) -> str:
    """A file, or the name of one of Matplotlib's own styles."""
    path = beside(folder, parsers.text(raw))
    return os.path.abspath(path) if os.path.isfile(path) else parsers.text(raw)


LEGEND_PLACES: tuple[str, ...] = ("upper-right", "lower-left", "upper-left", "lower-right")
LEGEND_PLACES += ("center-right", "center-left", "upper-center", "lower-center", "center")
"""Inside a panel, in the order in which they are tried."""

_legend = parsers.choice("place", ("auto", "none", "below", *LEGEND_PLACES))
_scale = parsers.choice("scale", ("linear", "log"))


class Style(Configurable):
    """`labels`, `colors`, `markers` and `linestyles` go by a solver's label, or by a curve's text, such as `K = 20`.

    A built-in solver has the same colour and marker in every figure, and each of up to 30 solvers has its own marker,
    so that they stay apart in grey. Every point has a marker if there is room. On a crowded curve the markers are
    evenly spaced along its length. A paper's points are open markers, and take the place of that curve's own.

    The highlighted curve shows its 95% interval as a band. Other curves have bars, or bands if they have over 20
    points. In a panel of over 4 curves, only the highlighted curve shows its interval; if no single curve is
    highlighted, all have bars. An interval stops at zero if the metric cannot be negative.

    A solver is named for what it was told. SP with blocks is “Block SP”. ℓ1 is “ℓ1-LP” without noise, “ℓ1-BPDN” with
    it, and “ℓ2,1” with blocks or a shared support. The plug-ins `file.py:my_method` and `my_method.py:solve` are both
    called “my method”.
    """

    width: float | None = setting(
        None,
        _width,
        "WIDTH",
        "The width of the figure: `column` (3.5 in), `page` (7 in) or a number of inches. Panels stack "
        "where they would be too narrow.  [default: column for one panel, page for several]",
        heading="Size and type",
    )
    height: float | None = setting(
        None, _height, "INCHES", "The height of the whole figure, in inches.", heading="Size and type"
    )
    font: str | None = setting(
        None,
        parsers.text,
        "NAME",
        "The font family, such as `sans-serif`.  [default: STIXGeneral, which matches Times]",
        heading="Size and type",
    )
    font_size: float | None = setting(
        None, parsers.number(3, 40), "POINTS", "The size of the type, in points.  [default: 8]", heading="Size and type"
    )
    style: str | None = setting(
        None,
        _style_file,
        "FILE",
        "A Matplotlib style to draw in, as a file or by its name.",
        paths=True,
        heading="Size and type",
    )
    labels: ByCurve = setting(
        {},
        _by_curve,
        "SOLVER=TEXT",
        "A solver's name in legends and tables, as in `sp=Ours`.",
        flags=("--label",),
        heading="Curves",
    )
    colors: ByCurve = setting(
        {},
        _by_curve,
        "SOLVER=COLOR",
        "The colour of a solver's curve, as in `sp=red`.",
        flags=("--color", "--colour", "--colours"),
        heading="Curves",
    )
    markers: ByCurve = setting(
        {},
        _by_curve,
        "SOLVER=MARKER",
        "The marker of a solver's curve, as in `sp=x`.",
        flags=("--marker",),
        heading="Curves",
    )
    linestyles: ByCurve = setting(
        {},
        _by_curve,
        "SOLVER=LINE",
        "The line of a solver's curve, as in `sp=dashed`: solid, dashed, dashdot, dotted or none.",
        flags=("--linestyle",),
        heading="Curves",
    )
    highlight: str | None = setting(
        None,
        parsers.text,
        "SOLVER",
        "The solver that stands out, or `none`. It is red, solid and heavier, lies on top and leads the "
        "legend, and the others are dashed.  [default: the first plug-in]",
        heading="Curves",
    )
    order: tuple[str, ...] = setting(
        (), _names, "LIST", "The solvers to put first in the legend, in this order.", heading="Curves"
    )
    show: tuple[str, ...] = setting(
        (), _names, "LIST", "The only solvers to draw, in this order.", flags=("--solvers",), heading="Curves"
    )
    legend: str = setting(
        "auto",
        _legend,
        "PLACE",
        f"Where the legend goes: `auto`, `none`, `below`, or in the first panel at {', '.join(LEGEND_PLACES)}. "
        "`auto` puts it inside a panel where it covers nothing, or else below the panels.  [default: auto]",
        heading="Axes and legend",
    )
    xlabel: str | None = setting(
        None,
        parsers.label,
        "TEXT",
        "The label of the x axis, in which `$M$` is mathematics.",
        heading="Axes and legend",
    )
    ylabel: str | None = setting(
        None,
        parsers.label,
        "TEXT",
        "The label of the y axis, in which `$M$` is mathematics.",
        heading="Axes and legend",
    )
    xlim: tuple[float | None, ...] = setting(
        (),
        _limits,
        "LOW:HIGH",
        "The limits of the x axis, such as `10:60`. One may be left out.",
        heading="Axes and legend",
    )
    ylim: tuple[float | None, ...] = setting(
        (),
        _limits,
        "LOW:HIGH",
        "The limits of the y axis, such as `0:1`. One may be left out.",
        heading="Axes and legend",
    )
    xscale: str | None = setting(
        None, _scale, "SCALE", "The scale of the x axis: `linear` or `log`.", heading="Axes and legend"
    )
    yscale: str | None = setting(
        None, _scale, "SCALE", "The scale of the y axis: `linear` or `log`.", heading="Axes and legend"
    )
    title: bool = setting(
        True,
        parsers.boolean,
        help="Whether to draw the title. It has as much of the setting as fits on one line, and methods.md has "
        "the rest.  [default: true]",
        heading="Axes and legend",
    )
    bands: bool = setting(
        True, parsers.boolean, help="Whether to draw the 95% intervals.  [default: true]", heading="Curves"
    )
    guides: bool = setting(
        True,
        parsers.boolean,
        help="Whether to draw fits and lines from theory. The line “ℓ1 limit” is Donoho and Tanner's threshold "
        "for a large real Gaussian Φ, or their threshold for x ≥ 0 if the signals are non-negative.  "
        "[default: true]",
        heading="Curves",
    )
    math: bool = setting(
        False,
        parsers.boolean,
        help="Whether `$…$` in a solver's label is mathematics too, in figures and tables.  [default: false]",
        heading="Size and type",
    )

    def shown(self, solvers: Sequence[str]) -> list[str]:
        """Pick the solvers to draw, in order. A figure that has none of those to show keeps all of its own."""
        order = [*self.order, *self.show]
        shown = [label for label in solvers if label in self.show] or solvers
        return sorted(shown, key=lambda label: order.index(label) if label in order else len(order))

    def solver_names(self) -> list[str]:
        """List the solvers that it names. A name with a space may be a curve's, and is left out."""
        by_curve = [name for key in BY_CURVE for name in getattr(self, key) if " " not in name]
        highlight = [self.highlight] if self.highlight and self.highlight != NO_HIGHLIGHT else []
        return list(dict.fromkeys([*by_curve, *self.order, *self.show, *highlight]))

    def only_for(self, solvers: Collection[str]) -> "Style":
        """Drop what it says of other solvers."""
        absent = set(self.solver_names()).difference(solvers)
        kept: dict[str, Any] = {
            key: {name: value for name, value in getattr(self, key).items() if name not in absent} for key in BY_CURVE
        }
        kept |= {key: tuple(name for name in getattr(self, key) if name not in absent) for key in ("order", "show")}
        return self.replaced(**kept, highlight=None if self.highlight in absent else self.highlight)

    def under(self, other: "Style") -> "Style":
        """Lay what the other was given over it, a curve at a time."""
        given = {key: getattr(other, key) for key in Style.declared() if other.is_given(key)}
        return self.replaced(**given | {key: getattr(self, key) | given[key] for key in BY_CURVE if key in given})

    def changes(self) -> dict[str, Any]:
        """What differs from the default, as a config writes it."""
        changed = {}
        for name, declared in Style.declared().items():
            value = getattr(self, name)
            if value != declared.default:
                changed[name] = list(value) if isinstance(value, tuple) else value
        return changed


def parse_style(raw: object, folder: Path = Path()) -> Style:
    if isinstance(raw, Style):
        return raw
    if not isinstance(raw, Mapping):
        raise InputError(f"{shown(raw)} is not a mapping; write one such as {{width: column, title: false}}")
    declared = Style.declared()
    names = {parsers.folded(name): name for name in declared}
    changes = {}
    for typed, value in raw.items():
        name = names.get(parsers.folded(typed).replace("colour", "color"))
        if name is None:
            raise unknown("figure key", typed, declared)
        if value is not None:
            changes[name] = declared[name].parsed(name, value, folder)
    return Style(**changes)
