"""Tables as CSV files. A user's text stays text: no spreadsheet runs it, and no reader makes it a number."""

import csv
import io
import math
from collections.abc import Collection, Hashable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spcli._utils import limits
from spcli._utils.files import read_text, replacing
from spcli.exceptions import InputError, shown

if TYPE_CHECKING:
    from spcli._utils.arrays import Array

Row = dict[str, Any]
Rows = list[Row]

_HEADING_WITHIN = 2**16  # characters
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def _cell(value: object, digits: int) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else format(value + 0.0, f".{digits}g")
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def write_csv(
    path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]], digits: int = 6, delimiter: str = ","
) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_cell(value, digits) for value in row] for row in rows)


def unescaped(cell: str) -> str:
    """Text without the apostrophe that keeps a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def _value(cell: str, is_text: bool) -> object:
    if not is_text:
        for convert in (int, float):
            try:
                return convert(cell.replace(",", ".").replace("−", "-"))
            except ValueError:
                pass
        if not cell:
            return None
    return unescaped(cell)


def read_csv(path: Path, text_columns: Collection[str], required: Sequence[str] = ()) -> Rows:
    """A table that spcli wrote, even after a spreadsheet has saved it again. An empty number is None."""
    from spcli.io.cells import delimiter_of
    from spcli.io.text import lines_in

    fix = "run its experiment again to rewrite it"
    text = read_text(path, limits.TEXT_BYTES)
    lines, stated = lines_in(text[:_HEADING_WITHIN], has_words=True)
    skipped = lines[0].number - 1 if lines else 0
    delimiter = stated or delimiter_of(lines[:1], wide=True)  # by the heading alone, since a label may hold any mark
    reader = csv.reader(io.StringIO(text.split("\n", skipped)[-1]), delimiter=delimiter, skipinitialspace=True)
    table = []
    try:
        columns = [name.strip() for name in next(reader, [])]
        if missing := [name for name in required if name not in columns]:
            raise InputError(f"{path} has no column {missing[0]}; {fix}")
        if twice := [name for name in columns if name and columns.count(name) > 1]:
            raise csv.Error(f"two columns are headed {shown(twice[0])}")
        for cells in (cells for cells in reader if "".join(cells).strip() and cells != columns):
            if len(cells) != len(columns) and (
                len(cells) < len([*filter(None, columns)]) or any(cells[len(columns) :])
            ):
                raise csv.Error(f"{len(cells)} cells stand under {len(columns)} headings")
            row = {
                name: _value(cell.strip(), name in text_columns)
                for name, cell in zip(columns, cells, strict=False)
                if name
            }
            for name in set(required) - set(text_columns):
                if isinstance(row[name], str):
                    raise csv.Error(f"{name} is {shown(row[name])}, not a number")
            table.append(row)
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num + skipped}: {error}; {fix}") from None
    if not table:
        raise InputError(f"{path} has no rows; {fix}")
    return table


def grouped(table: Rows, *columns: str) -> dict[Any, Rows]:
    """The rows by one column's value, or by a tuple of any other number; in order of first appearance."""
    groups: dict[Hashable, Rows] = {}
    for row in table:
        key = tuple(row[column] for column in columns)
        groups.setdefault(key[0] if len(key) == 1 else key, []).append(row)
    return groups


def numbers(table: Rows, column: str) -> "Array":
    """A column as an array, with NaN for empty cells."""
    import numpy as np

    return np.array([row.get(column) for row in table], float)
