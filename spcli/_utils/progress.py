"""A line on the terminal that shows how a long solve is going.

`recover` opens it with `shown`, and a slow loop anywhere below reports through `note`.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_QUIET_SECONDS = 2.0
_latest = [""]


def note(text: str) -> None:
    _latest[0] = text


def _tick(finished: threading.Event, label: str) -> None:
    start, width = time.monotonic(), 0
    while not finished.wait(0.25):
        if (seconds := time.monotonic() - start) >= _QUIET_SECONDS:
            line = f"{label}: {seconds:.0f} s" + (f", {_latest[0]}" if _latest[0] else "")
            print(f"\r{line:<{width}}", end="", file=sys.stderr, flush=True)
            width = len(line)
    if width:
        print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def shown(label: str) -> Iterator[None]:
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    note("")
    finished = threading.Event()
    ticker = threading.Thread(target=_tick, args=(finished, label), daemon=True)
    ticker.start()
    try:
        yield
    finally:
        finished.set()
        ticker.join()
