"""One look for each curve, and the checks of a user's own.

Colours are from the colour-blind-safe palettes of Okabe and Ito and of Tol. No two of 16 curves have the same marker,
so they stay apart in grey.
"""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import chain, cycle
from typing import Any

import matplotlib.style
from matplotlib import colors, font_manager, markers, mathtext

from spcli.config.style import ByCurve, Style
from spcli.errors import InputError, one_line, shown, unknown
from spcli.report.charts import Curve
from spcli.tables import SolverInfo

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
_USUAL = {"sp": 0, "l1": 1, "l1-cvxpy": 1, "omp": 2, "romp": 3, "cosamp": 4, "htp": 5, "em-vamp": 6, "niht": 7}
_USUAL |= {"stomp": 8, "irls": 9, "oracle": 13}
_SPARE = [10, 11, 12, 14, 15, 13, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]


def look_at(slot: int) -> Look:
    color = _COLORS[slot % len(_COLORS)]
    is_hollow = slot % len(_COLORS) >= 4 and slot % 2 == 0
    return {
        "color": color,
        "marker": _MARKERS[slot % len(_MARKERS)],
        "linestyle": _DASHES[slot % len(_DASHES)],
        "markerfacecolor": "white" if is_hollow else color,
    }


def for_curve(given: ByCurve, curve: Curve) -> str | None:
    """The user's value for what tells a curve from its solver's others, or else for its solver."""
    return given.get(curve.variant) or given.get(curve.solver)


def _slots(algorithms: dict[Key, str]) -> dict[Key, int]:
    slots: dict[Key, int] = {}
    for key, algorithm in algorithms.items():
        if algorithm in _USUAL and _USUAL[algorithm] not in slots.values():
            slots[key] = _USUAL[algorithm]
    spare: Iterator[int] = chain([slot for slot in _SPARE if slot not in slots.values()], cycle(range(16, 64)))
    return {key: slots[key] if key in slots else next(spare) for key in algorithms}


def looks_of(curves: Sequence[Curve], style: Style) -> dict[Key, Look]:
    """A solver's curves share its colour, unless there is no other solver."""
    by_key = {(curve.solver, curve.variant): curve for curve in curves}
    are_one_solvers = len(by_key) > 1 and len({curve.solver for curve in curves}) == 1
    algorithms = {key: curve.algorithm for key, curve in by_key.items()}
    slots = {key: slot for slot, key in enumerate(by_key)} if are_one_solvers else _slots(algorithms)
    solver_colors: dict[str, str] = {}
    looks = {}
    for key, curve in by_key.items():
        look = look_at(slots[key])
        usual_color = look["color"] if are_one_solvers else solver_colors.setdefault(curve.solver, look["color"])
        look["color"] = for_curve(style.colors, curve) or usual_color
        if look["markerfacecolor"] != "white":
            look["markerfacecolor"] = look["color"]
        look["marker"] = for_curve(style.markers, curve) or look["marker"]
        looks[key] = look
    return looks


def solver_looks(solvers: Sequence[SolverInfo], style: Style) -> dict[str, Look]:
    """By label, the colour and marker that each solver's curve would have."""
    looks = {}
    for (label, _), slot in _slots({(solver.label, ""): solver.algorithm for solver in solvers}).items():
        usual = look_at(slot)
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


def _require_valid_math(text: str) -> None:
    try:
        if text.count("$") > 1:
            mathtext.MathTextParser("path").parse(text)
    except ValueError as error:
        found = re.search(r"Parse\w*Exception: (.*?)(, found|\s+\(at char|$)", one_line(error))
        cause = f" ({found[1]})" if found else ""
        raise InputError(f"the label {shown(text)} is not valid math{cause}; mend it") from None


def require_usable(style: Style, solvers: Sequence[str], variants: Sequence[str] = ()) -> None:
    """Variants are known only once there is a chart, so any name with a space may be one."""
    for name in (*style.order, *style.show):
        if name not in solvers:
            raise unknown("solver", name, solvers)
    for name in (*style.labels, *style.colors, *style.markers):
        if name not in solvers and name not in variants and " " not in name:
            raise unknown("solver", name, solvers)
    for color in style.colors.values():
        if not colors.is_color_like(color):
            raise InputError(f"{shown(color)} is not a colour; give a name such as red, or a code such as '#0072B2'")
    for marker in style.markers.values():
        if marker not in markers.MarkerStyle.markers:
            raise InputError(f"{shown(marker)} is not a marker; choose from {' '.join(_MARKERS)} or none")
    if style.font:
        _require_font(style.font)
    if style.style and not os.path.isfile(style.style) and style.style not in matplotlib.style.available:
        raise InputError(f"{shown(style.style)} is neither a file nor a style of Matplotlib's; check the path")
    if style.math:
        for text in (*solvers, *style.labels.values()):
            _require_valid_math(text)
