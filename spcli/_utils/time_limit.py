"""A worker's time limit on one solve. The time that spcli takes to load and compile during the solve does not count."""

import faulthandler
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_SHORTEST = 1e-3  # seconds; the watchdog refuses 0


@cache
def _nowhere() -> int:
    return os.open(os.devnull, os.O_WRONLY)


class TimeLimit:
    """Its clock runs while a limit is in force and no thread has paused it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: int | None = None
        self._seconds_left: float | None = None
        self._running_since = 0.0
        self._pauses = 0

    def _run_clock(self) -> None:
        if self._seconds_left is None or self._pauses:
            return
        self._running_since = time.monotonic()
        # A watchdog in C, so that it also ends a solve that never lets go of the interpreter.
        faulthandler.dump_traceback_later(max(self._seconds_left, _SHORTEST), exit=True, file=_nowhere())

    def _stop_clock(self) -> None:
        if self._seconds_left is None or self._pauses:
            return
        faulthandler.cancel_dump_traceback_later()
        self._seconds_left -= time.monotonic() - self._running_since

    def start(self, seconds: float) -> None:
        """Unless it is cancelled in time, the process ends with exit code 1."""
        with self._lock:
            self._process = os.getpid()
            self._seconds_left = seconds
            self._run_clock()

    def cancel(self) -> None:
        with self._lock:
            self._stop_clock()
            self._seconds_left = None

    @contextmanager
    def paused(self) -> Iterator[None]:
        # A process that a plug-in has forked has no watchdog, and would wait for ever to stop it.
        if self._process != os.getpid():
            yield
            return
        with self._lock:
            self._stop_clock()
            self._pauses += 1
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                self._run_clock()


TIME_LIMIT = TimeLimit()
