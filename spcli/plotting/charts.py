"""What a figure shows, apart from how it looks. `plot` makes that from a table, and `lines.py` draws it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.design.axes import QUANTITIES, is_logarithmic
from spcli.design.tables import Axis, Cell, Measure, SolverInfo, Table, Tables
from spcli.exceptions import counted
from spcli.io.csvfile import Row, Rows, grouped, numbers

EXACT_LAW = "ℓ1, exact probability"
_RATE_LIMITS = (-0.03, 1.03)
_IN_TITLE = (*QUANTITIES, "iteration", "noise", "matrix", "signal", "problem")
_UNREMARKABLE = (("noise", "gaussian"), *((name, own.default) for name, own in QUANTITIES.items()))

Limits = tuple[float | None, ...]


@dataclass(kw_only=True)
class Curve:
    solver: str
    """Its label."""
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
    """It is a reference line, since the x axis does not reach its solver."""
    x_interval: tuple[Array, Array] | None = None
    """Where x was measured too."""

    def against(self, other: "Curve") -> "Curve":
        """Take the other's values as x. A flat line is then one point."""
        kept = slice(1 if self.is_flat else None)
        own = {name: getattr(self, name)[kept] for name in ("y", "low", "high", "published")}
        return replace(self, x=other.y[kept], x_interval=(other.low[kept], other.high[kept]), is_flat=False, **own)

    @property
    def key(self) -> tuple[str, str]:
        return self.solver, self.variant

    @property
    def has_published(self) -> bool:
        return not np.isnan(self.published).all()


class Guide(NamedTuple):
    text: str
    x: Array
    y: Array
    solver: str = ""
    """The one that it is drawn for, if any."""
    marker: str = ""


@dataclass(kw_only=True)
class Panel:
    title: str
    rows: Rows
    curves: list[Curve]
    xlabel: str
    ylabel: str
    guides: list[Guide] = field(default_factory=list)
    xscale: str = "linear"  # or log, log2, or "from zero": linear up to 1 and logarithmic from there
    yscale: str = "linear"
    xlim: Limits = (None, None)
    ylim: Limits = (None, None)
    categories: list[str] = field(default_factory=list)
    height: float = 1.0
    typed_xlabel: str | None = None
    typed_ylabel: str | None = None
    """The user's, where panels of several experiments share a figure."""


@dataclass(kw_only=True)
class Chart:
    """What every kind of figure has."""

    title: list[str]
    """Its clauses, the most needed first. A heading has as many as fit on one line."""
    solvers: dict[str, SolverInfo]
    """By label."""


@dataclass(kw_only=True)
class LineChart(Chart):
    panels: list[Panel]
    columns: int = 0
    share_y: Literal["all", "row", False] = "all"

    @property
    def curves(self) -> list[Curve]:
        return [curve for panel in self.panels for curve in panel.curves]


def _name(solver: SolverInfo, says_method: bool) -> str:
    remarks = []
    if solver.inferred:
        remarks.append("inferred rules")
    elif solver.title_hides_options and solver.options_in_words:
        remarks.append(solver.options_in_words)
    if solver.tuned:
        remarks.append("oracle tuning" if solver.is_bound else "tuned")
    if solver.method and says_method:
        remarks.append(solver.method)
    return f"{solver.title} ({'; '.join(remarks)})" if remarks else solver.title


def solver_names(table: Table, is_timing: bool = False) -> dict[str, str]:
    """By label, distinct names in print. How a solver ran is said if it was timed, or if it has a namesake."""
    solvers = [table.solver(label) for label in grouped(table.rows, "solver")]
    shortest = Counter(_name(solver, is_timing) for solver in solvers)
    names = {solver.label: _name(solver, is_timing or shortest[_name(solver, is_timing)] > 1) for solver in solvers}
    uses = Counter(names.values())
    return {label: name if uses[name] == 1 else label for label, name in names.items()}


def with_names(tables: Tables, names: Mapping[str, str]) -> Tables:
    """Give these solvers, by their labels, these names in print and nothing more."""

    def named(solver: SolverInfo) -> SolverInfo:
        if solver.label not in names:
            return solver
        tuned = solver.tuned if solver.is_bound else []  # no name may hide oracle tuning
        return replace(
            solver, title=names[solver.label], title_hides_options=False, inferred=False, tuned=tuned, method=""
        )

    return {name: replace(table, solvers=list(map(named, table.solvers))) for name, table in tables.items()}


def legend_names(table: Table, measure: Measure) -> dict[str, str]:
    """With any errors, since they bend a curve."""
    names = solver_names(table, measure.is_timing)
    for label, rows in grouped(table.rows, "solver").items():
        errors = sum(row.get("errors") or 0 for row in rows)
        if errors:
            names[label] += f" ({counted(errors, 'error')})"
    return names


def intervals(rows: Rows, measure: Measure) -> tuple[Array, Array]:
    """Their low and high ends, within what the measure can be."""
    if not measure.has_interval:
        return np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    lowest = -np.inf if measure.lowest is None else measure.lowest
    highest = np.inf if measure.highest is None else measure.highest
    return np.maximum(numbers(rows, "ci_low"), lowest), np.minimum(numbers(rows, "ci_high"), highest)


def trials_text(rows: Rows) -> str:
    counts = [row["trials"] for row in rows]
    most = counted(max(counts), "trial")
    return f"{min(counts):,} to {most}" if min(counts) < max(counts) else most


def common_title(table: Table, shown: Sequence[str], says_trials: bool) -> list[str]:
    """What all rows have in common, and no panel or curve says."""
    common = dict(table.fixed)
    for axis in table.axes:
        if axis.name not in shown and len(grouped(table.rows, axis.name)) == 1:
            common[axis] = table.rows[0][axis.name]
    phrases = {axis.name: axis.says_briefly(value) for axis, value in common.items()}
    value_of = {axis.name: value for axis, value in common.items()}

    parts = []
    if "m" in phrases and "N" in phrases:
        del phrases["m"], phrases["N"]
        parts.append(f"{value_of['m']}×{value_of['N']} {phrases.pop('matrix', 'matrix')}")
    parts += [phrases[name] for name in _IN_TITLE if name in phrases and (name, value_of[name]) not in _UNREMARKABLE]
    if says_trials:
        parts.append(trials_text(table.rows))
    return parts


def curve_axes(rows: Rows, x: str, others: Sequence[str]) -> list[str]:
    """The axes that tell curves apart: not those that only follow from x, and would leave each curve one point."""
    kept = list(others)
    for axis in reversed(others):
        rest = [name for name in kept if name != axis]
        leaves_single_points = len(grouped(rows, "solver", *kept)) == len(rows)
        is_needless = len(grouped(rows, "solver", x, *rest)) == len(rows)
        if leaves_single_points and is_needless and len(rows) > 1:
            kept = rest
    return kept


def _joined(rows: Rows, other: Table, column: str) -> Rows:
    """Each row with that column of the other table, if that has a row with the same keys."""
    found = {tuple(row[key] for key in other.keys): row[column] for row in other.rows}
    joined = []
    for row in rows:
        keys = tuple(row.get(key) for key in other.keys)
        joined.append(row | {column: found[keys]} if keys in found else row)
    return joined


def with_marks(table: Table, tables: Tables) -> Table:
    """The rows with the paper's value, and their curve's verdict, where they have them."""
    rows = table.rows
    if "published-points" in tables:
        rows = _joined(rows, tables["published-points"], "published")
    if "published" in tables:
        rows = _joined(rows, tables["published"], "verdict")
    return table.with_rows(rows)


@dataclass(frozen=True)
class Side:
    """The x axis of a line chart, or either axis of a map."""

    axis: Axis
    values: list[Cell]
    scale: str = "linear"
    is_listed: bool = False
    """Its values stand evenly spaced, as names do."""

    @property
    def has_words(self) -> bool:
        return any(isinstance(value, str) for value in self.values)

    @property
    def places(self) -> Array:
        return np.array(range(len(self.values)) if self.is_listed else self.values, float)

    @property
    def texts(self) -> list[str]:
        return [self.axis.names(value) for value in self.values]

    def index(self, row: Row) -> int:
        return self.values.index(row[self.axis.name])


def side_of(axis: Axis, rows: Rows, *, may_be_logarithmic: bool) -> Side:
    values = list(grouped(rows, axis.name))
    if any(isinstance(value, str) for value in values):
        return Side(axis, values, is_listed=True)
    values.sort()
    if may_be_logarithmic and values[0] == 0 and is_logarithmic(values[1:]):  # zero has no place on such an axis
        return Side(axis, values, is_listed=True)
    return Side(axis, values, scale="log" if may_be_logarithmic and is_logarithmic(values) else "linear")


class _Plotter:
    def __init__(self, table: Table, measure: Measure, x: str, curve: Sequence[str]) -> None:
        self._table = table
        self._measure = measure
        self._x = table.axis(x)
        self._curve_axes = curve
        self._names = legend_names(table, measure)
        self._side = side_of(self._x, table.rows, may_be_logarithmic=self._x.may_span_decades)

    def says(self, row: Row, axes: Sequence[str]) -> str:
        return ", ".join(self._table.axis(name).says(row[name]) for name in axes)

    def _place(self, row: Row) -> float:
        return float(self._side.index(row) if self._side.is_listed else row[self._x.name])

    def _curve(self, rows: Rows, variant: str) -> Curve:
        rows = sorted(rows, key=self._place)
        solver = self._table.solver(rows[0]["solver"])
        low, high = intervals(rows, self._measure)
        is_unmoved = self._x.name in solver.unmoved_by
        return Curve(
            solver=solver.label,
            name=self._names[solver.label],
            variant=variant,
            x=np.array([self._place(row) for row in rows]),
            y=numbers(rows, self._measure.column),
            low=low,
            high=high,
            published=numbers(rows, "published"),
            verdict=next((row["verdict"] for row in rows if "verdict" in row), ""),
            remark=self._x.when_unmoved if is_unmoved else "",
            is_flat=is_unmoved and len(rows) > 1,
        )

    def _curves_of(self, label: str, rows: Rows) -> list[Curve]:
        variants = list(grouped(rows, *self._curve_axes).values())
        if all(axis in self._table.solver(label).unmoved_by for axis in self._curve_axes):
            return [self._curve(variants[0], "")]  # they are all the same
        return [self._curve(variant, self.says(variant[0], self._curve_axes)) for variant in variants]

    def panel(self, rows: Rows, title: str) -> Panel:
        curves = [curve for label, own in grouped(rows, "solver").items() for curve in self._curves_of(label, own)]
        return Panel(
            title=title,
            rows=rows,
            curves=curves,
            xlabel=self._x.title,
            ylabel=self._measure.label,
            xscale=self._side.scale,
            yscale=self._measure.scale,
            ylim=_RATE_LIMITS if self._measure.is_rate else (None, None),
            categories=self._side.texts if self._side.is_listed else [],
        )


def plot(
    table: Table,
    measure: Measure,
    *,
    x: str,
    curve: Sequence[str] = (),
    panel: Sequence[str] = (),
    says_trials: bool = True,
) -> LineChart:
    """The measure against the axis x: a curve for each solver and value of `curve`, a panel for each of `panel`."""
    plotter = _Plotter(table, measure, x, curve)
    panel = [name for name in panel if len(grouped(table.rows, name)) > 1]  # the heading says the others
    return LineChart(
        title=common_title(table, [x, *curve, *panel], says_trials),
        solvers={label: table.solver(label) for label in grouped(table.rows, "solver")},
        panels=[plotter.panel(rows, plotter.says(rows[0], panel)) for rows in grouped(table.rows, *panel).values()],
    )
