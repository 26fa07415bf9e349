"""One look for each curve, and the checks of a user's own.

The highlighted solver is red, solid and heavy. The other colours are from the colour-blind-safe palettes of Okabe and
Ito and of Tol. Curves differ in marker or in line as well, so they stay apart in grey.
"""

import os
import re
from collections.abc import Sequence
from itertools import chain, count, cycle
from typing import Any

import matplotlib.style
from matplotlib import colors, font_manager, markers, mathtext

from spcli.config.style import ByCurve, Style
from spcli.design.tables import SolverInfo
from spcli.exceptions import InputError, NoteWarning, one_line, shown, unknown, warn
from spcli.plotting.charts import Curve, LineChart

Look = dict[str, Any]
Key = tuple[str, str]  # a curve's solver and variant

GUIDES: list[Look] = [
    {"color": "black", "linestyle": (0, (1, 1.5)), "linewidth": 0.9},
    {"color": "0.55", "linestyle": "-", "linewidth": 0.6},
    {"color": "0.55", "linestyle": (0, (6, 2)), "linewidth": 0.6},
]

HIGHLIGHT: Look = {"color": "#C1001F", "marker": "o", "linestyle": "-"}
_HIGHLIGHT_WEIGHT = 1.6  # times the others' width
_SOLID = "-"
_DASHES: list[Any] = [_SOLID, (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (2.2, 1.2)), (0, (7, 3))]
_DASHES += [(0, (4, 1.2, 1, 1.2, 1, 1.2)), (0, (3.5, 3)), (0, (8, 1.5, 2.5, 1.5))]
_LINESTYLES = ("solid", "dashed", "dashdot", "dotted", "none", "-", "--", "-.", ":")
_MARKERS = list("sD^vx+*<>pdPX12h34H8")
# Matplotlib's other named markers are off centre, or vanish into a line. These are its (corners, kind, angle).
_STARS = {"star4": (4, 1, 0), "star6": (6, 1, 0), "star3": (3, 1, 0), "asterisk": (6, 2, 0), "star4-turned": (4, 1, 45)}
_STARS |= {"star3-turned": (3, 1, 180), "pentagon-turned": (5, 0, 180), "star5-turned": (5, 1, 180)}
_COLORS = ["#0072B2", "#E08A00", "#009E73", "#CC79A7", "#5E3C99", "#8C564B", "#3FA5DC", "#999933"]
_COLORS += ["#AA4499", "#44AA99", "#000000", "#882255", "#117733", "#777777", "#CC6677", "#6699CC"]
_COLORS += ["#332288", "#997700", "#004488", "#EE7733", "#225555", "#663333", "#66AA00", "#EE3377"]
_COLORS += ["#D55E00", "#1B7F8C", "#7A9A01", "#8E44AD"]
_COLORS += ["#4B0F3F", "#5C6B2F"]
# Each built-in keeps its colour and marker from figure to figure.
_BUILTINS = ["sp", "l1", "omp", "romp", "cosamp", "htp", "em-vamp", "niht"]
_BUILTINS += ["stomp", "irls", "auto", "lasso", "sbl", "oracle", "gomp", "iht"]
_BUILTINS += ["ols", "samp", "ghtp", "amp", "ista", "fista", "reweighted-l1", "l1-l2"]
_BUILTINS += ["mcp", "scad", "elastic-net", "vamp"]
_BUILTINS += ["sl0", "nhtp"]
_USUAL = {name: slot for slot, name in enumerate(_BUILTINS)} | {"l1-cvxpy": _BUILTINS.index("l1")}
_FIRST_SPARE = 10  # other solvers start after the common built-ins, so that those do not displace them


def look_at(slot: int) -> Look:
    rounds = slot // len(_COLORS)  # each round pairs the colours with other markers
    markers = [*_MARKERS, *_STARS, "o", "."]
    return {
        "color": _COLORS[slot % len(_COLORS)],
        "marker": markers[(slot + rounds) % len(markers)],
        "linestyle": _DASHES[slot % len(_DASHES)],
    }


def drawn_marker(name: str) -> str | tuple[int, int, int]:
    return _STARS.get(name, name)


def highlighted(solvers: Sequence[SolverInfo], style: Style) -> str | None:
    """The label of the solver that stands out, if one does."""
    if style.highlight:
        return next((solver.label for solver in solvers if solver.label == style.highlight), None)
    shown = [solver for solver in solvers if not style.show or solver.label in style.show]
    return next((solver.label for solver in shown if solver.is_plugin), None)


def for_curve(given: ByCurve, curve: Curve) -> str | None:
    """The user's value for what tells a curve from its solver's others, or else for its solver."""
    return given.get(curve.variant) or given.get(curve.solver)


def _slots(solvers: Sequence[SolverInfo]) -> dict[str, int]:
    slots: dict[str, int] = {}
    for solver in sorted(solvers, key=lambda own: bool(own.options or own.tuned)):
        if solver.algorithm in _USUAL and _USUAL[solver.algorithm] not in slots.values():
            slots[solver.label] = _USUAL[solver.algorithm]
    in_turn = chain(range(_FIRST_SPARE, len(_COLORS)), range(_FIRST_SPARE), count(len(_COLORS)))
    spare = (slot for slot in in_turn if slot not in slots.values())
    return {solver.label: slots[solver.label] if solver.label in slots else next(spare) for solver in solvers}


def _usual_looks(solvers: Sequence[SolverInfo], highlight: str | None) -> dict[str, Look]:
    """By label. Only the highlighted solver is solid, if there is one."""
    others = [solver for solver in solvers if solver.label != highlight]
    dashes = cycle(_DASHES[1:] if highlight else _DASHES)
    looks = {label: look_at(slot) | {"linestyle": next(dashes)} for label, slot in _slots(others).items()}
    if highlight:
        looks[highlight] = dict(HIGHLIGHT)
    return looks


def looks_of(chart: LineChart, highlight: str | None, style: Style) -> dict[Key, Look]:
    """Colour and marker tell the solver, and the line tells its curves apart. One solver's differ in all three."""
    by_solver = _usual_looks(list(chart.solvers.values()), highlight)
    variants = list(dict.fromkeys(curve.variant for curve in chart.curves if curve.variant))
    in_paper = {curve.key for curve in chart.curves if curve.has_published}
    looks = {}
    for curve in chart.curves:
        look = dict(by_solver[curve.solver])
        if curve.variant and len(chart.solvers) == 1:
            look = look_at(variants.index(curve.variant))
        elif curve.variant:
            look["linestyle"] = _DASHES[variants.index(curve.variant) % len(_DASHES)]
        for name, given in (("color", style.colors), ("marker", style.markers), ("linestyle", style.linestyles)):
            look[name] = for_curve(given, curve) or look[name]
        look["marker"] = drawn_marker(look["marker"])
        if curve.solver == highlight:
            look["linewidth"] = _HIGHLIGHT_WEIGHT * matplotlib.rcParams["lines.linewidth"]
        # Open markers show through each other. Beside a paper's points, only those are open.
        is_open = curve.key in in_paper if in_paper else curve.solver != highlight
        look["markerfacecolor"] = "none" if is_open else look["color"]
        looks[curve.key] = look
    return looks


def solver_looks(solvers: Sequence[SolverInfo], style: Style) -> dict[str, Look]:
    """By label, the colour and marker that each solver's curve would have."""
    looks = {}
    for label, usual in _usual_looks(solvers, highlighted(solvers, style)).items():
        looks[label] = {
            "color": style.colors.get(label, usual["color"]),
            "marker": style.markers.get(label, usual["marker"]),
        }
    return looks


def _require_font(font: str) -> None:
    try:
        font_manager.findfont(font_manager.FontProperties(family=[font]), fallback_to_default=False)
    except ValueError:
        raise InputError(f"the font {shown(font)} is not installed; try serif, sans-serif or STIXGeneral") from None


def require_valid_math(text: str) -> None:
    try:
        if text.count("$") > 1:
            mathtext.MathTextParser("path").parse(text)
    except ValueError as error:
        found = re.search(r"Parse\w*Exception: (.*?)(, found|\s+\(at char|$)", one_line(error))
        cause = f" ({found[1]})" if found else ""
        raise InputError(f"the label {shown(text)} is not valid math{cause}; mend it") from None


def note_absent(style: Style, solvers: Sequence[str]) -> None:
    """One style may serve figures of different solvers, so a name that it has in vain is no error."""
    for name in style.solver_names():
        if name not in solvers:
            warn(f"the figure's style names an {unknown('solver', name, solvers)}", NoteWarning)


def require_usable(style: Style, solvers: Sequence[str]) -> None:
    for line in style.linestyles.values():
        if line not in _LINESTYLES:
            raise InputError(f"{shown(line)} is not a line style; choose from {' '.join(_LINESTYLES)}")
    for color in style.colors.values():
        if not colors.is_color_like(color):
            raise InputError(f"{shown(color)} is not a colour; give a name such as red, or a code such as '#0072B2'")
    for marker in style.markers.values():
        if marker not in markers.MarkerStyle.markers and marker not in _STARS:
            raise InputError(f"{shown(marker)} is not a marker; choose from {' '.join(_MARKERS)} or none")
    if style.font:
        _require_font(style.font)
    if style.style and not os.path.isfile(style.style) and style.style not in matplotlib.style.available:
        raise InputError(f"{shown(style.style)} is neither a file nor a style of Matplotlib's; check the path")
    for label in (style.xlabel, style.ylabel):
        require_valid_math(label or "")
    if style.math:
        for text in (*solvers, *style.labels.values()):
            require_valid_math(text)
