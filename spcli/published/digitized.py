"""The curves in a file from WebPlotDigitizer: all its datasets side by side, or one dataset with no heading."""

import math
import re
import unicodedata
from itertools import dropwhile, pairwise
from typing import TYPE_CHECKING, NamedTuple

from spcli.exceptions import InputError, shown

if TYPE_CHECKING:
    from spcli.io.cells import Row


_OF_ERROR_BARS = re.compile(r"TUPLE|GROUP|[XY]?[ _]?(ERR(OR)?|SD|STD)\W*")
_ERROR_BARS = (
    "it has the ends of error bars among its points; export only the points themselves, as X,Y, and give "
    "--published-trials, from which spcli finds their uncertainty"
)


class DigitizedPoint(NamedTuple):
    x: float
    y: float


class DigitizedCurve(NamedTuple):
    name: str
    readings: tuple[DigitizedPoint, ...]
    """In the order of x."""


class _Columns(NamedTuple):
    x: int
    y: int


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _is_heading_of_pairs(row: "Row") -> bool:
    letters = [unicodedata.normalize("NFKC", cell).upper() for cell in _filled(row.cells)]
    if letters and letters == ["X", "Y"] * (len(letters) // 2):
        return True
    if {"X", "Y"} <= set(letters) and any(_OF_ERROR_BARS.fullmatch(letter) for letter in letters):
        raise InputError(_ERROR_BARS)
    if max(letters.count("X"), letters.count("Y")) > 1 and {"X", "Y"} <= set(letters):
        raise InputError(f"line {row.number} has other headings than X,Y for each curve; keep only such pairs")
    return False


def _number(cell: str) -> float | None:
    """No export groups thousands, so a comma within a cell marks decimals."""
    from spcli.io.cells import number_in

    number = number_in(cell, "," if "," in cell else ".")
    return number if isinstance(number, float) and math.isfinite(number) else None


def _is_pair(cells: list[str]) -> bool:
    filled = _filled(cells)
    return len(filled) == 2 and all(_number(cell) is not None for cell in filled)


def _curve(name: str, rows: list["Row"], columns: _Columns) -> DigitizedCurve:
    readings = []
    for row in rows:
        pair = [row.cells[column] if column < len(row.cells) else "" for column in columns]
        if not any(pair):
            continue  # this curve is shorter than another
        x, y = map(_number, pair)
        if x is None or y is None:
            raise InputError(f"line {row.number}: {shown(name)} has {shown(pair)} for X and Y; put two numbers there")
        readings.append(DigitizedPoint(x, y))
    return DigitizedCurve(name, tuple(sorted(readings)))


def _require_no_stray_cells(rows: list["Row"], pairs: list[_Columns]) -> None:
    headed = {column for columns in pairs for column in columns}
    for row in rows:
        if any(cell for column, cell in enumerate(row.cells) if column not in headed):
            raise InputError(
                f"line {row.number} has a cell under no X or Y; remove it, or if commas mark decimals, export with ;"
            )


def _names(above: list["Row"], columns: list[int], file_stem: str) -> list[str]:
    if not above:
        return [file_stem] if len(columns) == 1 else [f"curve {number}" for number in range(1, len(columns) + 1)]
    row = above[-1]
    # The export does not quote a name, so each comma in one pushes the later names a column to the right.
    if any(cell for column, cell in enumerate(row.cells) if column not in columns):
        return _rejoined_names(row, len(columns))
    cells = dict(enumerate(row.cells))
    return [cells.get(column) or f"curve {number}" for number, column in enumerate(columns, 1)]


def _rejoined_names(row: "Row", count: int) -> list[str]:
    names: list[str] = []
    for before, cell in pairwise(["", *row.cells]):
        if cell and before:
            names[-1] += f", {cell}"
        elif cell:
            names.append(cell)
    if len(names) != count:
        raise InputError(f"line {row.number} does not have one name above each X; put each curve's name there")
    return names


def _is_remark(row: "Row") -> bool:
    """A title or a footnote."""
    filled = _filled(row.cells)
    return len(filled) <= 1 and not re.match(r"[-+.]*\d", "".join(filled))


def _without_footnotes(rows: list["Row"]) -> list["Row"]:
    while rows and _is_remark(rows[-1]):
        rows = rows[:-1]
    return rows


def _side_by_side(rows: list["Row"], heading: int, file_stem: str) -> list[DigitizedCurve]:
    headed = [column for column, cell in enumerate(rows[heading].cells) if cell]
    pairs = [_Columns(x, y) for x, y in zip(headed[::2], headed[1::2], strict=True)]
    data = rows[heading + 1 :]
    _require_no_stray_cells(data, pairs)
    names = _names(rows[:heading], [columns.x for columns in pairs], file_stem)
    curves = [_curve(name, data, columns) for name, columns in zip(names, pairs, strict=True)]
    if not any(curve.readings for curve in curves):
        raise InputError("it has no numbers under its X and Y; export it again")
    return curves


def _has_number(cells: list[str]) -> bool:
    return any(_number(cell) is not None for cell in cells)


def _alone(rows: list["Row"], file_stem: str) -> list[DigitizedCurve]:
    """Two columns of numbers, under a title at most. The export of one dataset has its name as the file's."""
    data = list(dropwhile(_is_remark, rows))
    has_heading = not all(_has_number(row.cells) for row in data)
    if not data or has_heading or not _is_pair(data[-1].cells):
        return []
    columns = _Columns(*(column for column, cell in enumerate(data[-1].cells) if cell))
    _require_no_stray_cells(data, [columns])
    return [_curve(file_stem, data, columns)]


def _is_in_a_tuple(cells: list[str]) -> bool:
    """A point with error bars has the number of its tuple and the name of its group after X and Y."""
    return len(cells) == 4 and _is_pair(cells[:2]) and cells[2].isdigit() and _number(cells[3]) is None


def _require_no_bars(rows: list["Row"]) -> None:
    """Refuse error bars, and a bar chart, which is exported as Label,Value."""
    lines = [[cell.lower() for cell in _filled(row.cells)] for row in rows if not _is_remark(row)]
    is_headed_as_bars = any(cells == ["label", "value"] * (len(cells) // 2) for cells in lines[:2])
    if is_headed_as_bars or (lines and all(len(cells) > 1 and re.fullmatch(r"bar\d+", cells[0]) for cells in lines)):
        raise InputError(
            "it is the export of a bar chart, which does not say where each bar stands; write a CSV with a column "
            "for each axis, one for the solver and one for the value, as in K,solver,value"
        )
    if lines and all(map(_is_in_a_tuple, lines)):
        raise InputError(_ERROR_BARS)


def curves_in(splits: list[list["Row"]], file_stem: str) -> list[DigitizedCurve]:
    """`splits` holds the file's rows as each likely delimiter cuts them. Any other table has no curves."""
    splits = [_without_footnotes(rows) for rows in splits]
    for rows in splits:
        for index, row in enumerate(rows):
            if _is_heading_of_pairs(row):
                return _side_by_side(rows, index, file_stem)
    for rows in splits:
        _require_no_bars(rows)
        if curves := _alone(rows, file_stem):
            return curves
    return []
