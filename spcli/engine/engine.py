"""The engine: compute the wanted trials that the store lacks, and read them back. Experiments send it requests."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from spcli._utils import limits
from spcli._utils.arrays import Array
from spcli._utils.cores import usable_cores
from spcli.config.base import Config
from spcli.design.choice import located_from
from spcli.design.grid import Point, Request
from spcli.design.tables import Cell
from spcli.engine.checks import Checks
from spcli.engine.dispatch import dispatch
from spcli.engine.messages import Block, Executor, Finished, Isolation, Setup, Solve, Training
from spcli.engine.process import WorkerProcess
from spcli.engine.progress import Progress
from spcli.engine.provenance import Provenance
from spcli.engine.sample_solves import Samples, observe
from spcli.engine.store import Origin, Owner, Pair, Store
from spcli.engine.supervisor import LocalExecutor
from spcli.metrics.outcomes import Outcome, Outcomes
from spcli.metrics.statistics import wilson
from spcli.plugins.packaging import PackedFiles, packed
from spcli.plugins.streams import note_once
from spcli.problems.model import Model
from spcli.solvers.report import Report

_BLOCK_TRIALS = 125
_BLOCK_SOLVES = 2000
_BATCH = 25  # trials between two decisions of `precision`
_ERROR = Outcome._fields.index("error")


class Mode(NamedTuple):
    """How to go about a run. None of it changes the problems or the answers."""

    fresh: bool = False
    retry_errors: bool = False
    progress: bool = True
    client: Any = None
    on_start: Callable[[], object] = lambda: None
    """Called once the trials that `fresh` drops are gone."""
    meanwhile: Callable[[], object] = lambda: None
    """Other work for the parent, while the first workers start."""
    spare_processes: list[WorkerProcess] | None = None
    """Processes that are starting already, for the first workers."""
    bar: Progress | None = None
    """One that several runs share."""


def setup_of(config: Config, checks: Checks) -> Setup:
    grid = config.grid
    return Setup(
        entrants=tuple(checks.entrants),
        sources=grid.sources,
        timeouts=tuple(config.timeout if entrant.has_time_limit else None for entrant in checks.entrants),
        metrics=grid.worker_metrics,
        timed=grid.timed,
    )


def jobs_for(config: Config) -> int:
    return 1 if config.grid.timed else config.jobs or usable_cores()


def sample_solves(config: Config) -> Samples:
    return observe(config.grid, lambda: LocalExecutor(setup_of(config, Checks(config)), jobs_for(config)))


def _is_precise(scores: Array, precision: float) -> bool:
    rate, low, high = wilson(int(np.nansum(scores)), scores.size)
    return max(high - rate, rate - low) <= precision


class Engine:
    def __init__(self, config: Config, store: Store, mode: Mode, resources: ExitStack) -> None:
        self.config = config
        self.store = store
        self.checks = Checks(config)
        self.entrants = self.checks.entrants
        self.planned: dict[Model, dict[int, int]] = {}
        """The trials that this run has asked for, by model and entrant."""
        self.points: dict[Model, Point] = {}
        """The first that asked for each model."""
        self.stored_before: dict[Pair, int] = {}
        """How many trials each pair had when this run first computed some."""
        self.unrepeatable: set[str] = set()
        """The labels of the entrants that have randomness of their own."""
        self.withdrawn = 0
        """Trials that were asked for, and are no longer among those planned."""
        self.provenance = Provenance(store, config.grid)
        self.axis_values: dict[Pair, dict[str, Cell]] = {}
        self.kept: dict[tuple[Model, int], list[int]] = {}
        """By model and entrant, the trials that oracle tuning has kept."""
        self._mode = mode
        self._progress = mode.bar or Progress(is_wanted=mode.progress)
        if mode.bar is None:
            self._progress.begin(config.experiment)
        self._resources = resources
        self._model_ids: dict[Model, int] = {}
        self.entrant_ids: list[int] = []
        self._executor: Executor | None = None
        self._has_failed: set[int] = set()
        self._trainings: dict[tuple[Model, int], Training] = {}

    def begin(self, reach: Iterable[Request]) -> None:
        """Drop what is to be recomputed, in one transaction. `reach` is all that the run may come to ask for."""
        with self.store.transaction():
            self.store.clear_plan()
            self.store.remember("state", "started")
            self._remember_settings()
            self._look_up_entrants()
            if self._mode.fresh or self._mode.retry_errors:
                for request in reach:
                    self._forget(request)
        self._mode.on_start()

    @contextmanager
    def beside(self, config: Config) -> Iterator["Engine"]:
        """Make an engine for other solvers, or other conditions, whose trials go into the same store."""
        self.stop_workers()
        with ExitStack() as resources:
            other = Engine(config, self.store, self._mode._replace(bar=self._progress, spare_processes=None), resources)
            with self.store.transaction():
                other._look_up_entrants()
            yield other
        with self.store.transaction():
            self._look_up_entrants()  # trials that both have asked for keep this one's labels

    def _look_up_entrants(self) -> None:
        self.entrant_ids = [self.provenance.entrant_id(entrant) for entrant in self.entrants]
        for index, entrant_id in enumerate(self.entrant_ids):
            self.store.mark_solver(entrant_id, is_check=index >= len(self.config.grid.entrants))

    @property
    def computed(self) -> int:
        """The solves of this run, apart from any that it has set aside."""
        kept = [pair for pair in self.stored_before if pair.solver in self.entrant_ids]
        return sum(self.store.count(pair, limits.SOLVES) - self.stored_before[pair] for pair in kept)

    def isolation(self, entrant: int) -> Isolation:
        return Isolation(self.store.recall(f"isolation of {self.entrant_ids[entrant]}") or Isolation.NONE)

    def set_aside(self, entrant: int, isolation: Isolation) -> None:
        """Give up the entrant's stored trials. Those that replace them are computed with this isolation."""
        old = Owner("solvers", self.entrant_ids[entrant])
        uses = [use for plugin in self.config.grid.plugins for use in self.store.uses(old, plugin.key)]
        with self.store.transaction():
            self.store.set_aside(old)
            self._look_up_entrants()
            if isolation is not Isolation.NONE:
                self.store.remember(f"isolation of {self.entrant_ids[entrant]}", isolation)
                if any(use.is_rewritten for use in uses):  # workers would read each other's files
                    self.store.remember(f"one worker for {self.entrant_ids[entrant]}", "yes")

    def add_point(self, point: Point) -> None:
        if point.model not in self._model_ids:
            self.points[point.model] = point
            self._model_ids[point.model] = self.provenance.model_id(point)

    def set_aside_point(self, point: Point) -> None:
        """Give up every solver's stored trials there."""
        with self.store.transaction():
            self.store.set_aside(Owner("cells", self._model_ids.pop(point.model)))
            self.add_point(point)

    def start_over(self) -> None:
        """Forget what the run has asked for, since other answers may lead it to ask for other trials."""
        with self.store.transaction():
            self.store.clear_plan()
        self.planned, self.withdrawn, self.checks = {}, 0, Checks(self.config)

    def _remember_settings(self) -> None:
        """What `spcli export` needs to know of this run."""
        folder = self.config.folder
        self.store.remember("threshold", repr(self.config.threshold))
        for choice in self.config.grid.families:
            if choice.plugin or choice.digest:
                plugin = choice.plugin
                is_path = plugin is None or plugin.is_a_file
                origin = Origin(located_from(folder)(choice).name, is_path, plugin.name if plugin else "")
                self.store.remember_origin(choice.source if plugin else choice.entries_source, origin)

    def _note_axis_values(self, point: Point, entrant: int) -> None:
        """Trials that stand at several points, such as those of a solver that lacks an option, have what all share."""
        pair = self.pair(point.model, entrant)
        before = self.axis_values.get(pair)
        shared = {name: value for name, value in point.at.items() if before is None or before.get(name) == value}
        if shared != before:
            self.axis_values[pair] = shared
            self.store.set_axis_values(pair, shared)

    def _forget(self, request: Request) -> None:
        checkers = [self.checks.checker_of[e] for e in request.entrants if e in self.checks.checker_of]
        for entrant in (*request.entrants, *checkers):
            self.store.forget(request.point.model.identity, self.entrant_ids[entrant], errors_only=not self._mode.fresh)

    def _plan(self, requests: Iterable[Request]) -> list[Model]:
        models: dict[Model, None] = {}
        with self.store.transaction():
            for point, entrants, trials in requests:
                model = point.model
                models[model] = None
                wanted = self.planned.setdefault(model, {})
                self.add_point(point)
                for entrant in entrants:
                    self._note_axis_values(point, entrant)
                for entrant, count in self.checks.with_checks(model, entrants, trials):
                    if count > wanted.get(entrant, 0):
                        wanted[entrant] = count
                        self.store.plan(self.pair(model, entrant), count)
        return list(models)

    def pair(self, model: Model, entrant: int) -> Pair:
        return Pair(self._model_ids[model], self.entrant_ids[entrant])

    def _distinct(self, model: Model) -> dict[int, int]:
        """The model's wanted trials by entrant, with one solver under two labels counted once."""
        wanted: dict[int, int] = {}
        for entrant, trials in self.planned[model].items():
            first = self.entrant_ids.index(self.entrant_ids[entrant])
            wanted[first] = max(trials, wanted.get(first, 0))
        return wanted

    def _missing(self, model: Model) -> int:
        missing = 0
        for entrant, trials in self._distinct(model).items():
            pair = self.pair(model, entrant)
            if count := self.store.count_unsolved(pair, trials):
                missing += count
                if pair not in self.stored_before:
                    self.stored_before[pair] = self.store.count(pair, limits.SOLVES)
        return missing

    def _unsolved(self, model: Model, entrant: int, start: int, stop: int) -> list[int]:
        return self.store.unsolved(self.pair(model, entrant), start, stop)

    def _blocks_of(self, models: tuple[Model, ...]) -> Iterator[Block]:
        wanted = [
            (index, entrant, trials)
            for index, model in enumerate(models)
            for entrant, trials in self._distinct(model).items()
        ]
        span = min(_BLOCK_TRIALS, max(1, _BLOCK_SOLVES // len(wanted)))
        for start in range(0, max(trials for _, _, trials in wanted), span):
            solves: list[Solve] = []
            for index, entrant, trials in wanted:
                if start < trials:
                    unsolved = self._unsolved(models[index], entrant, start, min(start + span, trials))
                    solves += [Solve(trial, index, entrant) for trial in unsolved]
            if self.config.grid.timed:  # apart, or each solver would pay for the caches that the last one emptied
                for _, own in groupby(solves, lambda solve: solve.entrant):
                    yield self._block(models, list(own))
            elif solves:
                yield self._block(models, sorted(solves))

    def _training_key(self, model: Model, entrant: int) -> tuple[Model, int]:
        """A solver that was trained to be tuned serves the scored trials too."""
        return replace(model, purpose=""), self.entrant_ids[entrant]

    def has_training(self, model: Model, entrant: int) -> bool:
        return self._training_key(model, entrant) in self._trainings

    def _block(self, models: tuple[Model, ...], solves: list[Solve]) -> Block:
        if not self._trainings:
            return Block(models, solves)
        pairs = {(solve.model, solve.entrant) for solve in solves}
        found = {pair: self._trainings.get(self._training_key(models[pair[0]], pair[1])) for pair in pairs}
        return Block(models, solves, {pair: training for pair, training in found.items() if training})

    def _training_blocks(self, models: Iterable[Model]) -> Iterator[Block]:
        """Where all of a point's trials have one Φ, the first that is missing prepares the solver for the rest."""
        begun = set(self._trainings)
        for model in models:
            if not self.points[model].has_one_matrix:
                continue
            for entrant, trials in self._distinct(model).items():
                key = self._training_key(model, entrant)
                if (
                    self.entrants[entrant].choice.is_trained
                    and key not in begun
                    and self.isolation(entrant) is Isolation.NONE
                ):
                    for trial in self._unsolved(model, entrant, 0, trials)[:1]:
                        begun.add(key)
                        yield Block((model,), [Solve(trial, 0, entrant)], saves_training=True)

    def _keep_training(self, block: Block, finished: Finished) -> None:
        self._keep(block, finished)
        (model,), (solve,), (outcome,) = block.models, block.solves, finished.outcomes
        if finished.trainings:
            training = finished.trainings[0, solve.entrant]
        else:
            training = Training(error=outcome[_ERROR].splitlines()[0])
        self._trainings[self._training_key(model, solve.entrant)] = training

    def _blocks(self, models: Iterable[Model]) -> Iterator[Block]:
        """Models that share their matrices share their blocks; but a plug-in never meets related problems in a row."""
        is_apart = self.config.grid.timed or any(entrant.choice.plugin for entrant in self.entrants)
        by_matrix: dict[object, list[Model]] = {}
        for model in models:
            by_matrix.setdefault(model if is_apart else model.matrix_key, []).append(model)
        for group in by_matrix.values():
            yield from self._blocks_of(tuple(group))

    def _keep_uses(self, block: Block, finished: Finished) -> None:
        with self.store.transaction():
            for read in finished.read_by_models:
                self.store.add_uses(Owner("cells", self._model_ids[block.models[read.owner]]), read.plugin, read.uses)
            for read in finished.read_by_entrants:
                self.store.add_uses(Owner("solvers", self.entrant_ids[read.owner]), read.plugin, read.uses)

    def _keep(self, block: Block, finished: Finished) -> None:
        model_ids = [self._model_ids[model] for model in block.models]
        done = list(zip(block.solves, finished.outcomes, strict=False))
        rows = [
            (model_ids[model], self.entrant_ids[entrant], trial, *outcome) for (trial, model, entrant), outcome in done
        ]
        reports = [(self.pair(block.models[model], entrant), report) for model, entrant, report in finished.reports]
        self._keep_uses(block, finished)
        self.store.add(rows, reports)
        self._progress.advance(len(done))
        for warning in finished.warnings:
            note_once(warning)
        for solve, outcome in done:
            if outcome[_ERROR] is not None and solve.entrant not in self._has_failed and self._mode.progress:
                self._has_failed.add(solve.entrant)
                summary = outcome[_ERROR].splitlines()[0]
                self._progress.clear()
                label = self.entrants[solve.entrant].label
                logging.getLogger("spcli").warning("%s failed (%s); carrying on", label, summary)

    @cached_property
    def _luggage(self) -> dict[str, PackedFiles]:
        """Packed once, so that a replay gets the files that the run had."""
        owners = [Owner("solvers", own) for own in self.entrant_ids]
        owners += [Owner("cells", own) for own in self._model_ids.values()]
        luggage, observed = {}, sample_solves(self.config).uses
        for plugin in self.config.grid.plugins:
            recorded = [self.store.uses(owner, plugin.key) for owner in owners]
            files = packed(plugin, observed.get(plugin.key, set()).union(*recorded))
            if files:
                luggage[plugin.key] = files
        return luggage

    def _new_executor(self) -> Executor:
        isolation = {index: self.isolation(index) for index in range(len(self.entrants))}
        isolation = {index: own for index, own in isolation.items() if own is not Isolation.NONE}
        setup = replace(setup_of(self.config, self.checks), isolation=isolation)
        if self._mode.client is None:
            is_serial = any(self.store.recall(f"one worker for {self.entrant_ids[index]}") for index in isolation)
            return LocalExecutor(setup, 1 if is_serial else jobs_for(self.config), self._mode.spare_processes)
        from spcli.engine.cluster import ClusterExecutor

        return ClusterExecutor(replace(setup, luggage=self._luggage), self._mode.client)

    def _running_executor(self) -> Executor:
        if self._executor is None:
            self._executor = self._resources.enter_context(closing(self._new_executor()))
        return self._executor

    def solve_apart(self, models: tuple[Model, ...], solves: list[Solve]) -> dict[Solve, Outcome]:
        """Run these solves in turn, in a process that has run no others. Only the files that they read are stored."""
        outcomes: dict[Solve, Outcome] = {}

        def keep(block: Block, finished: Finished) -> None:
            self._keep_uses(block, finished)
            outcomes.update(zip(block.solves, map(Outcome._make, finished.outcomes), strict=False))

        with closing(self._new_executor()) as executor:
            dispatch(iter([self._block(models, solves)._replace(is_replay=True)]), executor, keep)
        return outcomes

    def _score_failures(self) -> None:
        """A solve that has ended its worker is stored as its error alone. Another worker scores it, as x̂ = 0."""
        by_model: dict[int, dict[Solve, Outcome]] = {}
        for pair, trial, outcome in self.store.unscored():
            by_model.setdefault(pair.model, {})[Solve(trial, 0, self.entrant_ids.index(pair.solver))] = outcome

        def keep(block: Block, finished: Finished) -> None:
            with self.store.transaction():
                for solve, outcome in zip(block.solves, map(Outcome._make, finished.outcomes), strict=False):
                    if outcome.signal_norm is not None:
                        self.store.replace(self.pair(block.models[0], solve.entrant), solve.trial, outcome)

        if by_model:
            models = {key: model for model, key in self._model_ids.items()}
            blocks = (Block((models[key],), sorted(own), failures=own) for key, own in by_model.items())
            dispatch(blocks, self._running_executor(), keep)

    def complete(self, requests: Iterable[Request]) -> None:
        """Compute and store whichever of the requested trials are not stored yet."""
        counts = {model: self._missing(model) for model in self._plan(requests)}
        if missing := sum(counts.values()):
            executor = self._running_executor()
            self._progress.expect(missing)
            models = [model for model, count in counts.items() if count]
            dispatch(self._training_blocks(models), executor, self._keep_training)
            meanwhile = None if self.config.grid.timed else self._mode.meanwhile
            dispatch(self._blocks(models), executor, self._keep, meanwhile)
        self._score_failures()

    def complete_to(
        self, precision: float, requests: Sequence[Request], rates: Callable[[Outcomes], list[Array]]
    ) -> None:
        """Give each entrant at each point batches of trials, until the intervals of its `rates` are narrow enough."""
        unsettled = [(point, entrant) for point, entrants, _ in requests for entrant in entrants]
        trials = 0

        def is_settled(point: Point, entrant: int) -> bool:
            outcomes = self.outcomes(point.model, entrant, trials)
            return all(_is_precise(scores, precision) for scores in rates(outcomes))

        while unsettled and trials < self.config.trials:
            batch = _BATCH * (1 + trials // (20 * _BATCH))
            trials = min(self.config.trials, trials + batch)
            self.complete([Request(point, [entrant], trials) for point, entrant in unsettled])
            unsettled = [(point, entrant) for point, entrant in unsettled if not is_settled(point, entrant)]

    def keep_only(self, point: Point, solver: int, entrants: Sequence[int]) -> None:
        """Note which of a tuned solver's entrants each trial keeps, for an export."""
        for candidate in point.candidates[solver]:
            trials = [trial for trial, entrant in enumerate(entrants) if entrant == candidate.entrant]
            self.kept[point.model, candidate.entrant] = trials

    def withdraw(self, model: Model, entrant: int) -> None:
        """Its trials of this model stay in the store, but are no part of this run."""
        self.withdrawn += self.planned[model].pop(entrant)
        self.store.plan(self.pair(model, entrant), 0)

    def stop_workers(self) -> None:
        self._resources.close()
        self._executor = None

    def end_progress(self) -> None:
        """Make room for what is said next. A shared bar goes on."""
        if self._mode.bar:
            self._progress.clear()
        else:
            self._progress.close()

    def outcomes(self, model: Model, entrant: int, trials: int | None = None) -> Outcomes:
        """The first `trials` outcomes; by default, all that this run has asked for."""
        trials = trials or self.planned[model][entrant]
        has_scores = bool(self.entrants[entrant].scores or self.entrants[entrant].iterates)
        has_scores |= any(metric.component.is_returned for metric in self.config.grid.metrics)
        return self.store.outcomes(self.pair(model, entrant), trials, with_scores=has_scores)

    def reports(self, model: Model, entrant: int) -> list[Report]:
        return self.store.reports(self.pair(model, entrant))
