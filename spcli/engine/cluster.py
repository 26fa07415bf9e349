"""Run blocks on dask.distributed.

Each Dask task hands its block to a supervised process of its own, so that a solve that crashes or hangs
never takes a Dask worker with it. Tasks carry plain bytes: the scheduler needs no spcli, and a worker can
tell that its version differs before it tries to read them.
"""

import hashlib
import logging
import pickle
import sys
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from spcli._utils.version import __version__
from spcli.engine.messages import Block, Death, Reply, Setup
from spcli.engine.supervisor import Supervisor
from spcli.exceptions import InputError, SpcliError, one_line, shown
from spcli.problems.draw import stream_fingerprints

_CONNECT_SECONDS = 4
_RECOUNT_SECONDS = 1.0
_MOST_IN_FLIGHT = 4096
_IDLE_SECONDS = 120  # nothing else ends a worker whose client was killed

_supervisors: dict[str, Supervisor] = {}  # on a Dask worker, by run


@cache
def build() -> str:
    """The version, with a hash of the code and the random stream: any of them could change a result."""
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    code = b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in sources)
    return f"{__version__} (build {hashlib.sha256(code + str(stream_fingerprints()).encode()).hexdigest()[:8]})"


def run_block(run: str, setup: bytes, block: bytes) -> bytes:
    if run not in _supervisors:
        _supervisors.setdefault(run, Supervisor(pickle.loads(setup)))
    return pickle.dumps(_supervisors[run].run(pickle.loads(block)))


def end_run(run: str) -> bytes:
    if supervisor := _supervisors.get(run):
        supervisor.close()  # it stays listed, so that a late task starts no new process
    return b""


def _on_worker(expected: str, name: str | None) -> Callable[..., bytes | str]:
    """A function that travels by value. It returns the worker's version, as text, if that is another."""

    def call(*arguments: Any) -> bytes | str:
        try:
            from spcli.engine import cluster
        except ImportError as error:
            return f"missing or broken ({error})"
        if cluster.build() != expected:
            return cluster.build()
        return getattr(cluster, name)(*arguments) if name else b""

    return call


@contextmanager
def connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install spcli's extra: pip install '.[cluster]'") from None
    for handler in logging.getLogger("distributed").handlers:
        handler.setLevel(logging.CRITICAL)  # its tracebacks would bury our one line
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {shown(address)} ({one_line(error)[:120]}); "
            "start one with `dask scheduler`, and give its address as tcp://host:8786"
        ) from None
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=0.5)


def _checked(answer: bytes | str, worker: str = "") -> bytes:
    if isinstance(answer, str):
        raise InputError(
            f"the Dask worker {worker}has spcli version {answer}, but this is {build()}; "
            "install the same spcli and NumPy on every worker, and restart them"
        )
    return answer


def _lost(cause: object) -> SpcliError:
    return SpcliError(
        f"the cluster failed ({one_line(str(cause))[:200]}); finished trials are kept, so run the same command "
        "to resume once it is back"
    )


class ClusterExecutor:
    def __init__(self, setup: Setup, client: Any) -> None:
        self._client, self._run, self._timed = client, uuid.uuid4().hex, setup.timed
        self._task = _on_worker(build(), "run_block")
        self._in_flight: set[Any] = set()
        self._threads, self._counted, self._workers = -1, -_RECOUNT_SECONDS, set[str]()
        with self._explaining(), warnings.catch_warnings(action="ignore"):  # a file's matrix is "a large graph"
            self._require_same_python(client.nthreads())
            answers = client.run(_on_worker(build(), None))
            # A task, since scattered data would be lost with the workers that hold it.
            self._setup = client.submit(
                bytes, pickle.dumps(replace(setup, idle_seconds=_IDLE_SECONDS)), key=f"spcli-setup-{self._run}"
            )
        for worker, answer in answers.items():
            _checked(answer, f"{worker} ")

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except SpcliError:
            raise
        except Exception as error:
            raise _lost(f"{type(error).__name__}: {error}") from None

    def _require_same_python(self, workers: Iterable[str]) -> None:
        """Asked in Dask's own words, since even our check travels as bytecode that another Python would crash on."""
        if self._workers.issuperset(workers):
            return
        found, ours = self._client.get_versions(check=False), ".".join(map(str, sys.version_info[:2]))
        for name, versions in {"scheduler": found["scheduler"], **found["workers"]}.items():
            if (theirs := ".".join(versions["packages"]["python"].split(".")[:2])) != ours:
                who = name if name == "scheduler" else f"worker {name}"
                raise InputError(
                    f"the Dask {who} runs Python {theirs}, but this is Python {ours}; use one version on all"
                )
        self._workers.update(workers)

    def capacity(self) -> int:
        if self._client.status != "running":
            raise _lost("the scheduler has gone")
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            with self._explaining():
                by_worker = self._client.nthreads()
                self._require_same_python(by_worker)
            threads = sum(by_worker.values())
            if threads == 0 != self._threads:
                logging.getLogger("spcli").warning("spcli: the scheduler has no workers; waiting for some to join")
            self._threads, self._counted = threads, time.monotonic()
        return 1 if self._timed else min(2 * self._threads + 1, _MOST_IN_FLIGHT)

    def submit(self, block: Block) -> Any:
        arguments = self._run, self._setup, pickle.dumps(block)
        with self._explaining():
            # A key of its own, or Dask would take a block that is tried again for the one that it has done.
            future = self._client.submit(self._task, *arguments, key=f"spcli-block-{uuid.uuid4().hex}")
        self._in_flight.add(future)
        return future

    def reply(self, finished: Any) -> Reply:
        from distributed import KilledWorker

        self._in_flight.discard(finished)
        with self._explaining():
            try:
                reply: Reply = pickle.loads(_checked(finished.result()))
                return reply
            except KilledWorker:
                return Death(None, "several Dask workers died while they held one block")

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._client.cancel([*self._in_flight, self._setup])
                self._client.run(_on_worker(build(), "end_run"), self._run, on_error="ignore", callback_timeout=1)
