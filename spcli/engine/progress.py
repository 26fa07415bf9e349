"""The progress bar of a run, or of all the runs of a paper."""

import sys
from typing import Any

from tqdm import tqdm


class Progress:
    def __init__(self, *, is_wanted: bool = True, expected: int = 0) -> None:
        """It appears with the first solve that must be computed; and only in a terminal or a notebook, not in a log."""
        self._is_shown = is_wanted and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._total = expected
        self._title = ""
        self._bar: Any = None

    def begin(self, title: str, expected: int = 0) -> None:
        """Start a run, which will say how many of the solves that were `expected` of it are missing."""
        self._title = title
        self._total -= expected

    def expect(self, solves: int) -> None:
        self._total += solves
        if self._bar is None:
            self._bar = tqdm(disable=not self._is_shown, unit="solve", smoothing=0.05, mininterval=0.2, miniters=1)
        self._bar.total = self._total
        self._bar.set_description_str(self._title)

    def advance(self, solves: int) -> None:
        self._bar.update(solves)

    def clear(self) -> None:
        """Make room for a line of text."""
        if self._bar is not None:
            self._bar.clear()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.total = self._total
            self._bar.close()
