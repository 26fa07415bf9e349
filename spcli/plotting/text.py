"""Measuring and breaking a figure's text, so that it fits at any width."""

import re

import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text

Size = float | str

_WORD = r"\S+\s*"
_WORD_OR_MATH = r"(?:\$[^$]*\$|\S)+\s*"


def inches(figure: Figure, text: str, size: Size) -> float:
    return float(Text(text=text, fontsize=size, figure=figure).get_window_extent().width / figure.dpi)


def _unbreakable_parts(figure: Figure, text: str, room: float, size: Size) -> list[str]:
    """Clauses; or words, where a clause is too long; or characters, where a word is. Mathematics stays whole."""
    has_math = matplotlib.rcParams["text.parse_math"]
    parts = []
    for clause in [text] if has_math else re.split(r"(?<=[,;:] )", text):
        if inches(figure, clause, size) <= room:
            parts.append(clause)
            continue
        for word in re.findall(_WORD_OR_MATH if has_math else _WORD, clause):
            if (has_math and "$" in word) or inches(figure, word, size) <= room:
                parts.append(word)
            else:
                parts += list(word)
    return parts


def wrapped(figure: Figure, text: str, room: float, size: Size) -> str:
    if inches(figure, text, size) <= room:
        return text
    lines = [""]
    for part in _unbreakable_parts(figure, text, room, size):
        if lines[-1] and inches(figure, (lines[-1] + part).rstrip(), size) > room:
            lines.append("")
        lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)
