"""Tables and text as Markdown, LaTeX or HTML, in which a user's text stays text."""

import math
import re
import statistics
import textwrap
from collections.abc import Iterable, Sequence
from html import escape
from typing import Literal, NamedTuple

from spcli.plotting.latex import latex, latex_math

_ITALICS = str.maketrans("KmN", "𝐾𝑚𝑁")
_LONGEST_HEAD = 16  # characters on one line
_MOST_LINES = 32  # of a table, so that it fits an article's page at 12 pt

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


def italic_sizes(text: str) -> str:
    """Set K, m and N in italics where they stand alone."""
    return re.sub(r"(?<![\w.\\'’-])[KmN](?![\w-]|\.\w)", lambda found: found[0].translate(_ITALICS), text)


def markdown(text: str) -> str:
    return _MARKDOWN_SPECIALS.sub(lambda found: "".join(f"\\{character}" for character in found[0]), text)


def marked_up(text: str, markup: Literal["latex", "markdown"], has_math: bool = False) -> str:
    """With `has_math`, what stands between two `$` is left as mathematics."""
    parts = re.split(r"((?<!\\)\$(?:\\.|[^$\\])+\$)", text) if has_math else [text]
    if markup == "markdown":
        return "".join(part.replace("|", r"\vert ") if odd % 2 else markdown(part) for odd, part in enumerate(parts))
    return "".join(latex_math(part) if odd % 2 else latex(italic_sizes(part)) for odd, part in enumerate(parts))


def _markdown_cell(cell: object, has_math: bool) -> str:
    if not isinstance(cell, Number):
        return marked_up(cell_text(cell), "markdown", has_math)
    value = f"**{markdown(cell.text)}**" if cell.is_bold else markdown(cell.text)
    return f"{value} {markdown(cell.interval)}".rstrip()


def _text_columns(rows: Sequence[Sequence[object]]) -> list[bool]:
    """They are aligned left, and those of numbers right."""
    return [any(isinstance(cell, str) for cell in column) for column in zip(*rows, strict=True)]


def markdown_table(headings: Sequence[str], rows: Sequence[Sequence[object]], has_math: bool = False) -> str:
    lines = [
        [_markdown_cell(heading, has_math) for heading in headings],
        ["---" if is_text else "---:" for is_text in _text_columns(rows)],
        *([_markdown_cell(cell, has_math) for cell in row] for row in rows),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _html_cell(cell: object) -> str:
    if not isinstance(cell, Number):
        return escape(cell_text(cell))
    value = f"<b>{escape(cell.text)}</b>" if cell.is_bold else escape(cell.text)
    return f"{value} {escape(cell.interval)}".rstrip()


def html_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{_html_cell(cell)}</td>' for cell in row)}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _latex_number(text: str) -> str:
    return latex(re.sub(r"-(?=\d|inf)", "−", text))


def _latex_cell(cell: object, has_math: bool) -> str:
    if isinstance(cell, int | float):
        return _latex_number(cell_text(cell))
    if not isinstance(cell, Number):
        return marked_up(cell_text(cell), "latex", has_math)
    value = _latex_number(cell.text)
    if cell.is_bold:
        value = rf"\textbf{{\boldmath {value}}}" if "ensuremath" in value else rf"\textbf{{{value}}}"
    return f"{value} {_latex_number(cell.interval)}".rstrip()


def _head_lines(heading: str, has_math: bool) -> list[str]:
    if has_math and "$" in heading:
        return [heading]
    return textwrap.wrap(heading, _LONGEST_HEAD, break_long_words=False, break_on_hyphens=False) or [""]


def _latex_head(lines: list[str], side: str, has_math: bool) -> str:
    text = r"\\".join(_latex_cell(line, has_math) for line in lines)
    return rf"\shortstack[{side}]{{{text}}}" if len(lines) > 1 else text


def latex_table(headings: Sequence[str], rows: Sequence[Sequence[object]], has_math: bool = False) -> str:
    """It needs the package booktabs, and graphicx to shrink to the line. A long one is cut, so that pages can break."""
    sides = "".join("l" if is_text else "r" for is_text in _text_columns(rows))
    heads = [_head_lines(heading, has_math) for heading in headings]
    head = " & ".join(_latex_head(lines, side, has_math) for lines, side in zip(heads, sides, strict=True))
    opening = [
        r"\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        *(rf"\begin{{tabular}}{{{sides}}}", r"\toprule", rf"{head} \\", r"\midrule"),
    ]
    body = [" & ".join(_latex_cell(cell, has_math) for cell in row) + r" \\" for row in rows]
    length = math.ceil(len(body) / math.ceil(len(body) / (_MOST_LINES - max(map(len, heads)))))
    parts = [
        "\n".join([*opening, *body[start : start + length], r"\bottomrule", r"\end{tabular}}"])
        for start in range(0, len(body), length)
    ]
    return "\\providecommand{\\resizebox}[3]{#3}%\n" + "\n\n".join(parts) + "\n"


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
