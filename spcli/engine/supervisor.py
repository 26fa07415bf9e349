"""Worker processes that may die at any moment.

A process pool would not do: it breaks as a whole when one worker dies, cannot say which solve killed it,
and cannot be started from inside a Dask worker.
"""

import pickle
import signal
import subprocess
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from spcli.engine.messages import Block, Death, Reply, Setup
from spcli.engine.process import MARKER, WorkerProcess
from spcli.exceptions import SpcliError, one_line
from spcli.metrics.outcomes import Outcome

_TIMEOUT, _DIED = "Timeout: the solve", "WorkerDied: the worker"


def is_death(outcome: Outcome) -> bool:
    """Whether the solve ended its worker, so that the error is the supervisor's own."""
    return (outcome.error or "").startswith((_TIMEOUT, _DIED))


class _Worker:
    def __init__(self, setup: Setup, process: WorkerProcess) -> None:
        self._setup = setup
        self.process = process
        self.has_answered = False

    def run(self, block: Block) -> Reply:
        requests, replies = self.process.popen.stdin, self.process.popen.stdout
        assert requests and replies
        try:
            for message in [block] if self.has_answered else [self._setup, block]:
                # Wrapped twice, so that the worker's listening thread imports nothing.
                pickle.dump(pickle.dumps(message), requests)
            requests.flush()
            reply: Reply | str = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            return self._death(block)
        if isinstance(reply, str):
            raise SpcliError(f"a worker could not run its trials: {one_line(reply)}")
        self.has_answered = True
        return reply

    def _death(self, block: Block) -> Death:
        ended = time.time()
        with suppress(subprocess.TimeoutExpired):
            self.process.popen.wait(1)
        self.process.kill()
        code = self.process.popen.wait()
        position, began = MARKER.unpack(self.process.marker)
        timeout = self._setup.timeouts[block.solves[position].entrant] if position >= 0 else None
        if timeout is not None and code == 1 and ended - began >= 0.99 * timeout:
            return Death(position, f"{_TIMEOUT} ran for more than {timeout:g} s", timeout)
        cause = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
        seconds = ended - began if began <= ended else None
        return Death(position if position >= 0 else None, f"{_DIED} process ended with {cause}", seconds)


class Supervisor:
    """Runs each block in a worker process: one for each thread that calls `run` at the same time."""

    def __init__(self, setup: Setup, spare_processes: list[WorkerProcess] | None = None) -> None:
        """It takes processes out of `spare_processes` before it starts any."""
        self._setup = setup
        self._spare_processes = spare_processes
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._lock = threading.Lock()
        self._closed = False

    def _new_worker(self) -> _Worker:
        process = self._spare_processes.pop() if self._spare_processes else WorkerProcess()
        return _Worker(self._setup, process)

    def _take(self) -> _Worker:
        with self._lock:
            if self._closed:
                raise SpcliError("the run has ended")
            try:
                worker = self._idle.pop() if self._idle else self._new_worker()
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
                    worker.process.release()
        # A worker that ended while it was idle says nothing about this block.
        ended_idle = isinstance(reply, Death) and reply.position is None and worker.has_answered
        return self.run(block) if ended_idle else reply

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()
            while self._idle:
                self._idle.pop().process.release()


class LocalExecutor:
    def __init__(self, setup: Setup, jobs: int, spare_processes: list[WorkerProcess] | None = None) -> None:
        self._jobs, self._timed = jobs, setup.timed
        self._supervisor = Supervisor(setup, spare_processes)
        self._threads = ThreadPoolExecutor(jobs)

    def capacity(self) -> int:
        # A second block keeps a worker busy while the parent stores the first, which would disturb a timing.
        return 1 if self._timed else 2 * self._jobs

    def submit(self, block: Block) -> Future[Reply]:
        return self._threads.submit(self._supervisor.run, block)

    def reply(self, finished: Future[Reply]) -> Reply:
        return finished.result()

    def close(self) -> None:
        self._supervisor.close()
        self._threads.shutdown(cancel_futures=True)
