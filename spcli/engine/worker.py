"""The process that runs blocks: `python -m spcli.engine.worker MARKER_FILE PARENT_PID`.

It reads a `Setup` and then blocks as pickles from its input, and writes one reply for each.
"""

import ctypes
import gc
import io
import mmap
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any, BinaryIO

from spcli.engine.process import MARKER

_PR_SET_PDEATHSIG = 1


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
    from spcli.engine.blocks import BlockRunner  # NumPy loads only once this process has started to listen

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
