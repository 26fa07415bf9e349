"""Running a block in a worker: each solve in turn, under its time limit, until the block's own time is up."""

import math
import mmap
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from spcli._utils.time_limit import TIME_LIMIT
from spcli.engine.batches import answers_together, may_go_together
from spcli.engine.marker import MARKER
from spcli.engine.messages import Block, Finished, Setup, Solve, Training
from spcli.engine.scoresheet import Answer, Scoresheet
from spcli.engine.scoring import Trial, error_text
from spcli.engine.trial import Solved, Trials
from spcli.plugins.streams import restore_streams
from spcli.problems.model import Model
from spcli.solvers.report import Report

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
        return time.monotonic() > self.start + seconds and len(self.sheet) > 0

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
        if timeout is None:
            return self._trials.solve(entrant, trial)
        MARKER.pack_into(self._marker, 0, position, time.time())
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

    def _solve_alone(self, progress: _Progress, solve: Solve, trial: Trial) -> None:
        entrant, position = solve.entrant, len(progress.sheet)
        choice = self._setup.entrants[entrant].choice
        solved = None
        self._mark_untimed(position)
        try:
            training_seconds = self._train(progress, solve, trial) if choice.is_trained else None
            if self._setup.timed and (trial.model, entrant) not in self._warm:
                self._warm.add((trial.model, entrant))
                self._within_timeout(position, entrant, trial)
            solved = self._within_timeout(position, entrant, trial)
            scores = self._trials.other_scores(trial, solved, training_seconds)
        except BaseException as error:  # a plug-in may even call sys.exit
            progress.sheet.add_error(error_text(error, with_traceback=entrant not in progress.failed))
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
        if progress.stays_alone or not may_go_together(self._setup, progress.block.models, solves):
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
        )
