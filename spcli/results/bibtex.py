"""references.bib: the works that methods.md cites, as BibTeX."""

from collections.abc import Iterable

from spcli._utils.bibliography import REFERENCES
from spcli._utils.files import MARK
from spcli.exceptions import NoteWarning, warn
from spcli.results import filenames
from spcli.results.ownership import OwnedFiles

_VENUE_FIELDS = {"article": "journal", "inproceedings": "booktitle", "misc": "howpublished"}

# In this order, so that no replacement is escaped again. Classic BibTeX reads only ASCII.
_AS_LATEX = {
    "_": r"\_",
    "&": r"\&",
    "%": r"\%",
    "#": r"\#",
    "ℓ1−2": r"$\ell_{1-2}$",
    "ℓ1": r"$\ell_1$",
    "ℓq": r"$\ell_q$",
    "0 < q ≤ 1": r"$0 < q \le 1$",
    "è": r"{\`e}",
    "–": "--",
}


def _escaped(text: str) -> str:
    for plain, latex in _AS_LATEX.items():
        text = text.replace(plain, latex)
    return text


def _author(name: str) -> str:
    """As `De Mol, C.`, since BibTeX would otherwise take De for a given name."""
    initials, _, surname = name.rpartition(". ")
    return f"{surname}, {initials}."


def _entry(key: str) -> str:
    reference = REFERENCES[key]
    authors = reference.authors.replace(" and ", ", ").split(", ")
    fields = {
        "author": " and ".join(map(_author, authors)),
        "title": "{" + reference.title + "}",  # the braces keep its capitals
        _VENUE_FIELDS[reference.kind]: reference.venue,
        "volume": reference.volume,
        "pages": reference.pages,
        "year": reference.year,
    }
    lines = [f"  {name} = {{{_escaped(str(value))}}},\n" for name, value in fields.items() if value]
    return f"@{reference.kind}{{{key},\n{''.join(lines)}}}\n"


def bibtex_text(keys: Iterable[str]) -> str:
    return "\n".join([f"% {MARK}. These are the works that its methods cite.\n", *map(_entry, keys)])


def write_bibtex(owned: OwnedFiles, keys: Iterable[str]) -> None:
    """Many a paper's folder has a references.bib of its own. That one stays as it is, and stops no run."""
    free = [name for name in filenames.BIBTEX_NAMES if owned.may_replace(name)]
    usual = owned.folder / filenames.BIBTEX_NAMES[0]
    if not free:
        warn(f"{usual} is yours, so the run writes no BibTeX; move it to get one", NoteWarning)
        return
    name, *spares = free
    if name != usual.name:
        warn(f"{usual} is yours, so the run's references are in {name}", NoteWarning)
    owned.write_text(name, bibtex_text(keys))
    for spare in spares:  # an earlier run's would pass for this one's
        owned.discard(spare)
