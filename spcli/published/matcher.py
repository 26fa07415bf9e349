"""Which point and solver of a grid does each of a paper's points belong to? Every experiment asks here."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spcli._utils import parsers
from spcli.design.choice import Choice
from spcli.design.grid import Grid
from spcli.exceptions import InputError
from spcli.io.csvfile import Row
from spcli.metrics.registry import Metric
from spcli.published.frame import Frame
from spcli.published.points import Published, with_columns
from spcli.solvers.registry import Solver

_READING_SLACK = 0.02  # by which a rate that was read from a figure may leave [0, 1]


class PaperPoint(NamedTuple):
    value: float
    trials: int


@dataclass(frozen=True, kw_only=True)
class Placement:
    published: Published
    metric: Choice[Metric]
    points: dict[tuple[int, int], PaperPoint]
    """By the indices of our point and our solver."""
    left_out: int
    """The paper's points that have no place."""


def names_for(solver: Choice[Solver], solvers: Sequence[Choice[Solver]]) -> set[str]:
    """What a user's file may call it: its label, and its algorithm's names if no other solver has those."""
    names = [solver.label]
    if solver.builtin and [other.builtin for other in solvers].count(solver.builtin) == 1:
        names += [solver.builtin, solver.component.title]
    return {parsers.folded(name) for name in names}


def _headings(metric: Choice[Metric]) -> list[str]:
    return [*metric.component.also_headed, metric.label]


def _metric_of(paper: Published, grid: Grid) -> Choice[Metric]:
    """The one that heads a column or is named in the column `metric`, or else the first."""
    named = {parsers.folded(heading) for heading in paper.rows[0]}
    named |= {parsers.folded(row.get("metric")) for row in paper.rows}
    for metric in grid.metrics:
        if any(parsers.folded(heading) in named for heading in _headings(metric)):
            return metric
    return grid.metrics[0]


def _require_columns(paper: Published, grid: Grid) -> None:
    """A user's file must say where on the grid each point lies."""
    needed = [name for name, varied in grid.design.axes.items() if len(varied) > 1]
    if len(grid.solvers) > 1:
        needed.append("solver")
    have = {parsers.folded(heading) for heading in paper.rows[0]}
    for column in needed:
        if parsers.folded(column) not in have:
            fix = f"give it the columns {', '.join(needed)} and value"
            raise InputError(f"{paper.file_name} has no column {column}; {fix}")


def _require_placed(row: Row, solver: Choice[Solver], grid: Grid, file_name: str) -> None:
    """A point with an empty setting would be judged at every value of that axis."""
    for axis, varied in grid.design.axes.items():
        is_empty = axis in row and row[axis] is None
        if is_empty and len(varied) > 1 and axis not in grid.axes_that_miss(solver):
            raise InputError(f"{file_name} has no {axis} for the value {row['value']:g}; fill in that cell")


def placement(
    published: Published, grid: Grid, names: Sequence[set[str]], trials: int | None = None, headings: Sequence[str] = ()
) -> Placement:
    """`names` holds what the paper may call each of our solvers, and `trials` overrides its own count.

    `headings` are those that its values may have, if they are not the metric's.
    """
    file_name = published.file_name
    metric = _metric_of(published, grid)
    paper = with_columns(published, [*grid.design.axes, *grid.fixed], ["value", *(headings or _headings(metric))])
    is_rate = metric.component.is_rate
    if is_rate and not all(-_READING_SLACK <= row["value"] <= 1 + _READING_SLACK for row in paper.rows):
        raise InputError(f"{file_name} has rates outside 0 to 1; write 58% as 0.58, or with its % sign")

    found: dict[tuple[int, int], Row] = {}
    frame = Frame(grid.design)
    of_metric = [
        row for row in paper.rows if parsers.folded(row.get("metric") or metric.label) == parsers.folded(metric.label)
    ]
    places = [(row, place) for row in of_metric if (place := frame.place_of(row)) is not None]
    for point_index, point in enumerate(grid.points):
        there = [row for row, place in places if place.items() <= point.at.items()]
        for solver_index, solver in enumerate(grid.solvers):
            rows = [row for row in there if "solver" not in row or parsers.folded(row["solver"]) in names[solver_index]]
            if len({row["value"] for row in rows}) > 1:
                at = ", ".join(f"{axis}={value}" for axis, value in point.at.items())
                raise InputError(f"{file_name} has {len(rows)} values for {solver.label} at {at}; keep one")
            if rows:
                _require_placed(rows[0], solver, grid, file_name)
                found[point_index, solver_index] = rows[0]

    points = {}
    for key, row in found.items():
        value = min(max(row["value"], 0), 1) if is_rate else row["value"]
        points[key] = PaperPoint(value, paper.trials(row, trials))
    placed = len({id(row) for row in found.values()})
    return Placement(published=published, metric=metric, points=points, left_out=len(paper.rows) - placed)


def users_placement(published: Published, grid: Grid, trials: int | None, headings: Sequence[str] = ()) -> Placement:
    _require_columns(published, grid)
    found = placement(published, grid, [names_for(solver, grid.solvers) for solver in grid.solvers], trials, headings)
    if not found.points:
        raise InputError(
            f"none of the points in {published.file_name} is on this run's grid; check its solvers, sizes and axes"
        )
    return found
