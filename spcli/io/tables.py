"""A table whose columns are known by name and may hold words: a regression's data, or a paper's points."""

import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from spcli.exceptions import InputError, counted, shown
from spcli.io.cells import Row, delimiter_of, is_missing, looks_numeric
from spcli.io.labels import counts, filled_width, is_text, is_units
from spcli.io.text import lines_in, rows_in

_COMMENT = re.compile(r'(?m)^"?(#.*)$')
_QUOTED_CELL = re.compile(r"""(?<![^,;\t\n])"(?:[^"]|"")*+"(?![^,;\t\n])""")


class NamedTable(NamedTuple):
    names: list[str]
    rows: list[Row]
    """Each has a cell for every name."""
    skipped: list[Row]
    """The rows of words around the data, such as units and footnotes."""
    delimiter: str = ","
    comments: Collection[str] = ()


def _has_number(row: Row) -> bool:
    return any(cell and not is_text(cell) and not is_missing(cell) for cell in row.cells)


def _heading(rows: list[Row], known: Collection[str]) -> Row:
    """The first row with a known name, or else the last row of words that has numbers below it."""
    end = max((row.number for row in rows if _has_number(row)), default=0)
    wide = [row for row in rows if row.number < end and sum(map(bool, row.cells)) > 1]
    folded = {name.strip().casefold() for name in known}
    naming = [row for row in wide if any(c.casefold() in folded and (is_text(c) or row is rows[0]) for c in row.cells)]
    if naming:
        is_title = any(re.search(r"\s\d", cell) for cell in naming[0].cells)  # as in `Figure 2, rate`
        has_rival = len(naming) > 1 and not any(_has_number(row) for row in wide if row.number <= naming[1].number)
        return naming[1] if is_title and has_rival else naming[0]
    if worded := [row for row in wide if not _has_number(row)]:
        return next(row for row in worded if row.cells == worded[-1].cells)
    raise InputError("it has no heading that names each column, or no numbers under one; give both")


def splits_of_sheet(rows: list[Row]) -> tuple[list[list[Row]], list[str]]:
    comments = [" ".join(row.cells) for row in rows if row.cells[0].startswith("# ")]
    return [[row for row in rows if any(row.cells) and not row.cells[0].startswith("# ")]], comments


def splits_of_text(text: str) -> tuple[list[list[Row]], list[str]]:
    """The comma comes after the other marks, since beside one of them it marks decimals."""
    lines, stated = lines_in(text, has_words=True)
    splits = [rows_in(lines, delimiter) for delimiter in stated or ";\t|,"]
    by_spaces = rows_in(lines, " ")
    if len({len(row.cells) for row in by_spaces}) == 1:  # spaces cannot show where a cell is empty
        splits.append(by_spaces)
    return splits, _COMMENT.findall(text)


def table_in_sheet(rows: list[Row], known: Collection[str]) -> NamedTable:
    (rows,), comments = splits_of_sheet(rows)
    heading = _heading(rows, known)
    names = heading.cells
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"line {heading.number}: two columns are headed {shown(twice[0])}; rename one")
    below = [row for row in rows if row.number > heading.number and row.cells != names]
    data = [row for row in below if _has_number(row)]
    if not data:
        raise InputError("it has no numbers under its heading; check the file")
    above_numbers = [top for top, low in zip(data[0].cells, data[-1].cells, strict=False) if looks_numeric(low)]
    if is_units(data[0].cells) and sum(map(is_text, above_numbers)) > 1:  # a unit may be 1
        data = data[1:]
    end = max(row.number for row in below if _has_number(row) or not any(map(is_text, row.cells)))
    skipped = [row for row in below if not data[0].number <= row.number <= end]
    rows = [row for row in below if data[0].number <= row.number <= end]
    labels = [row.cells[0] for row in rows]
    is_one_short = all(len(row.cells) == len(names) + 1 for row in rows) and any(row.cells[-1] for row in rows)
    has_names = len(set(labels)) == len(labels) > 4 and all(label.isdigit() or is_text(label) for label in labels)
    if is_one_short and (counts(labels) or has_names):
        names = ["", *names]  # R leaves out the name of its row names
    for row in rows:
        if len(row.cells) < filled_width(names) or any(row.cells[len(names) :]):
            raise InputError(
                f"line {row.number} has {counted(len(row.cells), 'cell')} under {len(names)} headings; "
                "give every row a cell for each, and quote any cell that holds the delimiter"
            )
    padding = [""] * len(names)
    rows = [Row(row.number, (row.cells + padding)[: len(names)]) for row in rows]
    return NamedTable(names, rows, skipped, comments=comments)


def table_in_text(text: str, known: Collection[str]) -> NamedTable:
    comments = _COMMENT.findall(text)
    text = _QUOTED_CELL.sub(lambda cell: cell[0].replace("\n", " "), text)
    text = re.sub(r"(?m)\A((?:#.*\n)*)# (?=[^:=\n]*\n *[-+.0-9][-+.0-9e,;\t ]*$)", r"\1", text)  # as savetxt heads it
    lines, stated = lines_in(text, has_words=True)
    likeliest = stated or (delimiter_of(lines, wide=True) if lines else ",")
    errors = []
    for delimiter in dict.fromkeys([likeliest, ",", ";", "\t"]):  # titles may outweigh the few rows of a short table
        try:
            return table_in_sheet(rows_in(lines, delimiter), known)._replace(delimiter=delimiter, comments=comments)
        except InputError as error:
            errors.append(error)
    raise errors[0]
