"""One table that holds both Φ and y, as `spcli recover --target` reads it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spcli._utils import parsers
from spcli._utils.arrays import Array
from spcli.exceptions import InputError, NoteWarning, shown, unknown, warn
from spcli.io.cells import Row, decimal_mark, is_missing, looks_numeric
from spcli.io.labels import ID_NAME, TableLayout, counts, is_text
from spcli.io.reader import read_table, split_reference, with_layout
from spcli.io.tables import NamedTable
from spcli.io.text import numbers_in

_DATE = re.compile(r"\d{1,4}([-./])\d\d?\1\d{1,4}|\d\d?:\d\d")

_AMOUNT = re.compile(r"[-+(]?([A-Z]{0,2}[$€£¥₹])\s?-?[\d.,]+\)?|[-+]?[\d.,]+\s([^\d\s]+)")

_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)

_TRUTH = {"true": "1", "false": "0"}


class Regression(NamedTuple):
    Phi: Array
    y: Array
    names: list[str]
    """Of Φ's columns."""


def _column_called(target: str, names: Sequence[str]) -> int:
    exact = [column for column, name in enumerate(names) if name == target]
    found = exact or [column for column, name in enumerate(names) if name.casefold() == target.strip().casefold()]
    if not found:
        raise unknown("column", target, [name for name in names if name])
    if len(found) > 1:
        raise InputError(f"it has {len(found)} columns called {shown(target)}; rename all but one")
    return found[0]


def _are_amounts(cells: list[str]) -> bool:
    """Such as $1.50 or 12 kg. They are surely data, so they are refused and not left out."""
    amounts = [_AMOUNT.fullmatch(cell) for cell in cells if not is_missing(cell)]
    return all(amounts) and len({amount[amount.lastindex or 0] for amount in amounts if amount}) == 1


def _why_left_out(name: str, cells: list[str], is_first: bool, index: bool | None) -> str | None:
    """Why a column explains nothing, if so. A name such as `time` or `n` is no reason: it may well be data."""
    if not any(cells):
        return "it is empty"
    if all(map(_DATE.fullmatch, cells)):
        return "it holds dates or times; to use it, give them as numbers"
    if not any(map(looks_numeric, cells)) and any(map(is_text, cells)) and not _are_amounts(cells):
        return "it holds words; to use it, give each word a column of 0 and 1"
    if is_first and index:
        return "it is the index"
    if ID_NAME.fullmatch(name) and any(map(is_text, cells)):
        return "it holds labels"
    if index is False:
        return None
    whole = [re.sub(r"[.,]0$", "", cell) for cell in cells]
    is_id = ID_NAME.fullmatch(name) and all(map(str.isdigit, whole)) and len(set(cells)) > 2
    if is_id or (is_first and not name):
        return "it is taken for an index; if it is data, give --no-index"
    if is_first and counts(whole):
        raise InputError(
            f"the column {shown(name)} counts the rows, so it may be an index or data; give --index or --no-index"
        )
    return None


def _explaining_columns(table: NamedTable, target: int, index: bool | None, notes: list[str]) -> list[int]:
    filled = [column for column, name in enumerate(table.names) if name or any(row.cells[column] for row in table.rows)]
    kept = []
    for column in filled:
        if column == target:
            continue
        name, cells = table.names[column], [row.cells[column] for row in table.rows]
        if reason := _why_left_out(name, cells, column == filled[0], index):
            notes.append(f"column {shown(name) if name else f'{column + 1}, which has no name,'} is left out: {reason}")
        else:
            kept.append(column)
    return kept


def _regression(table: NamedTable, target: str, index: bool | None, notes: list[str]) -> Regression:
    rows = [Row(row.number, [_TRUTH.get(cell.lower(), cell) for cell in row.cells]) for row in table.rows]
    while len(rows) > 1 and _SUMMARY.fullmatch(next(filter(None, rows[-1].cells), "")):
        notes.append(f"line {rows.pop().number} is left out: it is taken for a summary of the rows above")
    column = _column_called(target, table.names)
    kept = _explaining_columns(table._replace(rows=rows), column, index, notes)
    if not kept:
        raise InputError(f"it has no column of numbers but {shown(target)}; add those that are to explain it")
    names = [name or f"column {place}" for place, name in enumerate(table.names, 1)]
    used = [*kept, column]
    decimal = decimal_mark([(row.number, [row.cells[place] for place in used]) for row in rows], table.delimiter)
    array = np.array([numbers_in(row, used, decimal, names) for row in rows])
    return Regression(array[:, :-1], array[:, -1], [names[place] for place in kept])


def read_regression(file: str, target: str, layout: TableLayout) -> Regression:
    path, suffix = split_reference(file)
    sheet, layout = with_layout(suffix, layout)
    if layout.header is False:
        raise InputError("--target names a column by its heading; drop --no-header, or give y in a file of its own")
    table = read_table(path, [target], sheet)
    notes = [f"line {row.number} is left out: it is taken for units or a remark" for row in table.skipped]
    inputs = parsers.named(str(path), lambda _: _regression(table, target, layout.index, notes), table)
    for note in notes:
        warn(f"{path}: {note}", NoteWarning)
    return inputs
