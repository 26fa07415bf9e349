"""A sweep: compute the wanted trials that the store lacks, and read them back."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import groupby
from typing import Any, NamedTuple

from filelock import FileLock, Timeout
from tqdm import tqdm

from spcli.config.models import Config
from spcli.config.solvers import SolverChoice
from spcli.engine.dispatch import dispatch
from spcli.engine.local import LocalExecutor, usable_cores
from spcli.engine.messages import Block, Executor, Setup, Solve
from spcli.engine.outcomes import Outcomes
from spcli.engine.store import LOCK_NAME, Store
from spcli.errors import InputError
from spcli.files import require_writable
from spcli.problems.draw import Cell

_BLOCK_TRIALS = 125


class Request(NamedTuple):
    """The first `trials` trials of a cell, for solvers given by their places in the config."""

    cell: Cell
    solvers: Sequence[int]
    trials: int


class Mode(NamedTuple):
    """How to go about a run. None of it changes the problems or the answers."""

    fresh: bool = False
    retry_errors: bool = False
    progress: bool = True
    timed: bool = False
    client: Any = None


def with_checkers(config: Config) -> tuple[tuple[SolverChoice, ...], dict[int, int]]:
    """The config's solvers, then any that only check them; and for each ℓ1 solver its checker's place."""
    solvers, checker_of = list(config.solvers), {}
    checked, checking = ("l1-cvxpy", "l1") if config.lp == "cvxpy" else ("l1", "l1-cvxpy")
    for place, choice in enumerate(config.solvers):
        if choice.algorithm == checked:
            checker = SolverChoice(f"{checking} (check of {choice.label})", checking, choice.options)
            if checker.identity not in [solver.identity for solver in solvers]:
                solvers.append(checker)
            checker_of[place] = [solver.identity for solver in solvers].index(checker.identity)
    return tuple(solvers), checker_of


class Sweep:
    def __init__(self, config: Config, store: Store, mode: Mode, resources: ExitStack) -> None:
        self.config, self.store, self._mode, self._resources = config, store, mode, resources
        self.solvers, self.checker_of = with_checkers(config)
        self.jobs = 1 if mode.timed else config.jobs or usable_cores()
        self.planned: dict[Cell, dict[int, int]] = {}  # trials, by cell and solver
        self.computed = 0
        self._cell_ids: dict[Cell, int] = {}
        self._solver_ids: list[int] = []
        self._executor: Executor | None = None
        self._bar: Any = None
        self._has_failed: set[int] = set()

    def _identity(self, choice: SolverChoice) -> str:
        """Times taken beside other workers must never pass for the undisturbed ones."""
        if not self._mode.timed:
            return choice.identity
        return json.dumps(json.loads(choice.identity) | {"timed": True}, sort_keys=True)

    def _with_checks(self, request: Request) -> Iterator[tuple[int, int]]:
        for solver in request.solvers:
            yield solver, request.trials
            if solver in self.checker_of:
                yield self.checker_of[solver], request.trials if self.config.lp == "cvxpy" else 1

    def _plan(self, requests: Iterable[Request]) -> list[Cell]:
        """Record what is wanted, in one transaction, so that a killed --fresh run resumes rightly."""
        cells: dict[Cell, None] = {}
        with self.store.transaction():
            if not self._solver_ids:
                self.store.clear_plan()
                self._solver_ids = [self.store.solver_id(self._identity(s), s.label) for s in self.solvers]
            for request in requests:
                cell, wanted = request.cell, self.planned.setdefault(request.cell, {})
                cells[cell] = None
                self._cell_ids[cell] = self.store.cell_id(cell.identity)
                for solver, trials in self._with_checks(request):
                    if solver not in wanted and (self._mode.fresh or self._mode.retry_errors):
                        self.store.forget(*self.keys(cell, solver), errors_only=not self._mode.fresh)
                    wanted[solver] = max(trials, wanted.get(solver, 0))
                    self.store.plan(*self.keys(cell, solver), wanted[solver])
        return list(cells)

    def keys(self, cell: Cell, solver: int) -> tuple[int, int]:
        return self._cell_ids[cell], self._solver_ids[solver]

    def _distinct(self, cell: Cell) -> dict[int, int]:
        """The cell's wanted trials by solver, with one solver under two labels counted once."""
        wanted: dict[int, int] = {}
        for solver, trials in self.planned[cell].items():
            first = self._solver_ids.index(self._solver_ids[solver])
            wanted[first] = max(trials, wanted.get(first, 0))
        return wanted

    def _missing(self, cell: Cell) -> int:
        return sum(n - self.store.count(*self.keys(cell, solver), n) for solver, n in self._distinct(cell).items())

    def _blocks(self, cells: Iterable[Cell]) -> Iterator[Block]:
        for cell in cells:
            wanted = self._distinct(cell)
            for start in range(0, max(wanted.values()), _BLOCK_TRIALS):
                solves: list[Solve] = []
                for solver, trials in wanted.items():
                    stop = min(start + _BLOCK_TRIALS, trials)
                    stored = {trial for (trial,) in self.store.between("trial", *self.keys(cell, solver), start, stop)}
                    solves += [Solve(trial, solver) for trial in range(start, stop) if trial not in stored]
                if self._mode.timed:  # apart, or each solver would pay for the caches that the last one emptied
                    yield from (Block(cell, list(own)) for _, own in groupby(solves, lambda solve: solve.solver))
                elif solves:
                    yield Block(cell, sorted(solves))

    def _keep(self, cell: Cell, solves: Sequence[Solve], outcomes: Sequence[tuple[Any, ...]]) -> None:
        cell_id, done = self._cell_ids[cell], list(zip(solves, outcomes, strict=True))
        self.store.add((cell_id, self._solver_ids[solver], trial, *outcome) for (trial, solver), outcome in done)
        self.computed += len(done)
        self._bar.update(len(done))
        for (_, solver), outcome in done:
            if outcome[-1] is not None and solver not in self._has_failed and self._mode.progress:
                self._has_failed.add(solver)
                summary = outcome[-1].splitlines()[0]
                tqdm.write(f"{self.solvers[solver].label} failed ({summary}); carrying on", file=sys.stderr)

    def _started_executor(self) -> Executor:
        checkers = len(self.solvers) - len(self.config.solvers)
        timeouts = (self.config.timeout,) * len(self.config.solvers) + (None,) * checkers
        setup = Setup(self.solvers, self.config.matrix.entries, timeouts, self._mode.timed)
        executor: Executor
        if self._mode.client is None:
            executor = LocalExecutor(setup, self.jobs)
        else:
            from spcli.engine.cluster import ClusterExecutor

            executor = ClusterExecutor(setup, self._mode.client)
        self._resources.callback(executor.close)
        return executor

    def _new_bar(self, total: int) -> Any:
        interval = 0.2 if sys.stderr.isatty() else 15  # a log file needs few lines
        style = {"unit": "solve", "smoothing": 0.05, "mininterval": interval, "maxinterval": 60, "miniters": 1}
        return tqdm(total=total, desc=self.config.experiment, disable=not self._mode.progress, **style)

    def complete(self, requests: Iterable[Request]) -> None:
        """Compute and store whichever of the requested trials are not stored yet."""
        missing = {cell: count for cell in self._plan(requests) if (count := self._missing(cell))}
        if missing:
            self._executor = self._executor or self._started_executor()
            if self._bar is None:
                self._bar = self._resources.enter_context(self._new_bar(sum(missing.values())))
            else:
                self._bar.total += sum(missing.values())
            dispatch(self._blocks(missing), self._executor, self._keep)

    def stop_workers(self) -> None:
        self._resources.close()
        self._executor = self._bar = None

    def outcomes(self, cell: Cell, solver: int, trials: int | None = None) -> Outcomes:
        """The first `trials` outcomes; by default, all that this run has asked for."""
        return Outcomes.read(self.store, *self.keys(cell, solver), trials or self.planned[cell][solver])


@contextmanager
def opened(config: Config, mode: Mode) -> Iterator[Sweep]:
    """Take the config's folder for this run alone, and open its store."""
    require_writable(config.folder)
    lock = FileLock(config.folder / LOCK_NAME)
    try:
        lock.acquire(timeout=0.5)  # `spcli status` holds it for an instant
    except Timeout:
        raise InputError(f"another run is writing into {config.folder}; wait for it, or use another --out") from None
    try:
        with Store(config.folder, create=True) as store, ExitStack() as resources:
            yield Sweep(config, store, mode, resources)
    finally:
        lock.release()
