"""The sheets of an .xlsx workbook, as rows of text for the reader of tables."""

import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from spcli._utils import limits
from spcli.exceptions import InputError, shown
from spcli.io.cells import PLAIN, Row


def _opened(file: Any, *, values: bool) -> Any:
    import openpyxl

    return closing(openpyxl.load_workbook(file, read_only=True, data_only=values))


def _rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # the stated ones may be wrong, or vast
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if (cells := cells + len(row)) > limits.SHEET_CELLS:
            raise InputError(
                f"the sheet {shown(sheet.title)} is over the limit of {limits.SHEET_CELLS:,} cells; save it as .npy"
            )
        if any(cell is not None for cell in row):
            yield number, row


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        cell = float(cell)
    return "" if cell is None else str(cell).translate(PLAIN).strip()


def sheet_rows(path: Path, name: str) -> list[Row]:
    """Without a name, those of the only sheet that holds anything."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.TEXT_BYTES:
            raise InputError(
                f"it unpacks to over the limit of {limits.TEXT_BYTES // 2**20} MiB; save it as .npy or .mat"
            )
    with path.open("rb") as file, _opened(file, values=True) as book, _opened(file, values=False) as formulas:
        filled = [sheet.title for sheet in formulas.worksheets if next(_rows(sheet), None)]
        chosen = [title for title in filled if title.strip().casefold() == name.casefold()] if name else filled
        if len(chosen) != 1:
            problem = f"it has no sheet {shown(name)} with values" if name else "it is unclear which sheet is meant"
            raise InputError(
                f"{problem}; it holds {', '.join(filled[:30]) or 'nothing'}; pick one as {path.name}:SHEET"
            )
        rows = dict(_rows(book[chosen[0]]))
        for number, row in _rows(formulas[chosen[0]]):
            if any(
                cell is not None and value is None
                for cell, value in zip(row, rows.get(number, [None] * len(row)), strict=False)
            ):
                raise InputError(f"line {number} has a formula with no stored value; open and save it in a spreadsheet")
    width = max(map(len, rows.values()))
    if width * len(rows) > limits.SHEET_CELLS:
        raise InputError(f"it is over the limit of {limits.SHEET_CELLS:,} cells; save it as .npy")
    return [Row(number, [*map(_text, row), *[""] * (width - len(row))]) for number, row in rows.items()]
