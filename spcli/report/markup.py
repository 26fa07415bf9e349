"""Tables and text as Markdown or LaTeX, in which a user's text stays text."""

import math
import re
from collections.abc import Iterable, Sequence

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


def cell_text(value: object) -> str:
    if value is None:
        return "–"
    if isinstance(value, float):
        return "–" if math.isnan(value) else f"{value:.4g}"
    return str(value)


def markdown(text: str) -> str:
    return _MARKDOWN_SPECIALS.sub(lambda found: "".join(f"\\{character}" for character in found[0]), text)


def latex(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", text).translate(str.maketrans(_LATEX))


def markdown_table(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [
        list(map(markdown, headings)),
        ["---"] * len(headings),
        *([markdown(cell_text(v)) for v in row] for row in rows),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _latex_cell(cell: object) -> str:
    text = cell_text(cell)
    if isinstance(cell, int | float) and text.startswith("-"):
        text = f"−{text[1:]}"
    return latex(text)


def _latex_line(cells: Iterable[object]) -> str:
    return " & ".join(map(_latex_cell, cells)) + r" \\"


def latex_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """It needs the package booktabs."""
    has_text = [any(isinstance(cell, str) for cell in column) for column in zip(*rows, strict=True)]
    alignment = "".join("l" if is_text else "r" for is_text in has_text)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", _latex_line(headings), r"\midrule"]
    lines += map(_latex_line, rows)
    lines += [r"\bottomrule", r"\end{tabular}"]
    return "\n".join(lines) + "\n"
