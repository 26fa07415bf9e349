"""Tables and text as Markdown or LaTeX, in which a user's text stays text."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", '"': "''", "`": r"\`{}"}
_LATEX |= {"–": "--", "—": "---", "“": "``", "”": "''"}
_SYMBOLS = {
    "ℓ": r"\ell",
    "²": "^2",
    "−": "-",
    "≤": r"\leq",
    "≥": r"\geq",
    "×": r"\times",
    "·": r"\cdot",
    "‖": r"\|",
    "±": r"\pm",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
_SYMBOLS |= {chr(ord("α") + index): f"\\{name}" for index, name in enumerate(_GREEK.split())}
_SYMBOLS["ο"] = "o"  # LaTeX has no omicron
_SYMBOLS |= {"Φ": r"\Phi", "Ψ": r"\Psi", "Δ": r"\Delta", "Λ": r"\Lambda", "Σ": r"\Sigma", "Ω": r"\Omega"}
_LATEX |= {character: f"${symbol}$" for character, symbol in _SYMBOLS.items()}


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
    return "-{}".join(part.translate(str.maketrans(_LATEX)) for part in re.split(r"-(?=-)", text))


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
        value = rf"\textbf{{\boldmath {value}}}" if "$" in value else rf"\textbf{{{value}}}"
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
