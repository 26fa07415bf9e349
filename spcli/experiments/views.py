"""The pieces from which experiments make their tables out of the loop's measurements."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spcli.design.axes import axis_named
from spcli.design.choice import Choice, measure_of
from spcli.design.tables import Measure, SolverInfo, Table, Tables
from spcli.experiments.caveats import notes_on
from spcli.experiments.loop import Measurements, PointResult
from spcli.experiments.titles import with_family_titles
from spcli.experiments.tuning import tuning_table
from spcli.io.csvfile import Row, Rows, grouped
from spcli.metrics.paired import Tally
from spcli.metrics.statistics import Interval
from spcli.problems.model import Model
from spcli.problems.registry import Family
from spcli.published.matcher import Placement
from spcli.published.verdicts import compared

_PAIR_COUNTS = ["wins", "losses", "ties", "p_value"]


def layout(axes: Sequence[str], *measures: Measure) -> Table:
    return Table(
        rows=[],
        keys=[*axes, "solver"],
        axes=[axis_named(name) for name in axes],
        measures=list(measures),
        unsteady=["fallbacks"],
    )


def filled(empty: Table, rows: Rows, measurements: Measurements, notes: Sequence[str] = ()) -> Table:
    config = measurements.config
    return replace(
        with_family_titles(empty, config.grid.families),
        rows=rows,
        solvers=measurements.solvers,
        is_nonnegative=config.nonnegative,
        notes=[*notes_on(measurements), *notes],
    )


def by_curve(measurements: Measurements, panel: str) -> list[PointResult]:
    """In the order of a preset's table: by the axis `panel`, then by solver, then as the grid has them."""
    panels = list(dict.fromkeys(point.at[panel] for point in measurements.points))
    solvers = [solver.label for solver in measurements.solvers]

    def place(reading: PointResult) -> tuple[int, int]:
        return panels.index(reading.point.at[panel]), solvers.index(reading.solver.label)

    return sorted(measurements.readings, key=place)


def setting_columns(reading: PointResult) -> Row:
    model = reading.point.model
    return {
        "signal": reading.point.signal.label,
        "solver": reading.solver.label,
        "m": model.m,
        "N": model.N,
        "K": model.K,
    }


def interval_columns(name: str, interval: Interval) -> Row:
    return {name: interval.value, "ci_low": interval.low, "ci_high": interval.high}


def solver_columns(solver: SolverInfo, matrix: object, fallbacks: int) -> Row:
    return {
        "matrix": matrix,
        "algorithm": solver.algorithm,
        "options": solver.options,
        "method": solver.method,
        "fallbacks": fallbacks,
        "told": solver.told,
        "rules": "inferred" if solver.inferred else "",
    }


def closing_columns(reading: PointResult) -> Row:
    return solver_columns(reading.solver, reading.point.matrix.label, reading.fallbacks)


def pairs_at_each_point(measurements: Measurements, measures: list[Measure]) -> Table:
    """For points that share their draws, and so must not be pooled. Wins and losses are `solver_a`'s."""
    rows = []
    has_users_metric = not all(measure.builtin for measure in measures)
    for point, measure, first, second, tally in measurements.duels:
        names = {"solver_a": measurements.solvers[first].label, "solver_b": measurements.solvers[second].label}
        rows.append(point.at | {"metric": measure.name} | names | tally.columns())
        if has_users_metric:
            rows[-1]["better"] = measure.better
    counts = [replace(measure, column=column, has_interval=False) for measure in measures for column in _PAIR_COUNTS]
    return Table(rows=rows, keys=[*measurements.points[0].at, "metric", "solver_a", "solver_b"], measures=counts)


def pooled_pairs(measurements: Measurements, metric: str) -> Table:
    """Over a grid whose points have independent draws. A model that stands at two points counts once."""
    by_model: dict[tuple[str, str, int, int], dict[Model, Tally]] = {}
    for point, measure, first, second, tally in measurements.duels:
        if measure.name == metric:
            by_model.setdefault((point.signal.label, point.model.perturbation, first, second), {})[point.model] = tally
    rows = []
    for (signal, perturbation, first, second), tallies in sorted(by_model.items()):
        row: Row = {"signal": signal}
        if perturbation:
            row["perturbation"] = perturbation
        row["solver_a"] = measurements.solvers[first].label
        row["solver_b"] = measurements.solvers[second].label
        rows.append(row | sum(tallies.values(), Tally()).columns())
    return Table(rows=rows)


def tuning(measurements: Measurements) -> Table:
    return tuning_table(measurements.config, list(measurements.picks))


def verdicts(readings: Sequence[PointResult], paper: Placement | None, *, curve: list[str], along: list[str]) -> Tables:
    """The axes in `curve` name a curve, and those in `along` its points."""
    if paper is None:
        return {}
    matches = [
        (reading.point.at | {"solver": reading.solver.label, "metric": paper.metric.label}, reading.match)
        for reading in readings
        if reading.match
    ]
    return compared(matches, curve, along, measure_of(paper.metric))


def featured(table: Table) -> Table:
    """The rows that the paper's own plot shows: SP's, or else those of the first solver."""
    by_solver = grouped(table.rows, "solver")
    labels = [label for label in by_solver if table.solver(label).algorithm == "sp"] or list(by_solver)
    return table.with_rows(by_solver[labels[0]])


def _value_text(value: object) -> str:
    if isinstance(value, Choice):
        return value.label
    return f"{value:g}" if isinstance(value, float) else str(value)


def grid_text(grid: Sequence[Any]) -> str:
    if len(grid) > 3 and all(isinstance(value, int | float) for value in grid):
        steps = np.diff(grid)
        if np.allclose(steps, steps[0]):
            return f"{grid[0]:g} to {grid[-1]:g} in steps of {steps[0]:g}"
    return ", ".join(map(_value_text, grid))


def family_text(choice: Choice[Family]) -> str:
    """A matrix, a signal or a noise, as methods.md says it."""
    if choice.builtin:
        text = choice.component.description
        options = choice.component.resolve(choice.options)
        for general in ("scale", "unit_columns"):
            if general not in choice.options:
                options.pop(general, None)
    elif choice.plugin:
        text = f"drawn by {choice.plugin.label} (SHA-256 {choice.plugin.revision[:8]})"
        options = choice.options
    else:
        return f"the fixed matrix {choice.label} (SHA-256 {choice.digest[:8]})"
    if options:
        text += f" with {', '.join(f'{name} = {_value_text(value)}' for name, value in options.items())}"
    return text
