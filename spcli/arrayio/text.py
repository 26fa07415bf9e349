"""A matrix in CSV, TSV or space-separated text, among the titles, headers and index columns that people add.

`reading` calls this for text. `cells` cuts the lines, and `labels` tells which cells are data.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spcli.arrayio.cells import Line, decimal_mark, delimiter_of, looks_numeric, number_in, split
from spcli.arrayio.labels import Layout, Row, data_columns, filled_width, without_headings, without_notes
from spcli.arrays import Array
from spcli.errors import InputError, counted, shown

_PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None})
_PLAIN |= {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~") + 1)}  # full-width forms
_SIMPLE_CELLS = re.compile(r"[0-9eE+\-.\n]*")
_TRUTH = {
    spelling: digit
    for word, digit in (("true", "1.0"), ("false", "0.0"))
    for spelling in (word, word.title(), word.upper())
}
_PARTS = re.compile(r"(.*?)(re|real)(\W*part)?([\W_].*|\d*)\n\1(im|imag|imaginary)(\W*part)?\4", re.IGNORECASE)


class TextMatrix(NamedTuple):
    array: Array
    notes: list[str]
    """What was taken for labels although it is made of numbers."""
    names: Sequence[str] = ()
    """Those of its columns, if a heading names them all."""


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


def _values(row: Row, columns: list[int], decimal: str) -> Array:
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
            raise InputError(f"line {row.number}, column {column + 1}: {problem}; put a number there")
    return np.array(numbers)


def _names_of(columns: list[int], header: list[str], width: int) -> list[str]:
    named = header[: filled_width(header)]
    if len(named) == width - 1 and columns[0] > 0 and len(header) < width:  # R leaves out the index's name
        named = ["", *named]
    return [named[column] for column in columns] if len(named) == width else []


def parse_matrix(text: str, length: int | None = None, layout: Layout | None = None) -> TextMatrix:
    """`length` is the number of measurements if the text holds y, and None if it holds Φ."""
    if re.search("(?i)true|false", text[-20_000:]):
        text = re.sub(rf"(?<![^\s,;|\"\[])({'|'.join(_TRUTH)})(?![^\s,;|\"\]])", lambda word: _TRUTH[word[0]], text)
    lines, delimiter = _lines(text)
    if lines:
        delimiter = delimiter or delimiter_of(lines, wide=length is None)
    strip = ";" if delimiter in (",", " ") else ""  # MATLAB ends a row with one
    rows = [Row(line.number, split(line.text.rstrip(f" {strip}"), delimiter or ",")) for line in lines]
    return matrix_in(rows, delimiter or ",", length, layout or Layout())


def matrix_in(rows: list[Row], delimiter: str, length: int | None, layout: Layout) -> TextMatrix:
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
    array = np.array([_values(row, columns, decimal) for row in rows])
    names = header[: filled_width(header)][-array.shape[1] :]
    pairs = [f"{real}\n{imaginary}" for real, imaginary in zip(names[::2], names[1::2], strict=False)]
    is_split = 2 * len(pairs) == array.shape[1] and all(map(_PARTS.fullmatch, pairs))
    if is_split:
        return TextMatrix(array[:, ::2] + 1j * array[:, 1::2], notes)
    return TextMatrix(array, notes, _names_of(columns, header, width))
