"""What `spcli table` prints for a folder: its comparisons or its summary, and any verdicts."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from spcli.design.tables import Table, Tables
from spcli.exceptions import InputError, unknown
from spcli.experiments.experiment import Experiment, Summary
from spcli.plotting.charts import solver_names
from spcli.plotting.markup import Number, capitalised, rounding_for
from spcli.results.outputs import experiments_in, read_tables
from spcli.results.solver_table import Sheet, comparison, setting_cell
from spcli.results.status import warn_if_stale

_P_VALUE = "p value"
_SMALLEST_P = 0.001


class Wanted(NamedTuple):
    metrics: Sequence[str] = ()
    """The only ones to print."""
    digits: int | None = None
    intervals: bool = False


def verdicts(tables: Tables) -> list[Summary]:
    """None, unless the run was held against a paper's points."""
    if "published" not in tables:
        return []
    rows = tables["published"].rows
    columns = [column for column in rows[0] if column not in ("test", "metric")]
    headings = [column.replace("_", " ") for column in columns]
    return [Summary(headings, [[row[column] for column in columns] for row in rows])]


def _p_value(p: float | None) -> Number:
    if p is not None and p < _SMALLEST_P:
        return Number(f"< {_SMALLEST_P:g}")
    return Number(rounding_for([], digits=3).text(p))


def _printed_column(
    heading: str, cells: Sequence[Any], main: Table, digits: int | None
) -> tuple[str, Sequence[object]]:
    """A summary heads a column of solvers, or of an axis, with its name in the main table."""
    if heading == "solver":
        names = solver_names(main)
        return "Solver", [names.get(label, label) for label in cells]
    if heading == _P_VALUE:
        return heading, [_p_value(p) for p in cells]
    for axis in main.axes:
        if heading == axis.name.replace("_", " ") or heading == axis.name:
            return capitalised(axis.title), [setting_cell(axis, value) for value in cells]
    is_numeric = all(isinstance(cell, int | float | None) for cell in cells)
    if is_numeric and any(isinstance(cell, float) for cell in cells):
        rounding = rounding_for(cells, digits)
        return capitalised(heading), [Number(rounding.text(cell)) for cell in cells]
    return capitalised(heading), cells


def _sheet_of(summary: Summary, main: Table, digits: int | None) -> Sheet:
    columns = zip(summary.headings, zip(*summary.rows, strict=True), strict=True)
    printed = [_printed_column(heading, cells, main, digits) for heading, cells in columns]
    rows = list(zip(*(cells for _, cells in printed), strict=True))
    return Sheet([heading for heading, _ in printed], rows, summary.note)


def _sheets(experiment: Experiment[Any], tables: Tables, wanted: Wanted) -> list[Sheet]:
    main = tables[experiment.name]
    if experiment.tabulates_points or wanted.metrics or wanted.intervals:
        measures = [own for own in main.measures if not wanted.metrics or own.name in wanted.metrics]
        sheets = [
            comparison(
                main,
                measure,
                tables.get("paired"),
                references=experiment.reference_columns,
                digits=wanted.digits,
                with_intervals=wanted.intervals,
            )
            for measure in filter(main.rows_of, measures)
        ]
    else:
        sheets = [_sheet_of(experiment.summary(tables), main, wanted.digits)]
    if not wanted.metrics:
        sheets += [_sheet_of(summary, main, wanted.digits) for summary in verdicts(tables)]
    return sheets


def tabulate(folder: Path, wanted: Wanted) -> tuple[list[Sheet], list[str]]:
    """The tables, and what a reader must know before trusting them."""
    sheets, cautions, metrics = [], [], []
    try:
        for experiment in experiments_in(folder):
            tables = read_tables(folder, experiment)
            sheets += _sheets(experiment, tables, wanted)
            cautions += [note for table in tables.values() for note in table.notes]
            metrics += [measure.name for measure in tables[experiment.name].measures]
    except (KeyError, TypeError) as error:
        raise InputError(f"{folder} lacks a table or a column ({error}); run its experiment again") from None
    for name in wanted.metrics:
        if name not in metrics:
            raise unknown("metric", name, metrics)
    warn_if_stale(folder)
    return sheets, cautions
