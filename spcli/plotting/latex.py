"""Any text as ASCII that pdflatex compiles with no package, and in which nothing is a command."""

import re
import unicodedata

from pylatexenc.latexencode import RULE_DICT, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

# After the \\ that ends a row, LaTeX would take the first three for its options; its usual font has a dash for |.
_OWN_RULES = {"[": "{[}", "]": "{]}", "*": "{*}", "|": r"\textbar", "√": r"\ensuremath{\surd}"}
# In text, these would come from a bitmap font, which journals refuse.
_AS_MATH = {"×": r"\times", "·": r"\cdot", "¹": "^1", "²": "^2", "³": "^3"}
_OWN_RULES |= {sign: rf"\ensuremath{{{math}}}" for sign, math in _AS_MATH.items()}
_ENCODER = UnicodeToLatexEncoder(
    conversion_rules=[
        UnicodeToLatexConversionRule(RULE_DICT, {ord(sign): rule for sign, rule in _OWN_RULES.items()}),
        "defaults",
    ],
    unknown_char_warning=False,
)
# The encoder knows more characters, but writes them with commands of other packages and font encodings.
_NEEDS_A_PACKAGE = re.compile(
    "[^\n -~\xa0-ª¬-¶¹º¼-ÏÑ-Ýß-ïñ-ýÿ-ăĆ-ďĒ-ėĚ-ĥĨ-ĭİ-ķĹ-ľŁ-ňŌ-ťŨ-űŴ-ž·Α-ΡΣ-Ωα-ωϑϕϵ–—‖‘’“”†‡•…′⁰⁴-⁹⁺⁻₀-₉₊₋ℓ"
    "←-↔↦⇐⇒⇔∀∂∃∆∇∈∉∏∑−∓∗∘√∝∞∥∧∨∩∪∫∼≃≈≠≡≤≥≪≫⊂⊃⊆⊇⊕⊗⊤⊥⋅⋆⌈-⌋⟨⟩𝐴-𝑔𝑖-𝑧]"
)
NORM = re.compile(r"ℓ\d(?:[.,]\d)?(?!\d)")  # as ℓ1 and ℓ2,1, whose digits are a subscript
_HATTED = re.compile("[a-zA-Z]\u0302")  # as x̂
_SYMBOL = r"\\ensuremath\{((?:[^{}]|\{[^{}]*\})+)\}"


def _stand_in(found: re.Match[str]) -> str:
    """Give the character without its accent or font, as e for ę; or else its number in Unicode."""
    plain = "".join(part for part in unicodedata.normalize("NFKD", found[0]) if not unicodedata.combining(part))
    return plain if plain and not _NEEDS_A_PACKAGE.search(plain) else f"[U+{ord(found[0]):04X}]"


def _encoded(text: str) -> str:
    if NORM.fullmatch(text):
        return rf"\ensuremath{{\ell_{{{text[1:]}}}}}"
    if _HATTED.fullmatch(text):
        return rf"\ensuremath{{\hat{{{text[0]}}}}}"
    encoded: str = _ENCODER.unicode_to_latex(_NEEDS_A_PACKAGE.sub(_stand_in, text))
    return encoded


def _as_one_formula(run: re.Match[str]) -> str:
    """An author may edit the text, so it is written as one would type it."""
    formula = ""
    for symbol in re.findall(_SYMBOL, run[0]):
        is_run_on = (symbol[0].isalpha() and formula[-1:].isalpha()) or (
            symbol[0] in "^_" and formula[-2:-1] in ("^", "_")
        )
        formula += "{}" * is_run_on + re.sub(r"\\mathit\{(\w)\}", r" \1", symbol)
    return f"${formula.strip()}$"


def latex(text: str) -> str:
    parts = re.split(f"({NORM.pattern}|{_HATTED.pattern})", unicodedata.normalize("NFC", text))
    encoded = re.sub(f"(?:{_SYMBOL})+", _as_one_formula, "".join(map(_encoded, parts)))
    return re.sub(r"(?<=-)(?=-)", "{}", encoded)  # or two would be a dash


def latex_math(text: str) -> str:
    """A user's mathematics keeps its commands."""
    return re.sub(r"[^ -~]|(?<!\\)[%&#]", lambda found: rf"\mbox{{{latex(found[0])}}}", text)
