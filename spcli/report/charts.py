"""What a figure shows, apart from how it looks; and `plot`, which makes that from tidy rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from spcli.arrays import Array
from spcli.config.axes import AXES
from spcli.csvfile import Row, Table, algorithm_of, grouped, numbers
from spcli.solvers.registry import SOLVERS

EXACT_LAW = "ℓ1, exact law"
_TITLES = {name: axis.title for name, axis in AXES.items()} | {"delta": "δ = m/N", "iterations": "iteration"}


@dataclass
class Curve:
    solver: str
    """Its label."""
    algorithm: str
    name: str
    """The solver as a legend names it."""
    variant: str
    """What tells it from the solver's other curves in the panel."""
    x: Array
    y: Array
    low: Array
    high: Array
    published: Array
    verdict: str = ""
    remark: str = ""
    is_flat: bool = False
    """It is a reference line, since its solver lacks the option on the x axis."""


class Guide(NamedTuple):
    text: str
    x: Array
    y: Array
    solver: str = ""
    """The one that it is drawn for, if any."""
    marker: str = ""


@dataclass
class Panel:
    title: str
    rows: Table
    curves: list[Curve]
    xlabel: str
    ylabel: str
    guides: list[Guide] = field(default_factory=list)
    xscale: str = "linear"  # or log, log2, or "from zero": linear up to 1 and logarithmic from there
    yscale: str = "linear"
    xlim: tuple[float | None, ...] = (None, None)
    ylim: tuple[float | None, ...] = (None, None)
    categories: list[str] = field(default_factory=list)
    height: float = 1.0


@dataclass
class Chart:
    title: str
    told: dict[str, tuple[str, str]]
    """By label: the solver's short name, and what it was told."""
    panels: list[Panel]
    columns: int = 0
    share_y: Any = True


def _short_name(row: Row) -> str:
    label, algorithm = row["solver"], algorithm_of(row)
    is_own = algorithm in SOLVERS and label in (algorithm, f"{algorithm}({row.get('options')})"[: len(label)])
    return SOLVERS[algorithm].title if is_own else label


def _name(rows: Table) -> str:
    """With the options that its label stands for, how it ran, and any errors."""
    row, name = rows[0], _short_name(rows[0])
    remarks = ["inferred rules" if row.get("rules") else row.get("options") if name != row["solver"] else ""]
    remarks += [row.get("method"), "a bound" if getattr(SOLVERS.get(algorithm_of(row)), "is_bound", False) else ""]
    remarks += [f"{errors:,} errors"] if (errors := sum(row.get("errors") or 0 for row in rows)) else []
    return f"{name} ({'; '.join(filter(None, remarks))})" if any(remarks) else name


def _setting(row: Row, column: str) -> str:
    value = f"{row[column]:g}" if isinstance(row[column], float) else row[column]
    forms = {"signal": "{} signals", "perturbation": "{} perturbation", "matrix": "{} matrix", "snr": "SNR {} dB"}
    forms["told_K"] = "not told K" if value == "none" else "told {}·K"
    return forms.get(column, f"{column.removeprefix('solver.')} = {{}}").format(value)


def _title(rows: Table, shown: Sequence[str]) -> str:
    """What all rows have in common, and no panel or curve says."""
    fixed = {
        c: rows[0][c]
        for c in rows[0]
        if c not in shown and rows[0][c] not in (None, "") and len(grouped([r for r in rows if c in r], c)) == 1
    }
    parts = [_setting(fixed, "signal")] if "signal" in fixed else []
    sized = "m" in fixed and "N" in fixed
    if sized or "matrix" in fixed:
        parts.append(
            " ".join(filter(None, [f"{fixed['m']}×{fixed['N']}" if sized else "", fixed.get("matrix"), "matrix"]))
        )
    parts += [
        _setting(fixed, c)
        for c in ("m", "N", "K", "snr", "level", "vectors", "block")
        if c in fixed and not (sized and c in "mN")
    ]
    if trials := [row["trials"] for row in rows if row.get("trials") and "delta" not in row]:
        count = f"{min(trials):,} to " * (min(trials) < max(trials)) + f"{max(trials):,}"
        parts.append(f"{count} trial{'s' * (max(trials) > 1)} a point")
    return ", ".join(parts)


def curve_axes(rows: Table, x: str, others: Sequence[str]) -> list[str]:
    """The axes that tell curves apart: not those that only follow from x, and would leave each curve one point."""
    kept = list(others)
    for axis in reversed(others):
        rest = [name for name in kept if name != axis]
        if len(grouped(rows, "solver", *kept)) == len(rows) == len(grouped(rows, "solver", x, *rest)) > 1:
            kept = rest
    return kept


def with_marks(rows: Table, tables: dict[str, Table]) -> Table:
    """The rows with the paper's value, and their curve's verdict, where they have them."""
    for name, column in (("published-points", "published"), ("published", "verdict")):
        if table := tables.get(name):
            keys = list(table[0])[: list(table[0]).index("value" if column == "published" else "points")]
            found = {tuple(row[key] for key in keys): row[column] for row in table}
            rows = [
                row | {column: found[at]} if (at := tuple(row.get(key) for key in keys)) in found else row
                for row in rows
            ]
    return rows


def _curve(rows: Table, x: str, y: str, name: str, variant: str, categories: list[str]) -> Curve:
    places = np.array([categories.index(str(row[x])) if categories else row[x] for row in rows], float)
    rows, row = [rows[index] for index in np.argsort(places)], rows[0]
    columns = (numbers(rows, column) for column in (y, "ci_low", "ci_high", "published"))
    solver = SOLVERS.get(algorithm_of(row))
    lacks = not (solver and solver.option_named(x.removeprefix("solver."))) and len({own[y] for own in rows}) == 1
    verdict = next((own["verdict"] for own in rows if "verdict" in own), "")
    return Curve(
        row["solver"],
        algorithm_of(row),
        name,
        variant,
        np.sort(places),
        *columns,
        verdict,
        is_flat=lacks and x.startswith("solver.") and len(rows) > 1,
    )  # type: ignore[call-arg,misc]


def plot(
    rows: Table,
    x: str,
    y: str,
    ylabel: str,
    *,
    curve: Sequence[str] = (),
    panel: Sequence[str] = (),
    is_rate: bool = False,
) -> Chart:
    """Column y against column x: a curve for each solver and value of `curve`, a panel for each value of `panel`."""
    by_solver, panels = grouped(rows, "solver"), []
    names = {label: _name(own) for label, own in by_solver.items()}
    categories = [str(value) for value in grouped(rows, x)] if any(isinstance(row[x], str) for row in rows) else []
    for own in grouped(rows, *panel).values():
        curves = []
        for label, solvers_rows in grouped(own, "solver").items():
            variants = list(grouped(solvers_rows, *curve).values())
            # A solver that lacks the varied option has one curve for all its values.
            is_same = len({tuple(row[y] for row in variant) for variant in variants}) == 1 < len(by_solver)
            if is_same and all(column.startswith(("solver.", "told_K")) for column in curve):
                curves.append(_curve(variants[0], x, y, names[label], "", categories))
                continue
            for variant in variants:
                text = ", ".join(_setting(variant[0], column) for column in curve)
                curves.append(_curve(variant, x, y, names[label], text, categories))
        title = ", ".join(_setting(own[0], column) for column in panel)
        panels.append(
            Panel(title, own, curves, _TITLES.get(x, x.removeprefix("solver.")), ylabel, categories=categories)
        )
        panels[-1].ylim = (-0.03, 1.03) if is_rate else (None, None)
        places = np.unique(np.concatenate([each.x for each in curves]))
        if "." in x and not categories and len(places) > 2 and 0 < 30 * places[0] <= places[-1] > 8 * np.median(places):
            panels[-1].xscale = "log"
    told = {label: (_short_name(own[0]), own[0]["told"]) for label, own in by_solver.items() if own[0].get("told")}
    return Chart(_title(rows, [x, y, *curve, *panel]), told, panels)
