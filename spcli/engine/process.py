"""Starting and ending a worker's process. It loads no NumPy, so that a command can start one before its own imports."""

import mmap
import os
import signal
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from spcli._utils.cores import KEEP_FREED_MEMORY
from spcli._utils.files import search_path

MARKER = struct.Struct("qd")
"""The place in its block of the solve in hand (or -1), and when that solve began."""


# One thread each, in every BLAS that NumPy and SciPy may have loaded.
_ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "RAYON")}
_ENVIRONMENT |= {"VECLIB_MAXIMUM_THREADS": "1"}
_ENVIRONMENT |= KEEP_FREED_MEMORY

# Windows has no sessions. There a new process group keeps Ctrl-C from a worker, whose death would count as a failure.
_OWN_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)


def _kill_with_children(pid: int) -> None:
    """A plug-in may have started some."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
    else:
        os.killpg(pid, signal.SIGKILL)


class WorkerProcess:
    def __init__(self) -> None:
        with tempfile.NamedTemporaryFile(prefix="spcli-", delete=False) as file:
            file.write(MARKER.pack(-1, 0))
            file.flush()
            self.marker, self._marker_path = mmap.mmap(file.fileno(), MARKER.size), file.name
        self._scratch = tempfile.TemporaryDirectory(
            prefix="spcli-", ignore_cleanup_errors=True
        )  # a kill cleans up nothing
        self.popen = subprocess.Popen(
            [sys.executable, "-P", "-m", "spcli.engine.worker", file.name, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ENVIRONMENT | {"PYTHONPATH": search_path(), "SPCLI_SCRATCH": self._scratch.name},
            start_new_session=True,  # Ctrl-C is for the parent to handle
            creationflags=_OWN_GROUP,
        )

    def kill(self) -> None:
        with suppress(OSError):
            if self.popen.returncode is None:
                _kill_with_children(self.popen.pid)
        self.popen.kill()

    def release(self) -> None:
        self.kill()
        self.popen.wait()
        for resource in (self.popen.stdin, self.popen.stdout, self.marker):
            with suppress(OSError):
                if resource is not None:
                    resource.close()
        with suppress(OSError):
            os.unlink(self._marker_path)
        self._scratch.cleanup()


@contextmanager
def started_early() -> Iterator[list[WorkerProcess]]:
    """A process for a supervisor to take from the list. If none does, it is ended."""
    untaken = []
    with suppress(OSError):  # a supervisor that needs one will meet the error too, and report it
        untaken.append(WorkerProcess())
    try:
        yield untaken
    finally:
        for process in untaken:
            process.release()
