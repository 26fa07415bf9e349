"""Run blocks on this machine's cores."""

from concurrent.futures import Future, ThreadPoolExecutor

from spcli.engine.messages import Block, Reply, Setup
from spcli.engine.process import WorkerProcess
from spcli.engine.supervisor import Supervisor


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
