"""The process that runs blocks: `python -m spcli.engine.worker MARKER_FILE PARENT_PID`.

It reads a `Setup` and then blocks as pickles from its input, and writes one reply for each.
"""

import ctypes
import faulthandler
import mmap
import os
import pickle
import queue
import signal
import struct
import sys
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any, BinaryIO

if TYPE_CHECKING:
    from spcli.engine.messages import Block, Setup

# The solve in hand (or -1) and when it began. The parent reads them from shared memory after a death.
MARKER = struct.Struct("qd")

_BLOCK_SECONDS = 0.5  # bounds the finished work that a kill can take with it
_IDLE_SECONDS = 120  # on a cluster, nothing else ends a worker whose client was killed
_PR_SET_PDEATHSIG = 1


class BlockRunner:
    def __init__(self, setup: "Setup", marker: Any) -> None:
        self._setup, self._marker = setup, marker
        self._solvers: dict[int, Any] = {}
        self._warm: set[tuple[Any, int]] = set()
        self._nowhere = os.open(os.devnull, os.O_WRONLY)

    def _within_timeout(self, position: int, solver: int, trial: Any) -> Any:
        MARKER.pack_into(self._marker, 0, position, time.time())
        timeout = self._setup.timeouts[solver]
        if timeout is None:
            return self._solvers[solver](trial)
        # A watchdog in C, so that it also ends a solve that never lets go of the interpreter.
        faulthandler.dump_traceback_later(timeout, exit=True, file=self._nowhere)
        try:
            return self._solvers[solver](trial)
        finally:
            faulthandler.cancel_dump_traceback_later()

    def run(self, block: "Block") -> list[tuple[Any, ...]]:
        from spcli.engine.trial import Trial, failure, load_solver

        for solver in {solve.solver for solve in block.solves} - self._solvers.keys():
            self._solvers[solver] = load_solver(self._setup.solvers[solver])
        outcomes: list[tuple[Any, ...]] = []
        failed: set[int] = set()
        trial, deadline = None, time.monotonic() + _BLOCK_SECONDS
        for position, (number, solver) in enumerate(block.solves):
            if outcomes and time.monotonic() > deadline:
                break
            if trial is None or trial.number != number:
                MARKER.pack_into(self._marker, 0, position, float("inf"))
                trial = Trial(block.cell, number, self._setup.file_matrix)
            try:
                if self._setup.warm_up and (block.cell, solver) not in self._warm:
                    self._warm.add((block.cell, solver))
                    self._within_timeout(position, solver, trial)
                outcome = trial.score(self._within_timeout(position, solver, trial))
            except BaseException as error:  # a plug-in may even call sys.exit
                outcome = failure(error, with_traceback=solver not in failed)
                failed.add(solver)
            outcomes.append(tuple(outcome))
        MARKER.pack_into(self._marker, 0, -1, 0)
        return outcomes


def _listen(requests: BinaryIO, inbox: "queue.SimpleQueue[bytes]") -> None:
    """Pass messages on, and end the process as soon as the parent's end of the pipe closes."""
    with suppress(Exception):
        while True:
            inbox.put(pickle.load(requests))
    os._exit(0)


def _die_with(parent: int) -> None:
    """Have Linux end this process too, as `_listen` cannot run while compiled code holds the interpreter."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(0)


def main() -> None:
    _die_with(int(sys.argv[2]))
    # The pipes move aside, so that a plug-in's print() or input() cannot garble them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    with open(sys.argv[1], "r+b") as file:
        marker = mmap.mmap(file.fileno(), MARKER.size)
    with suppress(OSError):
        os.unlink(sys.argv[1])
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    runner = BlockRunner(pickle.loads(inbox.get()), marker)
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            block = pickle.loads(inbox.get(timeout=_IDLE_SECONDS))
            reply: object
            try:
                reply = runner.run(block)
            except Exception as error:  # not one trial's fault: a plug-in that does not load here, say
                reply = f"{type(error).__name__}: {error}"
            sys.stdout.flush()
            pickle.dump(reply, replies)
            replies.flush()
    os._exit(0)


if __name__ == "__main__":
    main()
