"""A worker's time limit on one solve. Loading spcli and compiling its kernels do not count, if a plug-in calls it."""

import faulthandler
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_SHORTEST = 1e-3  # seconds; the watchdog refuses 0


@cache
def _nowhere() -> int:
    return os.open(os.devnull, os.O_WRONLY)


class _TimeLimit:
    def __init__(self) -> None:
        self._deadline: float | None = None

    def start(self, seconds: float) -> None:
        """Unless it is cancelled in time, the process ends with exit code 1."""
        self._deadline = time.monotonic() + seconds
        # A watchdog in C, so that it also ends a solve that never lets go of the interpreter.
        faulthandler.dump_traceback_later(seconds, exit=True, file=_nowhere())

    def cancel(self) -> None:
        self._deadline = None
        faulthandler.cancel_dump_traceback_later()

    @contextmanager
    def paused(self) -> Iterator[None]:
        if self._deadline is None:
            yield
            return
        seconds_left = max(self._deadline - time.monotonic(), _SHORTEST)
        self.cancel()
        try:
            yield
        finally:
            self.start(seconds_left)


TIME_LIMIT = _TimeLimit()
