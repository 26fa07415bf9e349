"""The process that runs blocks: `python -m spcli.engine.worker MARKER_FILE PARENT_PID`.

It reads a `Setup` and then blocks as pickles from its input, and writes one reply for each.
"""

import ctypes
import faulthandler
import gc
import io
import mmap
import os
import pickle
import queue
import signal
import struct
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any, BinaryIO

from spcli.plugins.streams import restore_streams

if TYPE_CHECKING:
    from spcli.engine.messages import Block, Finished, Setup, Training
    from spcli.engine.scoring import Trial
    from spcli.engine.trial import Solved
    from spcli.problems.model import Model
    from spcli.solvers.report import Report

# The solve in hand (or -1) and when it began. The parent reads them from shared memory after a death.
MARKER = struct.Struct("qd")

# These bound the finished work that a kill can take with it. A block cut within a trial pays for its draw twice.
_SECONDS_BETWEEN_TRIALS = 0.5
_SECONDS_WITHIN_A_TRIAL = 3.0
_PR_SET_PDEATHSIG = 1


class BlockRunner:
    """NumPy and the solvers load only once it is made, which is after the worker has started to listen."""

    def __init__(self, setup: "Setup", marker: mmap.mmap) -> None:
        from spcli.engine.trial import Trials

        self._setup = setup
        self._marker = marker
        self._trials = Trials(setup)
        self._warm: set[tuple[Model, int]] = set()
        self._nowhere = os.open(os.devnull, os.O_WRONLY)

    def _within_timeout(self, position: int, entrant: int, trial: "Trial") -> "Solved":
        MARKER.pack_into(self._marker, 0, position, time.time())
        timeout = self._setup.timeouts[entrant]
        if timeout is None:
            return self._trials.solve(entrant, trial)
        # A watchdog in C, so that it also ends a solve that never lets go of the interpreter.
        faulthandler.dump_traceback_later(timeout, exit=True, file=self._nowhere)
        try:
            return self._trials.solve(entrant, trial)
        finally:
            faulthandler.cancel_dump_traceback_later()

    def _solution(self, position: int, entrant: int, trial: "Trial") -> "Solved":
        if self._setup.timed and (trial.model, entrant) not in self._warm:
            self._warm.add((trial.model, entrant))
            self._within_timeout(position, entrant, trial)
        return self._within_timeout(position, entrant, trial)

    def load_solvers(self, block: "Block") -> set[int]:
        """The block's entrants, which are then ready."""
        entrants = {solve.entrant for solve in block.solves}
        for entrant in entrants:
            self._trials.solver(entrant)
        return entrants

    def run(self, block: "Block") -> "Finished":
        from spcli.engine.messages import Finished
        from spcli.engine.scoresheet import Scoresheet
        from spcli.engine.scoring import error_text

        entrants = self.load_solvers(block)
        sheet = Scoresheet()
        reports: set[tuple[int, int, Report]] = set()
        failed: set[int] = set()
        trainings: dict[tuple[int, int], Training] = {}
        trial = None
        start = time.monotonic()
        for position, (number, index, entrant) in enumerate(block.solves):
            model = block.models[index]
            is_new = trial is None or trial.number != number
            patience = _SECONDS_BETWEEN_TRIALS if is_new else _SECONDS_WITHIN_A_TRIAL
            if position and time.monotonic() > start + patience:
                break
            if trial is None or is_new or trial.model is not model:
                MARKER.pack_into(self._marker, 0, position, float("inf"))
                trial = self._trials.draw(model, number)
            solved = None
            try:
                MARKER.pack_into(self._marker, 0, position, float("inf"))  # a time limit is for the solve alone
                seconds = self._trials.train(entrant, trial, (block.trainings or {}).get((index, entrant)))
                if block.saves_training:
                    trainings[index, entrant] = self._trials.saved_training(entrant)
                solved = self._solution(position, entrant, trial)
                scores = self._trials.other_scores(trial, solved, seconds)
            except BaseException as error:  # a plug-in may even call sys.exit
                sheet.add_error(error_text(error, with_traceback=entrant not in failed))
                failed.add(entrant)
            else:
                sheet.add(trial, solved.solution, scores)
            reports.add((index, entrant, self._trials.report(entrant, solved)))
            if self._setup.entrants[entrant].choice.plugin:
                restore_streams()
        MARKER.pack_into(self._marker, 0, -1, 0)
        outcomes = [tuple(outcome) for outcome in sheet.outcomes()]
        read_by_models = self._trials.read_by_models(block.models)
        return Finished(outcomes, reports, read_by_models, self._trials.read_by(entrants), trainings)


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


def _take_children_along(*pipes: BinaryIO) -> Any:
    """However this process ends, a watcher then ends its group, and so all that a plug-in has started."""
    if os.name != "posix":
        return None
    watcher = subprocess.Popen(["/bin/sh", "-c", "read _; kill -9 0"], stdin=subprocess.PIPE)
    assert watcher.stdin is not None
    held, nowhere = [pipe.fileno() for pipe in (*pipes, watcher.stdin)], os.open(os.devnull, os.O_RDWR)
    # A fork that kept these open would hide this process's end.
    os.register_at_fork(after_in_child=lambda: [os.dup2(nowhere, number, inheritable=False) for number in held])
    return watcher


def main() -> None:
    _die_with(int(sys.argv[2]))
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a death, and not the solver's error
    # The pipes move aside, so that a plug-in's print() or input() cannot garble them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # on Windows a pipe's encoding lacks Φ, and print() would raise
    with open(sys.argv[1], "r+b") as file:
        marker = mmap.mmap(file.fileno(), MARKER.size)
    with suppress(OSError):  # Windows keeps a mapped file, which the parent then removes
        os.unlink(sys.argv[1])
    _watcher = _take_children_along(requests, replies)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()

    gc.disable()  # imports make many objects and no garbage
    setup, runner = pickle.loads(inbox.get()), None
    with suppress(queue.Empty, BrokenPipeError):
        while True:
            block = pickle.loads(inbox.get(timeout=setup.idle_seconds))
            reply: object
            try:
                if runner is None:
                    runner = BlockRunner(setup, marker)
                    runner.load_solvers(block)
                    gc.freeze()
                    gc.enable()
                reply = runner.run(block)
            except Exception as error:  # not one trial's fault: a plug-in that does not load here, say
                reply = f"{type(error).__name__}: {error}"
            with suppress(OSError, ValueError):
                sys.stdout.flush()
            pickle.dump(reply, replies)
            replies.flush()
    os._exit(0)


if __name__ == "__main__":
    main()
