"""Tables and text as Markdown or LaTeX, in which a user's text stays text."""

import math
import re
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pylatexenc.latexencode import RULE_DICT, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

# After the \\ that ends a row, LaTeX would take the first three for its options; its usual font has a dash for |.
_OWN_RULES = {ord("["): "{[}", ord("]"): "{]}", ord("*"): "{*}", ord("|"): r"\textbar"}
_LATEX = UnicodeToLatexEncoder(
    conversion_rules=[UnicodeToLatexConversionRule(RULE_DICT, _OWN_RULES), "defaults"], unknown_char_warning=False
)

_MARKDOWN_SPECIALS = re.compile(
    r"""
    [\\`*<>|$~&]
    | \](?=[(\[:])                              # the end of a link's text
    | (?<!\w)_ | _(?!\w) | (?<=\W)__ | __(?=\W)  # underscores at the edge of a word
    """,
    re.VERBOSE,
)


class Number(NamedTuple):
    """A cell that is rounded already."""

    text: str
    interval: str = ""
    is_bold: bool = False


def capitalised(title: str) -> str:
    """One of our own titles, as it starts a label. A symbol such as m or δ keeps its case."""
    return title[0].upper() + title[1:] if re.match(r"[a-z]{2}", title) else title


def cell_text(value: object) -> str:
    if value is None:
        return "–"
    if isinstance(value, float):
        return "–" if math.isnan(value) else f"{value:.4g}"
    return str(value)


def markdown(text: str) -> str:
    return _MARKDOWN_SPECIALS.sub(lambda found: "".join(f"\\{character}" for character in found[0]), text)


def latex(text: str) -> str:
    return "-{}".join(_LATEX.unicode_to_latex(part) for part in re.split(r"-(?=-)", text))


def _markdown_cell(cell: object) -> str:
    if not isinstance(cell, Number):
        return markdown(cell_text(cell))
    value = f"**{markdown(cell.text)}**" if cell.is_bold else markdown(cell.text)
    return f"{value} {markdown(cell.interval)}".rstrip()


def _text_columns(rows: Sequence[Sequence[object]]) -> list[bool]:
    """They are aligned left, and those of numbers right."""
    return [any(isinstance(cell, str) for cell in column) for column in zip(*rows, strict=True)]


def markdown_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [
        list(map(markdown, headings)),
        ["---" if is_text else "---:" for is_text in _text_columns(rows)],
        *(list(map(_markdown_cell, row)) for row in rows),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _latex_number(text: str) -> str:
    return latex(re.sub(r"-(?=\d|inf)", "−", text))


def _latex_cell(cell: object) -> str:
    if isinstance(cell, int | float):
        return _latex_number(cell_text(cell))
    if not isinstance(cell, Number):
        return latex(cell_text(cell))
    value = _latex_number(cell.text)
    if cell.is_bold:
        value = rf"\textbf{{\boldmath {value}}}" if "ensuremath" in value else rf"\textbf{{{value}}}"
    return f"{value} {_latex_number(cell.interval)}".rstrip()


def _latex_line(cells: Iterable[object]) -> str:
    return " & ".join(map(_latex_cell, cells)) + r" \\"


def latex_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """It needs the package booktabs."""
    alignment = "".join("l" if is_text else "r" for is_text in _text_columns(rows))
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", _latex_line(headings), r"\midrule"]
    lines += map(_latex_line, rows)
    lines += [r"\bottomrule", r"\end{tabular}"]
    return "\n".join(lines) + "\n"


_SIGNIFICANT = 3  # digits of a typical value
_MOST_DECIMALS = 6
_ROUNDING_ERROR = 1e-9  # a smaller value stands for an exact answer, and sets no scale
_HUGE = 1e7  # as from a solver that diverged


class Rounding(NamedTuple):
    decimals: int
    is_scientific: bool = False
    shows_small_values: bool = False

    def text(self, value: float | None) -> str:
        if value is None or math.isnan(value):
            return "–"
        if self.is_scientific:
            return f"{value:.{self.decimals}e}"
        would_pass_for_zero = (
            self.shows_small_values and abs(value) > _ROUNDING_ERROR and not round(value, self.decimals)
        )
        if abs(value) >= _HUGE or would_pass_for_zero:
            return f"{value:.1e}"
        return f"{round(value, self.decimals) + 0.0:.{self.decimals}f}"  # adding zero drops the sign of −0


def rounding_for(values: Iterable[float | None], digits: int | None, *, spans_decades: bool = False) -> Rounding:
    """With `digits` decimals; or else enough for a typical value, which across decades is the smallest."""
    if digits is not None:
        return Rounding(digits)
    known = [value for value in values if value is not None]
    sizes = [abs(value) for value in known if _ROUNDING_ERROR < abs(value) < _HUGE]
    if not sizes:
        return Rounding(_SIGNIFICANT - 1)
    typical = min(sizes) if spans_decades else statistics.median_low(sizes)
    decimals = max(0, _SIGNIFICANT - 1 - math.floor(math.log10(typical)))
    if decimals > _MOST_DECIMALS:
        return Rounding(_SIGNIFICANT - 1, is_scientific=True)
    # In a column with both signs, such as one of decibels, a value near zero is nothing special.
    return Rounding(decimals, shows_small_values=not any(value < 0 for value in known))
