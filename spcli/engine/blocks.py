"""Running a block in a worker: each solve in turn, under its time limit, until the block's own time is up.

A trial's points are solved together where the problems are so small that Python would be half of their time. The
answers are those of solving each alone, to the last bit.
"""

import json
import math
import mmap
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from spcli._utils.time_limit import TIME_LIMIT
from spcli.engine.messages import Block, Finished, Setup, Solve, Training
from spcli.engine.process import MARKER
from spcli.engine.scoring import Answer, Scoresheet, Trial, error_text
from spcli.engine.trial import Solved, Trials
from spcli.plugins.streams import restore_streams
from spcli.problems.model import Model
from spcli.solvers.report import Report

_SMALL = 2**16  # entries of Φ
_FEWEST_POINTS = 3


def _is_quick_and_unwatched(setup: Setup, index: int) -> bool:
    entrant = setup.entrants[index]
    is_watched = entrant.timed or entrant.iterates or setup.timeouts[index] is not None
    return entrant.choice.component.is_quick and not is_watched


def _is_small_and_plain(model: Model) -> bool:
    is_plain = model.vectors == 1 and model.block == 1 and not model.nonnegative and not model.problem
    return model.m * model.N <= _SMALL and is_plain


def may_go_together(setup: Setup, models: Sequence[Model], solves: Sequence[Solve]) -> bool:
    """Nothing but x̂ is scored there, and no solve has a clock or a time limit of its own."""
    indices = {solve.model for solve in solves}
    entrants = {solve.entrant for solve in solves}
    if setup.metrics or len(indices) < _FEWEST_POINTS:
        return False
    if not all(_is_quick_and_unwatched(setup, entrant) for entrant in entrants):
        return False
    return all(_is_small_and_plain(models[index]) for index in indices)


def _share_a_real_matrix(drawn: Sequence[Trial]) -> bool:
    Phi = drawn[0].problem.Phi
    return all(trial.problem.Phi is Phi and trial.problem.y.dtype.kind == "f" for trial in drawn)


def answers_together(trials: Trials, drawn: dict[int, Trial], solves: Sequence[Solve]) -> list[Answer] | None:
    """One for each solve; or None if they must be solved alone. `drawn` has the trial of each model."""
    if not _share_a_real_matrix(list(drawn.values())):
        return None
    answers: dict[Solve, Answer] = {}
    for entrant in {solve.entrant for solve in solves}:
        own = [solve for solve in solves if solve.entrant == entrant]
        own_trials = [drawn[solve.model] for solve in own]
        try:
            found = trials.solve_points(entrant, own_trials)
        except Exception:  # solving them alone shows which one raises
            return None
        for solve, trial, bare in zip(own, own_trials, found, strict=True):
            answers[solve] = Answer(bare.x, trial.truth, bare.iterations, bare.fallback, bare.seconds)
    return [answers[solve] for solve in solves]


# These bound the finished work that a kill can take with it. A block cut within a trial pays for its draw twice.
_SECONDS_BETWEEN_TRIALS = 0.5
_SECONDS_WITHIN_A_TRIAL = 3.0


@dataclass
class _Progress:
    """What has become of one block so far."""

    block: Block
    start: float = field(default_factory=time.monotonic)
    sheet: Scoresheet = field(default_factory=Scoresheet)
    reports: set[tuple[int, int, Report]] = field(default_factory=set)
    failed: set[int] = field(default_factory=set)
    """The entrants that have raised."""
    trainings: dict[tuple[int, int], Training] = field(default_factory=dict)
    stays_alone: bool = False
    """Solving together was declined once. Trying again would draw each later trial twice."""

    def has_spent(self, seconds: float) -> bool:
        """Never before the first solve, so that every block makes progress."""
        return time.monotonic() > self.start + seconds and len(self.sheet) > 0 and not self.block.is_replay

    def has_reports_for(self, solves: Sequence[Solve]) -> bool:
        reported = {(model, entrant) for model, entrant, _ in self.reports}
        return all((solve.model, solve.entrant) in reported for solve in solves)


class BlockRunner:
    def __init__(self, setup: Setup, marker: mmap.mmap) -> None:
        self._setup = setup
        self._marker = marker
        self._trials = Trials(setup)
        self._warm: set[tuple[Model, int]] = set()

    def _mark_untimed(self, position: int) -> None:
        """A death from here on is that solve's, but is no timeout: a time limit is for the solve alone."""
        MARKER.pack_into(self._marker, 0, position, math.inf)

    def _within_timeout(self, position: int, entrant: int, trial: Trial) -> Solved:
        timeout = self._setup.timeouts[entrant]
        MARKER.pack_into(self._marker, 0, position, time.time())
        if timeout is None:
            return self._trials.solve(entrant, trial)
        TIME_LIMIT.start(timeout)
        try:
            return self._trials.solve(entrant, trial)
        finally:
            TIME_LIMIT.cancel()

    def _train(self, progress: _Progress, solve: Solve, trial: Trial) -> float | None:
        pair = solve.model, solve.entrant
        seconds = self._trials.train(solve.entrant, trial, (progress.block.trainings or {}).get(pair))
        if progress.block.saves_training:
            progress.trainings[pair] = self._trials.saved_training(solve.entrant)
        return seconds

    def _warm_up(self, progress: _Progress, entrant: int, trial: Trial) -> None:
        """Before a point's first timed solve. A plug-in gets another problem, whose answer it could not reuse."""
        if (trial.model, entrant) not in self._warm and not (progress.block.suspect or progress.block.is_replay):
            self._warm.add((trial.model, entrant))
            is_plugin = self._setup.entrants[entrant].choice.plugin
            with suppress(Exception):
                self._within_timeout(
                    len(progress.sheet), entrant, self._trials.unrelated(trial) if is_plugin else trial
                )

    def _add_failure(self, progress: _Progress, trial: Trial, error: str | None, seconds: float | None) -> None:
        """It is scored as the answer x̂ = 0, so that failing gains nothing."""
        x = np.zeros_like(trial.truth.x)
        scores = self._trials.scores(trial, x, (), math.nan if seconds is None else seconds)
        progress.sheet.add(Answer(x, trial.truth, None, False, seconds, json.dumps(scores) if scores else None, error))

    def _solve_alone(self, progress: _Progress, solve: Solve, trial: Trial) -> None:
        entrant, position, block = solve.entrant, len(progress.sheet), progress.block
        choice = self._setup.entrants[entrant].choice
        solved = None
        self._mark_untimed(position)
        if block.failures:
            self._add_failure(progress, trial, block.failures[solve].error, block.failures[solve].seconds)
            return
        began = time.perf_counter()
        try:
            if self._setup.isolation:
                self._trials.isolate(entrant, trial.model)
            training_seconds = self._train(progress, solve, trial) if choice.is_trained else None
            if self._setup.timed:
                self._warm_up(progress, entrant, trial)
            began = time.perf_counter()
            solved = self._within_timeout(position, entrant, trial)
            scores = self._trials.other_scores(trial, solved, training_seconds)
        except BaseException as error:  # a plug-in may even call sys.exit
            seconds = time.perf_counter() - began
            self._add_failure(
                progress, trial, error_text(error, with_traceback=entrant not in progress.failed), seconds
            )
            progress.failed.add(entrant)
        else:
            found = solved.solution
            progress.sheet.add(Answer(found.x, trial.truth, found.iterations, found.fallback, found.seconds, scores))
        progress.reports.add((solve.model, entrant, self._trials.report(entrant, solved)))
        if choice.plugin:
            restore_streams()

    def _draw(self, progress: _Progress, solve: Solve) -> Trial:
        self._mark_untimed(len(progress.sheet))
        return self._trials.draw(progress.block.models[solve.model], solve.trial)

    def _solve_together(self, progress: _Progress, solves: list[Solve]) -> bool:
        """Returns False, with nothing recorded, if they must be solved alone.

        A death here is first blamed on the first of them.
        """
        if (
            progress.stays_alone
            or progress.block.failures
            or not may_go_together(self._setup, progress.block.models, solves)
        ):
            return False
        if not progress.has_reports_for(solves):  # only a solve that is made alone gives one
            return False
        one_of_each_model = {solve.model: solve for solve in solves}
        drawn = {index: self._draw(progress, solve) for index, solve in one_of_each_model.items()}
        answers = answers_together(self._trials, drawn, solves)
        if answers is None:
            progress.stays_alone = True
            return False
        for answer in answers:
            progress.sheet.add(answer)
        return True

    def _solve_in_turn(self, progress: _Progress) -> None:
        for _, of_one_trial in groupby(progress.block.solves, lambda solve: solve.trial):
            if progress.has_spent(_SECONDS_BETWEEN_TRIALS):
                return
            solves = list(of_one_trial)
            if self._solve_together(progress, solves):
                continue
            trial = None
            for solve in solves:
                if progress.has_spent(_SECONDS_WITHIN_A_TRIAL):
                    return
                if trial is None or trial.model is not progress.block.models[solve.model]:
                    trial = self._draw(progress, solve)
                self._solve_alone(progress, solve, trial)

    def load_solvers(self, block: Block) -> set[int]:
        """The block's entrants, which are then ready."""
        entrants = {solve.entrant for solve in block.solves}
        for entrant in entrants:
            self._trials.solver(entrant)
        return entrants

    def run(self, block: Block) -> Finished:
        entrants = self.load_solvers(block)
        progress = _Progress(block)
        self._solve_in_turn(progress)
        MARKER.pack_into(self._marker, 0, -1, 0)
        return Finished(
            outcomes=[tuple(outcome) for outcome in progress.sheet.outcomes()],
            reports=progress.reports,
            read_by_models=self._trials.read_by_models(block.models),
            read_by_entrants=self._trials.read_by(entrants),
            trainings=progress.trainings,
            warnings=self._trials.warnings(),
        )
