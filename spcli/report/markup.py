"""Tables and text as Markdown or LaTeX, in which a user's text stays text."""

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
_SYMBOLS |= {chr(0x3B1 + index): "\\" * (name != "o") + name for index, name in enumerate(_GREEK.split())}
_SYMBOLS |= {"Φ": r"\Phi", "Ψ": r"\Psi", "Δ": r"\Delta", "Λ": r"\Lambda", "Σ": r"\Sigma", "Ω": r"\Omega"}
_LATEX |= {character: f"${symbol}$" for character, symbol in _SYMBOLS.items()}


def cell_text(value: object) -> str:
    return "–" if value is None or value != value else f"{value:.4g}" if isinstance(value, float) else str(value)


def markdown(text: str) -> str:
    return re.sub(
        r"[\\`*<>|$~&]|\](?=[(\[:])|(?<!\w)_|_(?!\w)|(?<=\W)__|__(?=\W)",
        lambda found: "".join(f"\\{c}" for c in found[0]),
        text,
    )


def latex(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", text).translate(str.maketrans(_LATEX))


def markdown_table(headings: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [
        list(map(markdown, headings)),
        ["---"] * len(headings),
        *([markdown(cell_text(v)) for v in row] for row in rows),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def latex_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """It needs the package booktabs."""

    def line(cells: Iterable[object]) -> str:
        texts = (
            re.sub("^-", "−", cell_text(cell)) if isinstance(cell, int | float) else cell_text(cell) for cell in cells
        )
        return " & ".join(map(latex, texts)) + " \\\\\n"

    alignment = "".join(
        "l" if any(isinstance(cell, str) for cell in column) else "r" for column in zip(*rows, strict=True)
    )
    body = "".join(map(line, rows))
    head = f"\\begin{{tabular}}{{{alignment}}}\n\\toprule\n{line(headings)}\\midrule\n"
    return f"{head}{body}\\bottomrule\n\\end{{tabular}}\n"
