"""A matrix in CSV, TSV or space-separated text, among the titles, headers and index columns that people add."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spcli.arrayio.cells import Line, decimal_mark, delimiter_of, is_missing, looks_numeric, number_in, split
from spcli.arrays import Array
from spcli.errors import InputError, counted, shown

_PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None})
_PLAIN |= {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~") + 1)}  # full-width forms
_INDEX_NAME = re.compile(
    r"|#|[ikn]|t|time|id|idx|index|no\.?|nr\.?|rows?|row.?(names?|number)|sample|unnamed: 0", re.IGNORECASE
)
_SIMPLE_CELLS = re.compile(r"[0-9eE+\-.\n]*")
_SURE_COUNTER = 8  # whole numbers that count this far are taken for labels even among other whole numbers


class Row(NamedTuple):
    number: int
    cells: list[str]


class TextMatrix(NamedTuple):
    array: Array
    notes: list[str]
    """What was taken for labels although it is made of numbers."""


def _lines(text: str) -> tuple[list[Line], str | None]:
    """The lines that hold anything, and the delimiter if the file names it."""
    lines, delimiter = [], None
    for number, line in enumerate(text.translate(_PLAIN).split("\n"), 1):
        start = line.lstrip()
        if named := re.fullmatch(r'"?sep=([,;|\t ])"?[,;]*', start):
            delimiter = named[1]
        elif start.strip(' \t,;|"[]') and not re.match(r"%|//|```|#(?![A-Z/0]{3,}[!?]?([,;\t]|$))(?![,;\t])", start):
            lines.append(Line(number, re.sub(r"^\s*\[+|\]+[,;]?\s*$|\s+#\s.*", "", line)))
    return lines, delimiter


def _is_text(cell: str) -> bool:
    """Words, as opposed to a number, a gap or a mistyped number."""
    mistyped = re.fullmatch(r"[+-]?[0-9.,][0-9.,eE+-]*.?", cell) and not re.fullmatch(
        r"\d+-\d+-\d+|\d+\.\d+\.\d{4}", cell
    )
    return bool(cell) and not (looks_numeric(cell) or is_missing(cell) or mistyped)


def _is_heading(cells: list[str], width: int) -> bool:
    filled = [cell for cell in cells if cell]
    if all(map(_is_text, filled)):
        return True
    if not _is_text(filled[0]):
        return False
    return len(filled) < width or len(filled) > width or sum(map(_is_text, filled)) > max(1, len(filled) // 2)


def _counts(cells: list[str]) -> bool:
    return cells[:1] in (["0"], ["1"]) and cells == [str(int(cells[0]) + i) for i in range(len(cells))]


def _counts_among(cells: list[str], others: list[list[str]]) -> bool:
    """Whether `cells` count 0, 1, 2, … or 1, 2, 3, … in a way that sets them apart from the other cells."""
    if len(cells) < 3 or not _counts(cells) or not any(others):
        return False
    whole = all(re.fullmatch(r"[+-]?[0-9]+", cell) for row in others for cell in row)
    return len(cells) >= _SURE_COUNTER or (not whole and len(cells) > int(cells[0]) + 2)


def _filled_width(cells: list[str]) -> int:
    return next((len(cells) - i for i, cell in enumerate(reversed(cells)) if cell), 0)


def _without_headings(rows: list[Row], length: int | None, notes: list[str]) -> tuple[list[Row], list[str]]:
    """The rows of data, and the cells of the heading just above them."""
    last = next((row for row in reversed(rows) if any(map(looks_numeric, row.cells))), rows[-1])
    width = sum(map(bool, last.cells))
    while width > 1 and rows[-1] is not last and _is_heading(rows[-1].cells, width):
        rows = rows[:-1]
    start = next((i for i, row in enumerate(rows) if not _is_heading(row.cells, width)), None)
    if start is None:
        raise InputError("it holds no numbers; check the file, and that numbers are written like -1.5e-3")
    rows, header = rows[start:], rows[start - 1].cells if start else []
    first, others = rows[0].cells[: _filled_width(rows[0].cells)], [row.cells for row in rows[1:]]
    cornered = not looks_numeric(first[0]) and bool(_INDEX_NAME.fullmatch(first[0])) and _counts(first[1:])
    one_too_many = length is not None and len(others) == length and _counts(first) and first[0] == "0"
    if others and cornered:
        return rows[1:], first
    if others and (one_too_many or _counts_among(first, others)):
        notes.append(f"line {rows[0].number} counts up from {first[0]}, so it is taken for a header")
        return rows[1:], first
    return rows, header


def _has_index(rows: list[Row], header: list[str], notes: list[str]) -> bool:
    column, width = [row.cells[0] for row in rows], _filled_width(rows[0].cells)
    if width < 2:
        return False
    if all(map(_is_text, column)):
        return True
    named = _filled_width(header) == width and not _counts(header)
    if named and (not header[0] or (_INDEX_NAME.fullmatch(header[0]) and all(map(str.isdigit, column)))):
        return True
    if not _counts_among(column, [row.cells[1:] for row in rows]):
        return False
    if named:
        raise InputError(
            f"the column {shown(header[0])} counts up from {column[0]}, so it may be an index or data; "
            f"name it `index`, or write its first value as {column[0]}.0"
        )
    notes.append(f"the first column counts up from {column[0]}, so it is taken for an index")
    return True


def _values(row: Row, first: int, decimal: str) -> Array:
    cells = row.cells[first:]
    if _SIMPLE_CELLS.fullmatch(joined := "\n".join(cells).replace(decimal, ".")) and (
        decimal == "." or not any("." in cell for cell in cells)
    ):
        try:
            if np.isfinite(values := np.array(joined.split("\n"), float)).all():
                return values
        except ValueError:
            pass
    numbers = [number_in(cell, decimal) for cell in cells]
    for column, (cell, number) in enumerate(zip(cells, numbers, strict=True), first + 1):
        if number is None or not np.isfinite(number):
            problem = f"{shown(cell)} is not a finite number" if cell else "the cell is empty"
            if number is None and looks_numeric(cell):
                problem = f"{shown(cell)} does not use the decimal mark {decimal!r} of the other cells"
            raise InputError(f"line {row.number}, column {column}: {problem}; put a number there")
    return np.array(numbers)


def parse_matrix(text: str, length: int | None = None) -> TextMatrix:
    """`length` is the number of measurements if the text holds y, and None if it holds Φ."""
    lines, delimiter = _lines(text)
    if lines:
        delimiter = delimiter or delimiter_of(lines, wide=length is None)
    strip = ";" if delimiter in (",", " ") else ""  # MATLAB ends a row with one
    rows = [Row(line.number, split(line.text.rstrip(f" {strip}"), delimiter or ",")) for line in lines]
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        raise InputError("it is empty; check the file")
    notes: list[str] = []
    rows, header = _without_headings(rows, length, notes)

    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    width = max(_filled_width(row.cells) for row in rows)
    if all(len(row.cells) == len(header) for row in rows):  # a column that has a name is no stray delimiter
        width = max(width, _filled_width(header))
    if length and width == margin + 1 and len(rows) < length == rows[-1].number - rows[0].number + 1:
        gap = next(row.number + 1 for row, after in pairwise(rows) if after.number > row.number + 1)
        raise InputError(f"line {gap}: the cell is empty, and y needs {length} values; put a number there")
    for row in rows:
        if len(row.cells) < width:
            full = next(other for other in rows if _filled_width(other.cells) == width)
            raise InputError(
                f"line {row.number} has {counted(len(row.cells), 'value')} but line {full.number} has {width}; "
                "give every row the same number, and check that the file is not truncated"
            )
    rows = [Row(row.number, row.cells[:width]) for row in rows]
    first = margin + _has_index([Row(row.number, row.cells[margin:]) for row in rows], header[margin:], notes)
    decimal = decimal_mark(rows, delimiter or ",")
    return TextMatrix(np.array([_values(row, first, decimal) for row in rows]), notes)
