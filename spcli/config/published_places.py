"""Which point and solver of a sweep does each of a paper's points belong to?"""

from pathlib import Path

from spcli import values
from spcli.config.choice import Choice
from spcli.config.sweep import SweepConfig
from spcli.csvfile import Row
from spcli.errors import InputError
from spcli.published.points import Published, with_columns

_ALSO_HEADED = {"success": ["rate"], "iterations": ["mean_iterations"], "distortion": ["mean_distortion"]}


def _metric(config: SweepConfig, paper: Published) -> Choice:
    """The one that a column is headed by or names, or else the first."""
    named = {values.folded(key) for key in paper.rows[0]} | {values.folded(row.get("metric")) for row in paper.rows}
    return next(
        (m for m in config.metrics if named & {values.folded(name) for name in _headings(m)[1:]}), config.metrics[0]
    )


def _headings(metric: Choice) -> list[str]:
    return ["value", *_ALSO_HEADED.get(metric.builtin, []), metric.label]


def _names_of(solver: Choice, config: SweepConfig) -> set[str]:
    alone = solver.builtin and [other.builtin for other in config.solvers].count(solver.builtin) == 1
    return {
        values.folded(name) for name in [solver.label, *([solver.builtin, solver.component.title] if alone else [])]
    }


def placed(config: SweepConfig) -> tuple[Choice, dict[tuple[int, int], Row], int]:
    """The metric; the paper's row for each (spot, solver) that has one; and how many of its rows have no place."""
    assert config.published is not None
    axes, metric, name = (
        [axis for axis, _ in config.vary],
        _metric(config, config.published),
        Path(config.published.path).name,
    )
    paper = with_columns(config.published, [*axes, *config.fixed], _headings(metric))
    needed = [axis for axis, varied in config.vary if len(varied) > 1] + ["solver"] * (len(config.solvers) > 1)
    if missing := [column for column in needed if not paper.rows or column not in paper.rows[0]]:
        raise InputError(f"{name} has no column {missing[0]}; give it the columns {', '.join(needed)} and value")
    if metric.has("larger_is_better") and not all(-0.02 <= row["value"] <= 1.02 for row in paper.rows):
        raise InputError(f"{name} has rates outside 0 to 1; write 58% as 0.58, or with its % sign")
    found: dict[tuple[int, int], Row] = {}
    for index, spot in enumerate(config.spots):
        there = paper.at(config.fixed | spot.place | {"metric": metric.label})
        for place, solver in enumerate(config.solvers):
            rows = [
                row for row in there if "solver" not in row or values.folded(row["solver"]) in _names_of(solver, config)
            ]
            if len({row["value"] for row in rows}) > 1:
                at = ", ".join(f"{axis}={value}" for axis, value in spot.place.items())
                raise InputError(f"{name} has {len(rows)} values for {solver.label} at {at}; keep one")
            found |= {(index, place): rows[0]} if rows else {}
    if not found:
        raise InputError(f"none of the points in {name} is on this sweep's grid; check its solvers, sizes and axes")
    return metric, found, len(paper.rows) - len({id(row) for row in found.values()})
