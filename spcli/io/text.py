"""A matrix in CSV, TSV or space-separated text, among the titles, headers and index columns that people add.

`reader` calls this for text. `cells` cuts the lines, and `labels` tells which cells are data.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from spcli._utils.arrays import Array
from spcli.exceptions import InputError, counted, shown
from spcli.io.cells import PLAIN, Line, Row, decimal_mark, delimiter_of, looks_numeric, number_in, split
from spcli.io.labels import TableLayout, data_columns, filled_width, without_headings, without_notes
from spcli.io.variables import FileContents

_SIMPLE_CELLS = re.compile(r"[0-9eE+\-.\n]*")
_TRUTH = {
    spelling: digit
    for word, digit in (("true", "1.0"), ("false", "0.0"))
    for spelling in (word, word.title(), word.upper())
}
_QUOTED_NUMBERS = re.compile(r'("[-+.0-9e]*"[,;\t ]?)+')
_COMMENT = re.compile(r"//|```|#(?![A-Z/0]{3,}[!?]?([,;\t]|$))(?![,;\t])")  # but not #N/A, or a column called #
_PARTS = re.compile(r"(.*?)(re|real)(\W*part)?([\W_].*|\d*)\n\1(im|imag|imaginary)(\W*part)?\4", re.IGNORECASE)


def lines_in(text: str, has_words: bool = False) -> tuple[list[Line], str | None]:
    """The lines that hold anything, and the delimiter if the file names it.

    Where cells may hold words, a leading % and a later # belong to them, and start no comment.
    """
    lines, delimiter = [], None
    is_bracketed = re.search(r"(?m)^\s*\[", text)  # otherwise a bracket closes a unit, as in `mass [kg]`
    for number, line in enumerate(text.translate(PLAIN).split("\n"), 1):
        start = line.lstrip()
        if named := re.fullmatch(r'"?sep=([,;|\t ])"?[,;]*', start):
            delimiter = named[1]
        elif start.strip(' \t,;|"[]') and not _COMMENT.match(start) and (has_words or start[0] != "%"):
            bare = line if has_words else re.sub(r"\s+#\s.*", "", line)
            lines.append(Line(number, re.sub(r"^\s*\[+|\]+[,;]?\s*$", "", bare) if is_bracketed else bare))
    return lines, delimiter


def rows_in(lines: list[Line], delimiter: str) -> list[Row]:
    ending = " ;" if delimiter in (",", " ") else " "  # MATLAB ends a row with a semicolon
    return [Row(line.number, split(line.text.rstrip(ending), delimiter)) for line in lines]


def numbers_in(row: Row, columns: list[int], decimal: str, names: Sequence[str] = ()) -> Array:
    cells = [row.cells[column] for column in columns]
    if _SIMPLE_CELLS.fullmatch(joined := "\n".join(cells).replace(decimal, ".")) and (
        decimal == "." or not any("." in cell for cell in cells)
    ):
        try:
            if np.isfinite(values := np.array(joined.split("\n"), float)).all():
                return values
        except ValueError:
            pass
    numbers = [number_in(cell, decimal) for cell in cells]
    for column, cell, number in zip(columns, cells, numbers, strict=True):
        if number is None or not np.isfinite(number):
            problem = f"{shown(cell)} is not a finite number" if cell else "the cell is empty"
            if number is None and looks_numeric(cell):
                problem = f"{shown(cell)} does not use the decimal mark {decimal!r} of the other cells"
            place = shown(names[column]) if names else column + 1
            raise InputError(f"line {row.number}, column {place}: {problem}; put a number there")
    return np.array(numbers)


def parse_matrix(text: str, length: int | None = None, layout: TableLayout | None = None) -> FileContents:
    """`length` is the number of measurements if the text holds y, and None if it holds Φ."""
    if re.search("(?i)true|false", text[-20_000:]):
        text = re.sub(rf"(?<![^\s,;|\"\[])({'|'.join(_TRUTH)})(?![^\s,;|\"\]])", lambda word: _TRUTH[word[0]], text)
    lines, delimiter = lines_in(text)
    delimiter = delimiter or (delimiter_of(lines, wide=length is None) if lines else ",")
    layout = layout or TableLayout()
    if layout.header is None and lines and _QUOTED_NUMBERS.fullmatch(lines[0].text) and lines[-1].text[-1].isdigit():
        layout = replace(layout, header=True)  # R quotes the names of columns, and not the numbers under them
    return matrix_in(rows_in(lines, delimiter), delimiter, length, layout)


def matrix_in(rows: list[Row], delimiter: str, length: int | None, layout: TableLayout) -> FileContents:
    rows = [row for row in rows if any(row.cells)]
    if not rows:
        raise InputError("it is empty; check the file")
    notes: list[str] = []
    rows, header = without_headings(rows, length, layout, notes)
    if (bare := without_notes(rows, notes)) is not rows:
        rows, header = bare, header[: len(bare[0].cells)]

    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    width = max(filled_width(row.cells) for row in rows)
    if all(len(row.cells) == len(header) for row in rows):  # a column that has a name is no stray delimiter
        width = max(width, filled_width(header))
    if width == 1 and re.fullmatch(r"(?i)(id|index)\s*[,;\t]\s*\w+", ",".join(header)):
        raise InputError(f"line {rows[0].number} has an index and no value; put a number there")
    if length and width == margin + 1 and len(rows) < length == rows[-1].number - rows[0].number + 1:
        gap = next(row.number + 1 for row, after in pairwise(rows) if after.number > row.number + 1)
        raise InputError(f"line {gap}: the cell is empty, and y needs {length} values; put a number there")
    for row in rows:
        if len(row.cells) < width:
            full = next(other for other in rows if filled_width(other.cells) == width)
            raise InputError(
                f"line {row.number} has {counted(len(row.cells), 'value')} but line {full.number} has {width}; "
                "give every row the same number, and check that the file is not truncated"
            )
    rows = [Row(row.number, row.cells[:width]) for row in rows]
    kept = data_columns([row.cells[margin:] for row in rows], header[margin:], layout, notes)
    columns, decimal = [margin + column for column in kept], decimal_mark(rows, delimiter)
    array = np.array([numbers_in(row, columns, decimal) for row in rows])
    names = header[: filled_width(header)][-array.shape[1] :]
    pairs = [f"{real}\n{imaginary}" for real, imaginary in zip(names[::2], names[1::2], strict=False)]
    is_split = 2 * len(pairs) == array.shape[1] and all(map(_PARTS.fullmatch, pairs))
    if is_split:
        return FileContents(array[:, ::2] + 1j * array[:, 1::2], notes)
    return FileContents(array, notes)
