"""A sweep: compute the wanted trials that the store lacks, and read them back."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from spcli.config.models import Config
from spcli.cores import usable_cores
from spcli.engine.checks import Checks
from spcli.engine.dispatch import dispatch
from spcli.engine.local import LocalExecutor
from spcli.engine.messages import Block, Executor, Setup, Solve
from spcli.engine.store import Store
from spcli.metrics.outcomes import Outcome, Outcomes
from spcli.problems.point import Point
from spcli.stats import wilson

_BLOCK_TRIALS = 125
_BLOCK_SOLVES = 2000
_BATCH = 25  # trials between two decisions of `precision`
_ERROR = Outcome._fields.index("error")


class Request(NamedTuple):
    """The first `trials` trials of a point, for solvers given by their indices among the config's entrants."""

    point: Point
    solvers: Sequence[int]
    trials: int


class Mode(NamedTuple):
    """How to go about a run. None of it changes the problems or the answers."""

    fresh: bool = False
    retry_errors: bool = False
    progress: bool = True
    client: Any = None
    on_start: Callable[[], object] = lambda: None
    """Called once the trials that `fresh` drops are gone."""


def setup_of(config: Config, checks: Checks) -> Setup:
    timeouts = tuple(config.timeout if index < len(config.entrants) else None for index in range(len(checks.solvers)))
    return Setup(checks.solvers, config.sources, timeouts, config.worker_metrics, config.timed)


class Sweep:
    def __init__(self, config: Config, store: Store, mode: Mode, resources: ExitStack) -> None:
        self.config, self.store, self._mode, self._resources = config, store, mode, resources
        self.checks = Checks(config)
        self.solvers = self.checks.solvers
        self.jobs = 1 if config.timed else config.jobs or usable_cores()
        self.planned: dict[Point, dict[int, int]] = {}  # trials, by point and solver
        self.computed = 0
        self._point_ids: dict[Point, int] = {}
        self._solver_ids: list[int] = []
        self._executor: Executor | None = None
        self._bar: Any = None
        self._has_failed: set[int] = set()

    def begin(self, reach: Iterable[Request]) -> None:
        """Drop what is to be recomputed, in one transaction. `reach` is all that the run may come to ask for."""
        with self.store.transaction():
            self.store.clear_plan()
            self.store.remember("state", "started")
            self._solver_ids = [self.store.solver_id(solver.identity, solver.label) for solver in self.solvers]
            if self._mode.fresh or self._mode.retry_errors:
                for point, solvers, _ in reach:
                    for solver in {*solvers, *(self.checks.checker_of.get(solver, solver) for solver in solvers)}:
                        self.store.forget(point.identity, self._solver_ids[solver], errors_only=not self._mode.fresh)
        self._mode.on_start()

    def _plan(self, requests: Iterable[Request]) -> list[Point]:
        points: dict[Point, None] = {}
        with self.store.transaction():
            for point, solvers, trials in requests:
                wanted, points[point] = self.planned.setdefault(point, {}), None
                if point not in self._point_ids:
                    self._point_ids[point] = self.store.point_id(point.identity)
                for solver, count in self.checks.with_checks(point, solvers, trials):
                    if count > wanted.get(solver, 0):
                        wanted[solver] = count
                        self.store.plan(*self.keys(point, solver), count)
        return list(points)

    def keys(self, point: Point, solver: int) -> tuple[int, int]:
        return self._point_ids[point], self._solver_ids[solver]

    def _distinct(self, point: Point) -> dict[int, int]:
        """The point's wanted trials by solver, with one solver under two labels counted once."""
        wanted: dict[int, int] = {}
        for solver, trials in self.planned[point].items():
            first = self._solver_ids.index(self._solver_ids[solver])
            wanted[first] = max(trials, wanted.get(first, 0))
        return wanted

    def _missing(self, point: Point) -> int:
        return sum(n - self.store.count(*self.keys(point, solver), n) for solver, n in self._distinct(point).items())

    def _blocks(self, points: Iterable[Point]) -> Iterator[Block]:
        """Points that share their matrices share their blocks."""
        by_matrix: dict[object, list[Point]] = {}
        for point in points:
            by_matrix.setdefault(point if self.config.timed else point.matrix_key, []).append(point)
        for group in map(tuple, by_matrix.values()):
            wanted = [(index, *pair) for index, point in enumerate(group) for pair in self._distinct(point).items()]
            span = min(_BLOCK_TRIALS, max(1, _BLOCK_SOLVES // len(wanted)))
            for start in range(0, max(trials for *_, trials in wanted), span):
                solves: list[Solve] = []
                for index, solver, trials in wanted:
                    if (stop := min(start + span, trials)) > start:
                        stored = self.store.stored_trials(*self.keys(group[index], solver), start, stop)
                        solves += [Solve(trial, index, solver) for trial in range(start, stop) if trial not in stored]
                if self.config.timed:  # apart, or each solver would pay for the caches that the last one emptied
                    yield from (Block(group, list(own)) for _, own in groupby(solves, lambda solve: solve.solver))
                elif solves:
                    yield Block(group, sorted(solves))

    def _keep(self, points: Sequence[Point], solves: Sequence[Solve], outcomes: Sequence[tuple[Any, ...]]) -> None:
        point_ids, done = [self._point_ids[point] for point in points], list(zip(solves, outcomes, strict=True))
        self.store.add(
            (point_ids[at], self._solver_ids[solver], trial, *outcome) for (trial, at, solver), outcome in done
        )
        self.computed += len(done)
        self._bar.update(len(done))
        for solve, outcome in done:
            if outcome[_ERROR] is not None and solve.solver not in self._has_failed and self._mode.progress:
                self._has_failed.add(solve.solver)
                summary = outcome[_ERROR].splitlines()[0]
                tqdm.write(f"{self.solvers[solve.solver].label} failed ({summary}); carrying on", file=sys.stderr)

    def _started_executor(self) -> Executor:
        setup = setup_of(self.config, self.checks)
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
        missing = {point: count for point in self._plan(requests) if (count := self._missing(point))}
        if missing:
            self._executor = self._executor or self._started_executor()
            if self._bar is None:
                self._bar = self._resources.enter_context(self._new_bar(sum(missing.values())))
            else:
                self._bar.total += sum(missing.values())
            dispatch(self._blocks(missing), self._executor, self._keep)

    def complete_to(
        self, precision: float | None, requests: Sequence[Request], rates: Callable[[Outcomes], Iterable[Any]]
    ) -> None:
        """Give each solver at each point batches of trials, until the intervals of its `rates` are narrow enough."""
        if precision is None:
            return self.complete(requests)

        def is_precise(outcomes: Outcomes) -> bool:
            intervals = [wilson(int(np.nansum(scores)), outcomes.trials) for scores in rates(outcomes)]
            return all(max(high - rate, rate - low) <= precision for rate, low, high in intervals)

        unsettled = list(dict.fromkeys((point, solver) for point, solvers, _ in requests for solver in solvers))
        trials, cap = 0, self.config.trials
        while unsettled and trials < cap:
            trials = min(cap, trials + _BATCH * (1 + trials // (20 * _BATCH)))
            self.complete([Request(point, [solver], trials) for point, solver in unsettled])
            unsettled = [pair for pair in unsettled if not is_precise(self.outcomes(*pair, trials))]

    def stop_workers(self) -> None:
        self._resources.close()
        self._executor = self._bar = None

    def outcomes(self, point: Point, solver: int, trials: int | None = None) -> Outcomes:
        """The first `trials` outcomes; by default, all that this run has asked for."""
        return self.store.outcomes(*self.keys(point, solver), trials or self.planned[point][solver])
