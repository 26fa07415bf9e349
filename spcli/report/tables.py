"""Tables as CSV files. A user's text stays text: no spreadsheet runs it, and no reader makes it a number."""

import csv
import io
import math
from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from spcli import limits
from spcli.arrays import Array
from spcli.errors import InputError, shown
from spcli.files import read_text, replacing

Row = dict[str, Any]
Table = list[Row]

_TEXT_COLUMNS = {"signal", "perturbation", "matrix", "solver", "solver_a", "solver_b", "algorithm", "options"}
_TEXT_COLUMNS |= {"method", "axis", "model", "status", "error"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def _cell(value: object, digits: int) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value + 0.0, f".{digits}g")
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]], digits: int = 6) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(value, digits) for value in row] for row in rows)


def _value(column: str, cell: str) -> object:
    if column in _TEXT_COLUMNS:
        return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell
    for convert in (int, float):
        try:
            return convert(cell.replace(",", "."))
        except ValueError:
            pass
    return cell or None


def read_csv(path: Path, required: Sequence[str] = ()) -> Table:
    """A table that spcli wrote, even after a spreadsheet has saved it again. An empty number is None."""
    text = read_text(path, limits.TEXT_BYTES).strip("\n")
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter)
    table = []
    try:
        columns = [name.strip() for name in next(reader, [])]
        if missing := [name for name in required if name not in columns]:
            raise InputError(f"{path} has no column {missing[0]}; run its experiment again to rewrite it")
        for cells in (cells for cells in reader if "".join(cells).strip()):
            if len(cells) != len(columns):
                raise csv.Error(f"{len(cells)} cells stand under {len(columns)} headings")
            row = {name: _value(name, cell.strip()) for name, cell in zip(columns, cells, strict=True)}
            for name in set(required) - _TEXT_COLUMNS:
                if isinstance(row[name], str):
                    raise csv.Error(f"{name} is {shown(row[name])}, not a number")
            table.append(row)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}; run its experiment again") from None
    if not table:
        raise InputError(f"{path} has no rows; run its experiment again to rewrite it")
    return table


def grouped(table: Table, *columns: str) -> dict[Any, Table]:
    """The rows by one column's value, or by a tuple of several; in order of first appearance."""
    groups: dict[Hashable, Table] = {}
    for row in table:
        key = tuple(row[column] for column in columns)
        groups.setdefault(key if len(key) > 1 else key[0], []).append(row)
    return groups


def algorithm_of(row: Row) -> str:
    """The built-in solver behind a row. A table without that column names it by its label."""
    return str(row.get("algorithm", row["solver"]))


def numbers(table: Table, column: str) -> Array:
    """A column as an array, with NaN for empty cells."""
    return np.array([row.get(column) for row in table], float)
