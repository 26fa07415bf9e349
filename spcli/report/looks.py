"""One look for each curve, and the checks of a user's own.

Colours are from the colour-blind-safe palettes of Okabe and Ito and of Tol. No two of 16 curves have the same marker,
so they stay apart in grey.
"""

import os
from collections.abc import Sequence
from itertools import chain, cycle
from typing import Any

import matplotlib.style
from matplotlib import colors, font_manager, markers, mathtext

from spcli.config.style import Style
from spcli.errors import InputError, one_line, shown, unknown
from spcli.report.charts import Curve

Look = dict[str, Any]
Key = tuple[str, str]  # a curve's solver and variant

GUIDES: list[Look] = [
    {"color": "black", "linestyle": (0, (1, 1.5)), "linewidth": 0.9},
    {"color": "0.5", "linestyle": (0, (6, 2)), "linewidth": 0.8},
    {"color": "0.5", "linestyle": "-", "linewidth": 0.7},
]

_DASHES = ["-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (2, 1)), (0, (3, 1, 1, 1, 1, 1)), (0, (9, 2))]
_MARKERS = ["o", "s", "^", "D", "v", "P", "*", "x", "<", "p", ">", "X", "d", "+", "1", "h"]
_COLORS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#E69F00", "#332288", "#882255", "#999933"]
_COLORS += ["#44AA99", "#000000", "#AA4499", "#117733", "#777777", "#CC6677", "#6699CC"]
# Each keeps its look from figure to figure, unless another curve has taken it.
_USUAL = {
    name: slot
    for slot, name in enumerate(("sp", "l1", "omp", "romp", "cosamp", "htp", "em-vamp", "niht", "stomp", "irls"))
}
_USUAL |= {"l1-cvxpy": 1, "oracle": 13}
_SPARE = [10, 11, 12, 14, 15, 13, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]


def look_at(slot: int) -> Look:
    color = _COLORS[slot % 16]
    face = color if slot % 16 < 4 or slot % 2 else "white"
    return {"color": color, "marker": _MARKERS[slot % 16], "linestyle": _DASHES[slot % 6], "markerfacecolor": face}


def for_curve(pairs: Sequence[tuple[str, str]], curve: Curve) -> str | None:
    """The user's value for a curve's solver, or else for what tells it from the solver's others."""
    given = dict(pairs)
    return given.get(curve.variant) if curve.variant in given else given.get(curve.solver)


def looks_of(curves: Sequence[Curve], style: Style) -> dict[Key, Look]:
    by_key = {(curve.solver, curve.variant): curve for curve in curves}
    slots: dict[Key, int] = {}
    one_solver = len({solver for solver, _ in by_key}) == 1 < len(by_key)
    for key, curve in by_key.items():
        if (
            usual := len(slots) if one_solver else _USUAL.get(curve.algorithm)
        ) is not None and usual not in slots.values():
            slots[key] = usual
    spare = chain([slot for slot in _SPARE if slot not in slots.values()], cycle(range(16, 64)))
    looks, first_colors = {}, dict[str, str]()
    for key, curve in by_key.items():
        look = looks[key] = look_at(slots[key] if key in slots else next(spare))
        usual_color = look["color"] if one_solver else first_colors.setdefault(curve.solver, look["color"])
        color, is_hollow = for_curve(style.colors, curve) or usual_color, look["markerfacecolor"] == "white"
        look |= {"color": color, "markerfacecolor": "white" if is_hollow else color}
        look["marker"] = for_curve(style.markers, curve) or look["marker"]
    return looks


def require_usable(style: Style, solvers: Sequence[str], variants: Sequence[str] | None = None) -> None:
    """Without `variants`, which are known only once there is a chart, any name with a space may be one."""
    for name in (*style.order, *style.show):
        if name not in solvers:
            raise unknown("solver", name, solvers)
    for name, _ in (*style.labels, *style.colors, *style.markers):
        if name not in (*solvers, *(variants or ())) and " " not in name:
            raise unknown("solver", name, solvers)
    for _, color in style.colors:
        if not colors.is_color_like(color):
            raise InputError(f"{shown(color)} is not a colour; give a name such as red, or a code such as '#0072B2'")
    for _, marker in style.markers:
        if marker not in markers.MarkerStyle.markers:
            raise InputError(f"{shown(marker)} is not a marker; choose from {' '.join(_MARKERS)} or none")
    if style.font:
        try:
            font_manager.findfont(font_manager.FontProperties(family=[style.font]), fallback_to_default=False)
        except ValueError:
            raise InputError(
                f"the font {shown(style.font)} is not installed; try serif, sans-serif or STIXGeneral"
            ) from None
    if style.style and not os.path.isfile(style.style) and style.style not in matplotlib.style.available:
        raise InputError(f"{shown(style.style)} is neither a file nor a style of Matplotlib's; check the path")
    for text in (*solvers, *(text for _, text in style.labels)) if style.math else ():
        try:
            if text.count("$") > 1:
                mathtext.MathTextParser("path").parse(text)
        except ValueError as error:
            raise InputError(f"the label {shown(text)} is not valid math ({one_line(error)[-80:]}); mend it") from None
