"""references.bib: the works that methods.md cites, as BibTeX."""

from collections.abc import Iterable

from spcli._utils.bibliography import REFERENCES
from spcli._utils.files import MARK
from spcli.exceptions import NoteWarning, warn
from spcli.results import filenames
from spcli.results.ownership import OwnedFiles


def bibtex_text(keys: Iterable[str]) -> str:
    entries = [REFERENCES[key].bibtex for key in keys]
    return "\n".join([f"% {MARK}. These are the works that its methods cite.\n", *entries])


def write_bibtex(owned: OwnedFiles, keys: Iterable[str]) -> None:
    """Write references.bib; under another name if the folder has one of the user's own."""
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
