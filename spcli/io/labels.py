"""Which cells of a table are labels and not data: headings, index columns and notes.

The readers of text tables and spreadsheets share these rules.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

from spcli.exceptions import InputError, shown
from spcli.io.cells import Row, is_missing, looks_numeric

ID_NAME = re.compile(
    r"(?i:#|id|idx|index|no\.|nr\.?|rows?|row.?(names?|number)|obs|sample|unnamed: [0-9.]+|level_\d+"
    r"|.*[\W_](id|idx|no\.?|nr\.?))"
    r"|.*[a-z]I[Dd]"  # as in PassengerId, but not in acid
)
"""The heading of an index column."""
# Beside a matrix, a coordinate of its rows is an index too. In a regression it may well explain y.
_INDEX_NAME = re.compile(
    ID_NAME.pattern + r"|(?i:|[iknt]|no|.*[\W_](index|number)"
    r"|(time(stamp)?|date|sample|measurement|obs(ervation)?|freq(uency)?|wavelength)([\W_]+[a-z]{1,7}\W*)?)"
)
_SURE_COUNT = 8  # whole numbers that count this far are taken for labels even among other whole numbers


@dataclass(frozen=True)
class TableLayout:
    """What the user has said of a table's first row and first column. None leaves it to the file."""

    header: bool | None = None
    index: bool | None = None
    flag: str = "--"
    """How the flags that settle them begin."""
    is_matrix: bool = False
    """It is Φ, in which a column that counts the rows may well be data."""


def is_text(cell: str) -> bool:
    """Words, as opposed to a number, a gap or a mistyped number."""
    mistyped = re.fullmatch(r"[+-]?[0-9.,][0-9.,eE+-]*.?", cell) and not re.fullmatch(
        r"\d+-\d+-\d+|\d+\.\d+\.\d{4}", cell
    )
    return bool(cell) and not (looks_numeric(cell) or is_missing(cell) or mistyped)


def filled_width(cells: list[str]) -> int:
    return next((len(cells) - i for i, cell in enumerate(reversed(cells)) if cell), 0)


def _is_heading(cells: list[str], width: int) -> bool:
    filled = [cell for cell in cells if cell]
    if all(map(is_text, filled)):
        return True
    if not is_text(filled[0]):
        return False
    return len(filled) < width or len(filled) > width or sum(map(is_text, filled)) > max(1, len(filled) // 2)


def is_units(cells: list[str]) -> bool:
    worded = [is_text(cell) or cell.strip("-") in ("", "%") for cell in cells]
    return sum(worded) > 1 and all(is_word or cell == "1" for is_word, cell in zip(worded, cells, strict=True))


def counts(cells: list[str]) -> bool:
    return cells[:1] in (["0"], ["1"]) and cells == [str(int(cells[0]) + i) for i in range(len(cells))]


def _are_whole(rows: list[list[str]]) -> bool:
    return all(re.fullmatch(r"[+-]?[0-9]+", cell) for row in rows for cell in row)


def _counts_among(cells: list[str], others: list[list[str]]) -> bool:
    """Whether `cells` count 0, 1, 2, … or 1, 2, 3, … in a way that sets them apart from the other cells."""
    if len(cells) < 3 or not counts(cells) or not any(others):
        return False
    return len(cells) >= _SURE_COUNT or (not _are_whole(others) and len(cells) > int(cells[0]) + 2)


def _numbers_rows(column: list[str], others: list[list[str]]) -> bool:
    """Whether distinct whole numbers stand apart from the other cells, as those of filtered or shuffled rows do."""
    if not all(cell.isascii() and cell.isdigit() for cell in column) or len(set(column)) < len(column):
        return False
    rises = all(int(a) < int(b) for a, b in pairwise(column))
    if _are_whole(others):
        return len(column) >= _SURE_COUNT and (rises or len({cell for row in others for cell in row}) <= 3)
    return len(column) >= (5 if rises else _SURE_COUNT)


def _steps(column: list[str]) -> list[float]:
    try:
        return [b - a for a, b in pairwise(float(cell.replace(",", ".")) for cell in column)]
    except ValueError:
        return []


def without_headings(
    rows: list[Row], length: int | None, layout: TableLayout, notes: list[str]
) -> tuple[list[Row], list[str]]:
    """The rows of data, and the cells of the heading that names their columns."""
    last = next((row for row in reversed(rows) if any(map(looks_numeric, row.cells))), rows[-1])
    width = sum(map(bool, last.cells))
    while width > 1 and rows[-1] is not last and _is_heading(rows[-1].cells, width):
        rows = rows[:-1]
    is_heading = (
        _is_heading(row.cells, width) or (i > 0 and row.cells[0] != "1" and is_units(row.cells))
        for i, row in enumerate(rows)
    )
    if (start := next((i for i, found in enumerate(is_heading) if not found), None)) is None:
        raise InputError("it holds no numbers; check the file, and that numbers are written like -1.5e-3")
    headings, rows = [row.cells for row in rows[:start]], rows[start:]
    header = next((cells for cells in headings[-2:] if filled_width(cells) >= width > 1), headings[-1] if start else [])
    first, others = rows[0].cells[: filled_width(rows[0].cells)], [row.cells for row in rows[1:]]
    named = next((i for i, cell in enumerate(first) if looks_numeric(cell)), 0)
    cornered = named and all(map(_INDEX_NAME.fullmatch, first[:named])) and counts(first[named:])
    if not others or layout.header is False:
        return rows, header
    labels = [cells[0] for cells in others]
    has_empty_corner = not first[0] and not header and (all(map(is_text, labels)) or counts(labels))
    if has_empty_corner and len(labels) > 1 and all(labels):
        notes.append(f"line {rows[0].number} starts with an empty cell above row names, so it is taken for a header")
        return rows[1:], first
    if cornered or (layout.header and filled_width(header) < width - 1 + (width == 1)):
        return rows[1:], first
    one_too_many = length is not None and len(others) == length and counts(first) and first[0] == "0"
    if one_too_many or _counts_among(first, others):
        notes.append(
            f"line {rows[0].number} counts up from {first[0]}, so it is taken for a header; if it is data, "
            f"give {layout.flag}no-header"
        )
        return rows[1:], first
    return rows, header


def without_notes(rows: list[Row], notes: list[str]) -> list[Row]:
    """Words may follow the numbers, if every row has equally many of those."""
    ends = []
    for row in rows:
        end = len(row.cells)
        while end and (not row.cells[end - 1] or is_text(row.cells[end - 1])):
            end -= 1
        ends.append(end)
    if len(set(ends)) > 1 or not ends[0] or len(rows) < 2 or not any(any(row.cells[ends[0] :]) for row in rows):
        return rows
    notes.append(f"the words after column {ends[0]} are taken for notes")
    return [Row(row.number, row.cells[: ends[0]]) for row in rows]


def _is_index(rows: list[list[str]], name: str | None, is_first: bool, layout: TableLayout, notes: list[str]) -> bool:
    column, others, keep = (
        [row[0] for row in rows],
        [row[1:] for row in rows],
        f"if it is data, give {layout.flag}no-index",
    )
    if all(map(is_text, column)) or (name == "" and is_first):
        return True
    steps = _steps(column)
    is_ordered = bool(steps) and (min(steps) > 0 or max(steps) < 0)
    is_numbered = all(map(str.isdigit, column)) and len(set(column)) > min(len(column) / 2, 8)
    if name and _INDEX_NAME.fullmatch(name) and (is_ordered or is_numbered):
        if not re.match("(?i)unnamed|index$|id$", name):
            notes.append(f"the column {shown(name)} is taken for an index; {keep}")
        return True
    if not is_first:
        return False
    if not (_counts_among(column, others) or _numbers_rows(column, others)):
        if is_ordered and len(steps) > 3 and max(steps) - min(steps) <= 1e-3 * abs(steps[0]):
            notes.append(
                f"the first column has even steps, and is taken for data; if it is an index, give {layout.flag}index"
            )
        return False
    if name or layout.is_matrix:
        which = f"the column {shown(name)}" if name else "the first column"
        raise InputError(
            f"{which} holds distinct whole numbers, so it may be an index or data; "
            f"give {layout.flag}index or {layout.flag}no-index"
        )
    notes.append(f"the first column numbers the rows, so it is taken for an index; {keep}")
    return True


def _index_columns(rows: list[list[str]], header: list[str], layout: TableLayout, notes: list[str]) -> int:
    """How many of the first columns are labels."""
    width = filled_width(rows[0])
    if layout.index is False or width < 2:
        return 0
    names: list[str | None] = list(header) if filled_width(header) >= width and not counts(header) else [None] * width
    labels = [row[0] for row in rows]
    is_rs = filled_width(header) == width - 1 and len(set(labels)) == len(labels) > 1 and all(map(str.isdigit, labels))
    count = int(bool(layout.index) or (is_rs and (len(labels) >= 5 or counts(labels))))  # R's header is one cell short
    while count < width - 1 and _is_index([row[count:] for row in rows], names[count], count == 0, layout, notes):
        count += 1
    return count


def data_columns(rows: list[list[str]], header: list[str], layout: TableLayout, notes: list[str]) -> list[int]:
    """All but the first columns that are labels, and any later one whose name and values both say so."""
    first, width = _index_columns(rows, header, layout, notes), len(rows[0])
    kept = list(range(first, width))
    for column in kept[1:] if filled_width(header) == width and layout.index is not False else []:
        name, cells = header[column], [row[column] for row in rows]
        is_distinct = all(map(str.isdigit, cells)) and len(set(cells)) == len(cells) > 2
        if len(name) > 1 and _INDEX_NAME.fullmatch(name) and is_distinct and not _INDEX_NAME.fullmatch(header[first]):
            notes.append(f"the column {shown(name)} is taken for an index; if it is data, give {layout.flag}no-index")
            kept.remove(column)
    return kept
