"""What a heat map shows, apart from how it looks. `plot_map` makes that from a table, and `heat_maps.py` draws it."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.design.tables import Measure, SolverInfo, Table
from spcli.io.csvfile import Rows, grouped, numbers
from spcli.plotting.charts import Chart, Guide, Side, common_title, legend_names, side_of

CellKey = tuple[int, int]
"""A point's row and column in a map."""


class Lead(NamedTuple):
    """One solver is significantly ahead of another at one point."""

    winner: str
    loser: str
    spot: CellKey


@dataclass(kw_only=True)
class Layer:
    """All solvers' maps at one value of the further axes."""

    key: Hashable
    title: str
    rows: Rows
    values: dict[str, Array]
    """By solver, with a row for each y and a column for each x. NaN is a point without a value."""
    may_win: dict[str, Array]
    guides: list[Guide] = field(default_factory=list)
    leads: set[Lead] = field(default_factory=set)


@dataclass(kw_only=True)
class MapChart(Chart):
    """Its panels, and who is best, follow from its layers and from the solvers that the style shows."""

    measure: Measure
    x: Side
    y: Side
    further_axes: list[str]
    names: dict[str, str]
    """Each solver as a legend names it."""
    layers: list[Layer]
    shows_best: bool = False
    lead_test: str = ""
    """What made a lead significant, as the heading says it."""

    @property
    def ranked(self) -> list[str]:
        """A bound, such as the oracle, would be best everywhere."""
        return [label for label, solver in self.solvers.items() if not solver.is_bound]


def winners(layer: Layer, ranked: Sequence[str], measure: Measure) -> Array:
    """Find at each point the index of the best solver, if it may win and leads all others; else their number."""
    values = np.array([layer.values[label] for label in ranked])
    may_win = np.array([layer.may_win[label] for label in ranked])
    merits = np.where(may_win, values if measure.higher_is_better else -values, np.nan)
    found = np.where(np.isnan(values).all(axis=0), np.nan, len(ranked))
    for row, column in np.argwhere(~np.isnan(merits).all(axis=0)):
        best = ranked[int(np.nanargmax(merits[:, row, column]))]
        if all(Lead(best, other, (row, column)) in layer.leads for other in ranked if other != best):
            found[row, column] = ranked.index(best)
    return found


def _cells(rows: Rows, own: Iterable[float], x: Side, y: Side) -> Array:
    values = np.full((len(y.values), len(x.values)), np.nan)
    for row, value in zip(rows, own, strict=True):
        values[y.index(row), x.index(row)] = value
    return values


def _name(solver: SolverInfo, name: str, sides: Sequence[Side]) -> str:
    for side in sides:
        if side.axis.name in solver.unmoved_by and side.axis.when_unmoved:
            name += f": {side.axis.when_unmoved}"
    return name


def plot_map(table: Table, measure: Measure) -> MapChart:
    """The measure over the table's first two axes, with a layer for each value of any others."""
    x, y = (side_of(axis, table.rows, may_be_logarithmic=True) for axis in table.axes[:2])
    further = table.axes[2:]
    further_names = [axis.name for axis in further]
    by_solver = grouped(table.rows, "solver")
    layers = []
    for key, rows in grouped(table.rows, *further_names).items():
        own = grouped(rows, "solver")
        values, may_win = {}, {}
        for label in by_solver:
            points = own.get(label, [])
            values[label] = _cells(points, numbers(points, measure.column), x, y)
            may_win[label] = _cells(points, map(measure.may_win, points), x, y) == 1
        title = ", ".join(axis.says(rows[0][axis.name]) for axis in further)
        layers.append(Layer(key=key, title=title, rows=rows, values=values, may_win=may_win))
    return MapChart(
        title=common_title(table, [axis.name for axis in table.axes], says_trials=True),
        solvers={label: table.solver(label) for label in by_solver},
        measure=measure,
        x=x,
        y=y,
        further_axes=further_names,
        names={label: _name(table.solver(label), name, [x, y]) for label, name in legend_names(table, measure).items()},
        layers=layers,
    )
