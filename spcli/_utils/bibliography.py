"""The works that spcli cites, read from bibliography.bib."""

from pathlib import Path
from typing import NamedTuple

from pybtex.database import Entry
from pylatexenc.latex2text import LatexNodes2Text


def _plain(latex: str) -> str:
    """Turn LaTeX into text, with ℓ's subscripts as the field writes them there."""
    text: str = LatexNodes2Text().latex_to_text(latex)
    return text.replace("ℓ_1-2", "ℓ1−2").replace("ℓ_", "ℓ")


class Reference(NamedTuple):
    entry: Entry
    bibtex: str
    """The entry as it stands in the file. pybtex's own writer would escape the `_` of a subscript."""

    @property
    def text(self) -> str:
        fields = self.entry.fields
        *others, last = (
            " ".join(person.bibtex_first_names + person.prelast_names + person.last_names)
            for person in self.entry.persons["author"]
        )
        authors = f"{', '.join(others)} and {last}" if others else last
        prefixes = {"journal": "", "booktitle": "", "howpublished": "", "volume": "vol. ", "pages": "pp. ", "year": ""}
        place = ", ".join(prefix + fields[name] for name, prefix in prefixes.items() if name in fields)
        return _plain(f"{authors}, “{fields['title']}”, {place}.")


def _read() -> dict[str, Reference]:
    _comment, *blocks = Path(__file__).with_suffix(".bib").read_text("ascii").strip().split("\n\n")
    entries = [Entry.from_string(block, "bibtex") for block in blocks]
    return {entry.key: Reference(entry, f"{block}\n") for entry, block in zip(entries, blocks, strict=True)}


REFERENCES = _read()
