"""Users' code may close the standard streams, or flood them with warnings."""

import functools
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from spcli.exceptions import NoteWarning, SpcliWarning, one_line, warn

_DECIMAL = re.compile(r"\d+\.\d+(e[-+]?\d+)?")


def restore_streams() -> None:
    for name, number in (("stdout", 1), ("stderr", 2)):
        try:
            os.fstat(number)
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), number)
        if getattr(getattr(sys, name), "closed", False):
            setattr(sys, name, os.fdopen(number, "w", closefd=False, errors="replace"))


@contextmanager
def keeping_warnings(label: str, kept: dict[object, str]) -> Iterator[None]:
    """Keep the first warning from each line of code. Python's own rule for that lapses whenever a filter is set."""

    def keep(message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: Any) -> None:
        if (category, filename, lineno) not in kept:
            text = _DECIMAL.sub("…", one_line(message))  # these differ from one worker to the next
            place = f"{os.path.basename(filename)}, line {lineno}"
            kept[category, filename, lineno] = f"{label} gives a {category.__name__} in {place}: {text}"

    usual, warnings.showwarning = warnings.showwarning, keep  # type: ignore[assignment]
    try:
        yield
    finally:
        warnings.showwarning = usual


@functools.cache
def note_once(note: str, category: type[SpcliWarning] = NoteWarning) -> None:
    """Warn once about a plug-in, which is found and bound many times in a run."""
    warn(note, category)
