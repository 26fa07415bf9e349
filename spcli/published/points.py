"""A table of points that were read from a paper's figure: a user's, or one that spcli carries."""

import math
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from spcli._utils import limits, parsers
from spcli._utils.files import is_file
from spcli.exceptions import InputError, shown, unknown
from spcli.io.csvfile import Row, Rows, unescaped
from spcli.plugins.loader import beside
from spcli.published.digitized import DigitizedCurve, curves_in

_CARRIED = Path(__file__).parent / "figures"
_VALUE_HEADINGS = {"solver", "value", "rate"}
_KEPT_AS_TEXT = {"solver", "metric", "signal", "matrix", "noise", "perturbation", "trials"}
_USUAL_TRIALS = 100


def _trial_count(raw: object) -> int:
    text = str(raw)
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        thousands = re.sub(r"\D", "", text)
        raise InputError(f"{shown(text)} may have a thousands separator or decimals; write it plainly, as {thousands}")
    if re.fullmatch(r"[1-9]\d{0,2}([.,'’ ])\d{3}(\1\d{3})*", text):
        text = re.sub(r"\D", "", text)
    return parsers.integer(1, 10**12)(text.replace(",", "."))


@dataclass(frozen=True)
class Published:
    name: str
    """That of a carried figure, or else empty."""
    path: str = field(compare=False)
    rows: Rows = field(repr=False)
    notes: dict[str, str] = field(repr=False)
    """Its `# key: value` lines."""
    curves: tuple[DigitizedCurve, ...] = field(default=(), repr=False)
    """Those of a digitized figure. It has no rows until `alignment.py` lays them on a sweep's grid."""
    remarks: tuple[str, ...] = field(default=(), compare=False)
    """What was moved or left out in doing so."""
    sheet: str = field(default="", compare=False)

    @property
    def reference(self) -> str:
        return f"{self.path}:{self.sheet}" if self.sheet else self.path

    @property
    def file_name(self) -> str:
        return Path(self.path).name

    @property
    def states_trials(self) -> bool:
        return bool(self.notes.get("trials")) or all(row.get("trials") for row in self.rows)

    def trials(self, row: Row, given: int | None) -> int:
        stated = given or row.get("trials") or self.notes.get("trials") or _USUAL_TRIALS
        return parsers.named(f"{self.file_name}: trials", _trial_count, stated)


def carried_names() -> list[str]:
    return sorted(path.stem for path in _CARRIED.glob("*.csv"))


def _entry(column: str, cell: str) -> object:
    """None for a number that is left out. Trials stay text, since 1.000 may mean a thousand there."""
    from spcli.io.cells import number_in

    cell = unicodedata.normalize("NFKC", cell)
    if column.lower() in _KEPT_AS_TEXT:
        return unescaped(cell)
    number = number_in(cell.replace("’", "'"), "," if "," in cell else ".")
    if isinstance(number, float):
        return number if re.search("[.,eEdD]", cell) else int(number)
    if re.fullmatch(r"(?i)[+-]?(inf|infinity|nan)", cell):
        return float(cell)
    return unescaped(cell) or None


def _notes(comments: Iterable[str]) -> dict[str, str]:
    pairs = re.findall(r"(?m)^#\s*(\w+)\s*[:=](.*)$", "\n".join(comments))
    return {key.lower(): note.strip(' ,;\t"') for key, note in pairs}


def _read(path: Path, name: str = "", sheet: str = "") -> Published:
    from spcli.io.reader import read_table

    table = read_table(path, _VALUE_HEADINGS, sheet, limit=limits.POINTS_BYTES)
    columns = [unicodedata.normalize("NFKC", column) for column in table.names]
    rows = [
        {column: _entry(column, cell) for column, cell in zip(columns, row.cells, strict=True) if column}
        for row in table.rows
    ]
    return Published(name, os.path.abspath(path), rows, _notes(table.comments), sheet=sheet)


def _read_users(path: Path, sheet: str) -> Published:
    from spcli.io.reader import read_splits

    splits, comments = read_splits(path, limits.POINTS_BYTES, sheet)
    try:
        curves = curves_in(splits, path.stem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not curves:
        return _read(path, sheet=sheet)
    return Published("", os.path.abspath(path), [], _notes(comments), tuple(curves), sheet=sheet)


def carried(name: str) -> Published:
    if (folded := parsers.folded(name)) not in carried_names():
        raise unknown("figure", name, carried_names())
    return _read(_CARRIED / f"{folded}.csv", folded)


def parse_published(raw: object, folder: Path = Path()) -> Published:
    if isinstance(raw, Published):
        return raw
    path = beside(folder, text := parsers.text(raw))
    if not is_file(path):
        if text in carried_names():
            return carried(text)
        name, _, sheet = text.rpartition(":")
        if name and is_file(workbook := beside(folder, name)):
            return _read_users(workbook, sheet.strip())
    return _read_users(path, "")


def respelled(rows: Rows, names: Iterable[str]) -> Rows:
    """Head their columns with our spelling of these names."""
    spelled = {parsers.folded(name): name for name in names}
    return [{spelled.get(parsers.folded(key), key): cell for key, cell in row.items()} for row in rows]


def with_columns(published: Published, names: list[str], value_names: list[str]) -> Published:
    """Respell the points' columns, and give them the first of `value_names` that they have as `value`."""
    rows = respelled(published.rows, [*names, *value_names, "solver", "metric", "trials"])
    if (column := next((name for name in value_names if name in rows[0]), None)) is None:
        raise InputError(f"{published.file_name} has no column of values; head it {' or '.join(value_names[:2])}")
    for row in rows:
        cell = row[column]
        percent = parsers.scalar(cell[:-1].replace(",", ".")) if isinstance(cell, str) and cell.endswith("%") else None
        row["value"] = percent / 100 if isinstance(percent, int | float) else cell
        if isinstance(row["value"], str) or not math.isfinite(row["value"] or 0):
            raise InputError(f"{published.file_name}: the {column} {shown(cell)} is not a number; mend it")
    return replace(published, rows=[row for row in rows if row["value"] is not None])
