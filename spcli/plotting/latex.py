"""Any text as ASCII that pdflatex compiles with no package, and in which nothing is a command."""

import re
import unicodedata

from pylatexenc.latexencode import RULE_DICT, UnicodeToLatexConversionRule, UnicodeToLatexEncoder

# After the \\ that ends a row, LaTeX would take the first three for its options; its usual font has a dash for |.
_OWN_RULES = {"[": "{[}", "]": "{]}", "*": "{*}", "|": r"\textbar", "√": r"\ensuremath{\surd}"}
# In text, these would come from a bitmap font, which journals refuse.
_OWN_RULES |= {
    sign: rf"\ensuremath{{{math}}}" for sign, math in zip("×·¹²³", r"\times \cdot ^1 ^2 ^3".split(), strict=True)
}
_ENCODER = UnicodeToLatexEncoder(
    conversion_rules=[
        UnicodeToLatexConversionRule(RULE_DICT, {ord(sign): rule for sign, rule in _OWN_RULES.items()}),
        "defaults",
    ],
    unknown_char_warning=False,
)
# The encoder knows more characters, but writes them with commands of other packages and font encodings.
_NEEDS_A_PACKAGE = re.compile(
    "[^\n -~\xa0-ª¬-¶¹-ÏÑ-Ýß-ïñ-ýÿ-ăĆ-ďĒ-ėĚ-ĥĨ-ĭİ-ķĹ-ľŁ-ňŌ-ťŨ-űŴ-ž·Α-ΡΣ-Ωα-ωϑϕϵ–—‖‘’“”†‡•…′⁰⁴-⁹⁺⁻₀-₉₊₋ℓ"
    "←-↔↦⇐⇒⇔∀∂∃∆∇∈∉∏∑−∓∗∘√∝∞∥∧∨∩∪∫∼≃≈≠≡≤≥≪≫⊂⊃⊆⊇⊕⊗⊤⊥⋅⋆⌈-⌋⟨⟩𝐴-𝑔𝑖-𝑧]"
)


def _stand_in(found: re.Match[str]) -> str:
    """Give the character without its accent or font, as e for ę; or else its number in Unicode."""
    plain = "".join(part for part in unicodedata.normalize("NFKD", found[0]) if not unicodedata.combining(part))
    return f"[U+{ord(found[0]):04X}]" if _NEEDS_A_PACKAGE.search(plain) else plain


def _within_reach(text: str) -> str:
    return _NEEDS_A_PACKAGE.sub(_stand_in, unicodedata.normalize("NFC", text))


def latex(text: str) -> str:
    """`--` would be a dash, and the marks ! and ? before a ` would turn over."""
    return "{}".join(map(_ENCODER.unicode_to_latex, re.split(r"(?<=-)(?=-)|(?<=[!?])(?=`)", _within_reach(text))))


def latex_math(text: str) -> str:
    """A user's mathematics keeps its commands."""
    return re.sub(r"[^ -~]|(?<!\\)[%&#]", lambda found: rf"\mbox{{{latex(found[0])}}}", text)
