"""What `spcli table` prints for a folder: its comparisons or its summary, and any verdicts."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple, Self

from spcli._utils import parsers
from spcli.config.style import Style
from spcli.design.tables import Table, Tables
from spcli.exceptions import InputError, one_line, unknown
from spcli.experiments.experiment import Experiment, Summary
from spcli.plotting.charts import solver_names, with_names
from spcli.plotting.latex import latex
from spcli.plotting.markup import (
    Number,
    capitalised,
    html_table,
    latex_table,
    markdown,
    markdown_table,
    marked_up,
    rounding_for,
)
from spcli.results.kept_style import style_of
from spcli.results.outputs import experiments_in, read_tables
from spcli.results.solver_table import Sheet, comparison, setting_cell
from spcli.results.status import warn_if_stale

_P_VALUE = "p value"
_SMALLEST_P = 0.001
_MOST_DIGITS = 15


class Wanted(NamedTuple):
    metrics: Sequence[str] = ()
    """The only ones to print."""
    digits: int | None = None
    intervals: bool = False

    @classmethod
    def parsed(cls, metrics: str | None, digits: object, intervals: bool) -> Self:
        decimals = None if digits is None else parsers.named("digits", parsers.integer(0, _MOST_DIGITS), digits)
        return cls(parsers.split_outside_brackets(metrics) if metrics else [], decimals, intervals)

    def require_among(self, main_tables: Sequence[Table]) -> None:
        measured = [measure.name for table in main_tables for measure in table.measures]
        for name in self.metrics:
            if name not in measured:
                raise unknown("measured metric", name, measured)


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
    """A summary heads a column of one solver, of solvers, or of an axis, with its name in the main table."""
    names = solver_names(main)
    if heading in names:
        return names[heading], _printed_column("", cells, main, digits)[1]
    if heading == "solver":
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


def sheets_of(experiment: Experiment[Any], tables: Tables, style: Style, wanted: Wanted) -> list[Sheet]:
    """Make the tables, in which solvers have the names that the style gives them."""
    if style.math:
        from spcli.plotting.looks import require_usable

        require_usable(style, [solver.label for solver in tables[experiment.name].solvers])
    return [own._replace(has_math=style.math) for own in _sheets(experiment, with_names(tables, style.labels), wanted)]


def cautions_in(tables: Tables) -> list[str]:
    """List what a reader must know before trusting them."""
    return [note for table in tables.values() for note in table.notes]


def tabulate(folder: Path, wanted: Wanted) -> tuple[list[Sheet], list[str]]:
    """Make a folder's tables, and list their cautions."""
    sheets, cautions, main_tables = [], [], []
    try:
        for experiment in experiments_in(folder):
            tables = read_tables(folder, experiment)
            sheets += sheets_of(experiment, tables, style_of(folder, experiment), wanted)
            cautions += cautions_in(tables)
            main_tables.append(tables[experiment.name])
    except (KeyError, TypeError) as error:
        raise InputError(f"{folder} lacks a table or a column ({error}); run its experiment again") from None
    wanted.require_among(main_tables)
    warn_if_stale(folder)
    return sheets, cautions


def as_latex(sheets: Sequence[Sheet], cautions: Sequence[str]) -> str:
    """Cautions are for the author, so they are comments."""
    paragraphs = []
    for sheet in sheets:
        paragraphs.append(latex_table(sheet.headings, sheet.rows, sheet.has_math).rstrip())
        if sheet.note:
            paragraphs.append(rf"{{\raggedright {marked_up(sheet.note, 'latex', sheet.has_math)}\par}}")
    return "\n\n".join([*paragraphs, *(f"% Note: {latex(one_line(caution))}." for caution in cautions)]) + "\n"


def as_markdown(sheets: Sequence[Sheet], cautions: Sequence[str]) -> str:
    paragraphs = []
    for sheet in sheets:
        paragraphs.append(markdown_table(sheet.headings, sheet.rows, sheet.has_math).rstrip())
        if sheet.note:
            paragraphs.append(marked_up(sheet.note, "markdown", sheet.has_math))
    return "\n\n".join([*paragraphs, *(f"Note: {markdown(caution)}." for caution in cautions)]) + "\n"


def as_html(sheets: Sequence[Sheet], cautions: Sequence[str]) -> str:
    tables = [f"{html_table(sheet.headings, sheet.rows)}<p>{escape(sheet.note)}</p>" for sheet in sheets]
    return "".join([*tables, *(f"<p>Note: {escape(caution)}.</p>" for caution in cautions)])


MARKUPS = {"latex": as_latex, "markdown": as_markdown}
