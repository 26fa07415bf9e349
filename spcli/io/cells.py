"""Cutting the lines of a text table into cells, and reading a cell as a number, for `text` and `labels`."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from spcli.exceptions import InputError, shown

PLAIN = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": None, "\u200b": None})
PLAIN |= {code + 0xFEE0: chr(code) for code in range(ord("!"), ord("~") + 1)}  # full-width forms
_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[+-]?[0-9]+)?"
_NUMBER = re.compile(rf"[+-]?{_UNSIGNED}(?:j|[+-](?:{_UNSIGNED})?j)?|[+-]j")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{mark} '][0-9]{{3}})+(?:[.,][0-9]*)?") for mark in ",."}
_SPACED_SIGN = re.compile(r"(?<=[0-9.]) ?([+-]) (?=[0-9.][0-9.,eE+-]*\*?[ijIJ]\b)")
_MISSING = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|missing|-+|\?|#[a-z/0]+[!?]?", re.IGNORECASE)
_SAMPLE = 200


class Line(NamedTuple):
    number: int
    text: str


class Row(NamedTuple):
    number: int
    cells: list[str]


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def number_in(cell: str, decimal: str) -> float | complex | None:
    """`decimal` is the table's decimal mark; the other mark may only group thousands."""
    grouping = "." if decimal == "," else ","
    word = cell.lower().lstrip("'=").strip('"')
    if _GROUPED[grouping].fullmatch(word):
        word = re.sub(rf"[{grouping} ']", "", word)
    if grouping in word:
        return None
    word = _SPACED_SIGN.sub(r"\1", word).replace(",", ".").replace("d", "e").replace("+-", "-")
    if word.endswith(("i", "j", "i)", "j)")):
        word = re.sub(r"\*?i$", "j", word.strip("()")).replace("*j", "j")
    if not _NUMBER.fullmatch(word):
        return None
    return complex(word) if word.endswith("j") else float(word)


def looks_numeric(cell: str) -> bool:
    return number_in(cell, ".") is not None or number_in(cell, ",") is not None


def split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        text = " ".join(_SPACED_SIGN.sub(r"\1", text).split())
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:  # a quotation that never ends
        return [text]


def _data_lines(lines: Sequence[Line]) -> list[Line]:
    """A sample of the lines that end in a number, and so are no titles."""
    last_word = re.compile(r"""[^\s,;|"']*$""")
    ending = [
        line for line in lines[-_SAMPLE:] if looks_numeric(last_word.findall(line.text.rstrip(" \t,;|\"'")[-80:])[0])
    ]
    return ending[len(ending) // 3 :] or list(lines[-_SAMPLE:])


def _commas_are_decimal(lines: Sequence[Line], data: Sequence[Line], wide: bool) -> bool:
    """Whether `1,5` is one number or two. `wide` says that a single column would make no sense."""
    words = [_SPACED_SIGN.sub(r"\1", line.text).split() for line in data]
    if any("." in word or word.endswith(",") or number_in(word, ",") is None for line in words for word in line):
        return False
    if any(len(line) > 1 for line in words):
        return True
    if wide:
        return False
    cells = [line.text.strip() for line in lines if number_in(line.text.strip(), ",") is not None]
    if any(not re.fullmatch(r"(?!-0,)[+-]?[0-9]+,(0|[1-9][0-9]{0,4})", cell) for cell in cells):
        return True
    if len(cells) < len(lines):
        return "," not in lines[len(lines) - len(cells) - 1].text  # the header tells
    raise InputError(
        f"line {lines[0].number}: {shown(lines[0].text)} may be one number or two; "
        "add a first line `y` for one column, or `y1,y2` for two"
    )


def delimiter_of(lines: Sequence[Line], wide: bool) -> str:
    data = _data_lines(lines)
    inner = [re.sub(r'"[^"]*"', "0", line.text).strip(" \t;") for line in data]
    for delimiter in ";\t|":
        if 2 * sum(delimiter in text for text in inner) > len(inner):
            padding = delimiter == "\t" and any(
                re.search(r",\t|[0-9] +[-+.0-9]{2}(?![0-9]([ ,]|$))", text) for text in inner
            )
            if not padding:
                return delimiter
    if any("," in text for text in inner) and not _commas_are_decimal(lines, data, wide):
        return ","
    if any(" " in _SPACED_SIGN.sub("", text) or "\t" in text for text in inner):
        return " "
    marks = Counter(mark for line in data for mark in ";\t" if mark in line.text)
    return marks.most_common(1)[0][0] if marks else "," if any('",' in line.text for line in data) else ";"


def decimal_mark(rows: Sequence[tuple[int, list[str]]], delimiter: str) -> str:
    """The mark that the first telling cell uses. 1,234 tells nothing: it may be grouped thousands."""
    doubtful: dict[str, tuple[int, str]] = {}
    for number, cells in rows:
        for cell in cells:
            if "," in cell or "." in cell:
                readings = [mark for mark in ".," if number_in(cell, mark) is not None]
                if len(readings) == 1:
                    return readings[0]
                if readings:
                    doubtful.setdefault("," if "," in cell else ".", (number, cell))
    if "," not in doubtful:
        return "."
    if delimiter == ";" and "." not in doubtful:
        return ","
    number, cell = doubtful[","]
    raise InputError(
        f"line {number}: the comma in {shown(cell)} may mark decimals or thousands; "
        "save with decimal points and no grouping"
    )
