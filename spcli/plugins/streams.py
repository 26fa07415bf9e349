"""Users' code may close the standard streams."""

import functools
import os
import sys

from spcli.exceptions import NoteWarning, SpcliWarning, warn


def restore_streams() -> None:
    for name, number in (("stdout", 1), ("stderr", 2)):
        try:
            os.fstat(number)
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), number)
        if getattr(getattr(sys, name), "closed", False):
            setattr(sys, name, os.fdopen(number, "w", closefd=False, errors="replace"))


@functools.cache
def note_once(note: str, category: type[SpcliWarning] = NoteWarning) -> None:
    """Warn once about a plug-in, which is found and bound many times in a run."""
    warn(note, category)
