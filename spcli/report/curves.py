"""One look for each solver, and the curves and legends that wear it.

Colours are from the colour-blind-safe palettes of Okabe and Ito and of Tol. Markers and dashes repeat what the
colours say, for print in grey.
"""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from spcli.errors import counted
from spcli.report.tables import Table, algorithm_of, grouped, numbers
from spcli.solvers.registry import SOLVERS

Look = dict[str, Any]
Entry = tuple[Look, str]

GUIDE: Look = {"color": "0.35", "linestyle": (0, (1, 1.5)), "linewidth": 1.0}

_DASHES = ["-", (0, (5, 1.5)), (0, (5, 1.5, 1, 1.5)), (0, (1.5, 1)), (0, (3, 1, 1, 1, 1, 1))]


def _look(color: str, marker: str, dashes: int, *, hollow: bool = False) -> Look:
    face = "white" if hollow else color
    return {"color": color, "marker": marker, "linestyle": _DASHES[dashes], "markerfacecolor": face}


_LOOKS = {
    "sp": _look("#0072B2", "o", 0),
    "l1": _look("#D55E00", "s", 1),
    "l1-cvxpy": _look("#D55E00", "s", 3, hollow=True),
    "omp": _look("#009E73", "^", 2),
    "romp": _look("#CC79A7", "D", 3),
    "cosamp": _look("#56B4E9", "v", 1, hollow=True),
    "stomp": _look("#999933", "<", 4),
    "htp": _look("#E69F00", "P", 0),
    "niht": _look("#882255", "x", 3),
    "irls": _look("#332288", "p", 2, hollow=True),
    "em-vamp": _look("#000000", "*", 0),
}
_SPARE_COLORS = ("#222222", "#E69F00", "#332288", "#44AA99", "#882255", "#117733", "#777777")


def spare_look(place: int) -> Look:
    """For plug-ins, solvers with options, and curves that are not solvers."""
    return _look(_SPARE_COLORS[place % 7], "oD^sv>hX"[place % 8], place % 5, hollow=True)


def markers_only(look: Look, **changes: Any) -> Look:
    return look | {"linestyle": ""} | changes


def _legend_text(rows: Table) -> str:
    """The solver's name, with the ℓ1 path that ran and any errors."""
    label, algorithm, options = (rows[0].get(column) or "" for column in ("solver", "algorithm", "options"))
    method, remarks = rows[0].get("method"), []
    if algorithm in SOLVERS and label in (algorithm, f"{algorithm}({options})"):
        label = SOLVERS[algorithm].title
        remarks += [options] if options else []
    remarks += [method] if method else []
    for column, words in (("fallbacks", "via CVXPY"), ("errors", "errors")):
        if count := sum(row.get(column) or 0 for row in rows):
            remarks.append(f"{count:,} {words}")
    return f"{label} ({'; '.join(remarks)})" if remarks else label


def solver_entries(table: Table) -> dict[str, Entry]:
    """Each solver's look and legend text, by its label."""
    entries: dict[str, Entry] = {}
    unused, spares = dict(_LOOKS), 0
    for label, rows in grouped(table, "solver").items():
        look = None if rows[0].get("options") else unused.pop(algorithm_of(rows[0]), None)
        entries[label] = look or spare_look(spares), _legend_text(rows)
        spares += look is None
    return entries


def draw_curve(axes: Axes, rows: Table, x: str, y: str, look: Look, *, scale: float = 1, band: bool = True) -> None:
    """Columns `x` and `y`, with the band between `ci_low` and `ci_high`."""
    rows = sorted(rows, key=lambda row: row[x])
    places, every = numbers(rows, x), math.ceil(len(rows) / 16) or 1
    if band:
        low, high = numbers(rows, "ci_low") * scale, numbers(rows, "ci_high") * scale
        if len(rows) > 1:
            axes.fill_between(places, low, high, color=look["color"], alpha=0.2, linewidth=0)
        else:
            axes.vlines(places, low, high, color=look["color"], alpha=0.5)
    # Curves that coincide start their markers at different points, so that none hides another.
    axes.plot(places, numbers(rows, y) * scale, markevery=(len(axes.lines) % every, every), **look)


def legend(target: Figure | Axes, entries: Iterable[Entry], **placement: Any) -> None:
    """A legend in a panel; or below a figure, which grows to hold it."""
    looks, texts = zip(*((look, textwrap.fill(text, 56)) for look, text in entries), strict=True)
    if isinstance(target, Figure):
        longest = max(len(line) for text in texts for line in text.split("\n"))
        most = max(1, int(target.get_figwidth() / (0.6 + 0.06 * longest)))
        rows = math.ceil(len(texts) / most)
        lines = max(text.count("\n") + 1 for text in texts)
        target.set_figheight(target.get_figheight() + 0.17 * rows * lines)
        placement = {"loc": "outside lower center", "ncols": math.ceil(len(texts) / rows)} | placement
    handles = [Line2D([], [], **look) for look in looks]
    # Set afterwards, since some Matplotlib versions drop a label that starts with an underscore.
    for shown, text in zip(target.legend(handles, ["."] * len(texts), **placement).texts, texts, strict=True):
        shown.set_text(text)


def whole_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))


def signal_title(signal: str) -> str:
    return f"{signal.capitalize()} signals"


def setting_title(table: Table) -> str:
    row = table[0]
    return f"{row['m']}×{row['N']} {row.get('matrix') or ''} matrix, {counted(row['trials'], 'trial')} a point"
