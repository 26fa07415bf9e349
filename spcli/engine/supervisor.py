"""Worker processes that may die at any moment.

A process pool would not do: it breaks as a whole when one worker dies, cannot say which solve killed it,
and cannot be started from inside a Dask worker.
"""

import mmap
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress

from spcli.engine.marker import MARKER
from spcli.engine.messages import Block, Death, Reply, Setup
from spcli.errors import SpcliError, one_line
from spcli.files import search_path

# One thread each, in every BLAS that NumPy and SciPy may have loaded.
_ENVIRONMENT = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "RAYON")}
_ENVIRONMENT |= {"VECLIB_MAXIMUM_THREADS": "1"}
# Otherwise glibc hands each trial's matrices back to the system, and the next trial faults them in again.
_ENVIRONMENT |= {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}

# Windows has no sessions. There a new process group keeps Ctrl-C from a worker, whose death would count as a failure.
_OWN_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)


def _kill_with_children(pid: int) -> None:
    """A plug-in may have started some."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
    else:
        os.killpg(pid, signal.SIGKILL)


class _Worker:
    def __init__(self, setup: Setup) -> None:
        self._setup, self.has_answered = setup, False
        with tempfile.NamedTemporaryFile(prefix="spcli-", delete=False) as file:
            file.write(MARKER.pack(-1, 0))
            file.flush()
            self._marker, self._marker_path = mmap.mmap(file.fileno(), MARKER.size), file.name
        self._scratch = tempfile.TemporaryDirectory(
            prefix="spcli-", ignore_cleanup_errors=True
        )  # a kill cleans up nothing
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "spcli.engine.worker", file.name, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ENVIRONMENT | {"PYTHONPATH": search_path(), "SPCLI_SCRATCH": self._scratch.name},
            start_new_session=True,  # Ctrl-C is for the parent to handle
            creationflags=_OWN_GROUP,
        )

    def run(self, block: Block) -> Reply:
        assert self.process.stdin and self.process.stdout
        try:
            for message in [block] if self.has_answered else [self._setup, block]:
                # Wrapped twice, so that the worker's listening thread imports nothing.
                pickle.dump(pickle.dumps(message), self.process.stdin)
            self.process.stdin.flush()
            reply: Reply | str = pickle.load(self.process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            return self._death(block)
        if isinstance(reply, str):
            raise SpcliError(f"a worker could not run its trials: {one_line(reply)}")
        self.has_answered = True
        return reply

    def _death(self, block: Block) -> Death:
        ended = time.time()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(1)
        self.kill()
        code = self.process.wait()
        position, began = MARKER.unpack(self._marker)
        timeout = self._setup.timeouts[block.solves[position].entrant] if position >= 0 else None
        if timeout is not None and code == 1 and ended - began >= 0.99 * timeout:
            return Death(position, f"Timeout: the solve ran for more than {timeout:g} s")
        cause = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
        return Death(position if position >= 0 else None, f"WorkerDied: the worker process ended with {cause}")

    def kill(self) -> None:
        with suppress(OSError):
            if self.process.returncode is None:
                _kill_with_children(self.process.pid)
        self.process.kill()

    def release(self) -> None:
        self.kill()
        self.process.wait()
        for resource in (self.process.stdin, self.process.stdout, self._marker):
            with suppress(OSError):
                if resource is not None:
                    resource.close()
        with suppress(OSError):
            os.unlink(self._marker_path)
        self._scratch.cleanup()


class Supervisor:
    """Runs each block in a worker process: one for each thread that calls `run` at the same time."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._lock = threading.Lock()
        self._closed = False

    def _take(self) -> _Worker:
        with self._lock:
            if self._closed:
                raise SpcliError("the run has ended")
            try:
                worker = self._idle.pop() if self._idle else _Worker(self._setup)
            except OSError as error:
                raise SpcliError(
                    f"cannot start a worker: {error.strerror}; free memory or space in the temporary folder"
                ) from None
            self._busy.add(worker)
            return worker

    def run(self, block: Block) -> Reply:
        worker, alive = self._take(), False
        try:
            reply = worker.run(block)
            alive = not isinstance(reply, Death)
        finally:
            with self._lock:
                self._busy.remove(worker)
                if alive and not self._closed:
                    self._idle.append(worker)
                else:
                    worker.release()
        # A worker that ended while it was idle says nothing about this block.
        ended_idle = isinstance(reply, Death) and reply.position is None and worker.has_answered
        return self.run(block) if ended_idle else reply

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().release()
