"""What a test does without, unless it is marked as needing it. These would be most of a small run's time.

Without `real_figures`, the figure files are blank; a figure in `Result.figures` is drawn once it is looked at.
Without `real_workers`, blocks run in the test's own process, through the same code and the same pickles.
Without `stress`, nothing waits for the disk.
"""

import pickle
import sqlite3
from concurrent.futures import Future
from contextlib import nullcontext, suppress
from functools import cache

from spcli.engine.blocks import BlockRunner
from spcli.engine.process import MARKER
from spcli.plotting.styles import NotebookFigure, save
from spcli.results.figures import draw

SWITCH = "SPCLI_TESTS_SHORTCUTS"
_blank_files = {}


def save_blank(_figure, path, style=None):
    if path.suffix not in _blank_files:
        save(NotebookFigure((1, 1)), path, style)
        _blank_files[path.suffix] = path.read_bytes()
    path.write_bytes(_blank_files[path.suffix])


class DrawnWhenRead:
    def __init__(self, chart, style, onto=()):
        self._draw = cache(lambda: draw(chart, style, onto))
        if onto:
            self._draw()

    def __getattr__(self, name):
        return getattr(self._draw(), name)


def _sent(message):
    return pickle.loads(pickle.dumps(message))


class InProcess:
    def __init__(self, setup, jobs, spare_processes=None):
        self._runner = BlockRunner(_sent(setup), bytearray(MARKER.size))

    def capacity(self):
        return 1

    def submit(self, block):
        future = Future()
        future.set_result(_sent(self._runner.run(_sent(block))))
        return future

    def reply(self, finished):
        return finished.result()

    def close(self):
        pass


def connect_without_waiting(*arguments, connect=sqlite3.connect, **options):
    database = connect(*arguments, **options)
    with suppress(sqlite3.Error):  # a damaged file is for spcli to find
        database.execute("PRAGMA synchronous = OFF")
    return database


# By the mark that turns each off: what it replaces, and with what.
SHORTCUTS = {
    "real_figures": {"spcli.results.figures.save": save_blank, "spcli.results.figures.draw": DrawnWhenRead},
    "real_workers": {"spcli.engine.engine.LocalExecutor": InProcess, "spcli.engine.process.started_early": nullcontext},
    "stress": {"os.fsync": lambda _: None, "sqlite3.connect": connect_without_waiting},
}


def take(monkeypatch, marks):
    """In this process, and in the commands that it launches."""
    for mark in marks:
        for name, replacement in SHORTCUTS[mark].items():
            monkeypatch.setattr(name, replacement)
    monkeypatch.setenv(SWITCH, " ".join(marks))
