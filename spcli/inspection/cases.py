"""The trials of a finished run that a solver failed or lost, and the same solves once more."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.config.base import Config
from spcli.design.grid import Point
from spcli.design.options import solver_called
from spcli.engine.checks import Checks
from spcli.engine.engine import setup_of
from spcli.engine.messages import Isolation
from spcli.engine.scoring import Trial
from spcli.engine.store import Pair, Store
from spcli.engine.trial import Solved, Trials
from spcli.exceptions import InputError
from spcli.metrics.outcomes import Outcomes
from spcli.metrics.paired import is_clearly_less
from spcli.problems.draw import Problem
from spcli.registry import EXPERIMENTS

NEAR_MISS, COLLAPSE, ERROR = "near miss", "collapse", "error"
NEAR = 0.3  # a relative error; the estimate then has nine tenths of the signal's energy
_OF_THE_ORACLE = 2  # where nothing is exact, a trial fails if its error is over this multiple of the oracle's
_TRACED_STEPS = tuple(range(1, 1001))


class Meeting(NamedTuple):
    """The solver's trials at one point, and those of its rival."""

    point: Point
    entrant: int
    outcomes: Outcomes
    rival: int | None
    rivals_outcomes: Outcomes | None

    @property
    def is_never_exact(self) -> bool:
        return self.point.model.is_noisy or self.point.signal.component.is_dense

    @property
    def trials(self) -> int:
        return min(own.trials for own in (self.outcomes, self.rivals_outcomes or self.outcomes))


class Case(NamedTuple):
    meeting: Meeting
    trial: int

    def _relative_error(self, outcomes: Outcomes) -> float:
        return float(outcomes.distortion[self.trial] / outcomes.signal_norm[self.trial])

    @property
    def relative_error(self) -> float:
        return self._relative_error(self.meeting.outcomes)

    @property
    def rivals_error(self) -> float | None:
        return self.meeting.rivals_outcomes and self._relative_error(self.meeting.rivals_outcomes)

    @property
    def kind(self) -> str:
        if self.meeting.outcomes.error[self.trial]:
            return ERROR
        is_near_rival = self.relative_error < min(1, _OF_THE_ORACLE * (self.rivals_error or 0))
        return NEAR_MISS if self.relative_error < NEAR or is_near_rival else COLLAPSE


def _oracles_distortion(problem: Problem) -> float:
    estimate = np.zeros(problem.x.shape, np.result_type(problem.Phi, problem.y))
    estimate[problem.support] = np.linalg.lstsq(problem.Phi[:, problem.support], problem.y)[0]
    return norm(estimate - problem.x)


class StoredRun:
    def __init__(self, config: Config, store: Store) -> None:
        self.config = config
        self._store = store
        self._entrants = config.grid.entrants
        ids = {own.identity: key for key, own in store.solvers().items()}
        self._entrant_ids = [ids.get(entrant.identity, -1) for entrant in self._entrants]
        self._model_ids = {identity: key for key, identity in store.models().items()}
        self._planned = store.planned()

        # After the run's own entrants come the same again, as they hand over their iterates.
        traced = [replace(own, iterates=own.iterates or _TRACED_STEPS) for own in self._entrants]
        entrants = (*self._entrants, *traced)
        isolations = [Isolation(store.recall(f"isolation of {key}") or Isolation.NONE) for key in self._entrant_ids * 2]
        setup = replace(setup_of(config, Checks(config)), entrants=entrants, isolation=dict(enumerate(isolations)))
        self._trials = Trials(setup)

    def _stored(self, point: Point, entrants: list[int], label: str) -> tuple[int, Outcomes] | None:
        for entrant in entrants:
            pair = Pair(self._model_ids.get(point.model.identity, -1), self._entrant_ids[entrant])
            if self._entrants[entrant].label == label and self._planned.get(pair):
                return entrant, self._store.outcomes(pair, self._planned[pair], with_scores=False)
        return None

    def label_of(self, typed: str) -> str:
        solver = solver_called(typed, self.config.solvers)
        if self.config.grid.design.tunes_each and self.config.grid.tuned[self.config.solvers.index(solver)]:
            raise InputError(f"{solver.label} had other options in each trial; inspect a run without --tune-on")
        return solver.label

    def meetings(self, solver: str, rival: str | None) -> list[Meeting]:
        found: dict[object, Meeting] = {}
        for point, entrants, _ in EXPERIMENTS[self.config.experiment].reach(self.config):
            own = self._stored(point, list(entrants), solver)
            other = self._stored(point, list(entrants), rival) if rival and own else (None, None)
            if own and other and not point.model.purpose:
                found[point.model, own[0], other[0]] = Meeting(point, *own, *other)
        if not found:
            whose = f"both {solver} and {rival} at one point" if rival else f"{solver} as it is now"
            raise InputError(f"{self.config.folder} has no trials of {whose}; run its experiment again")
        return list(found.values())

    def has_failed(self, meeting: Meeting) -> Array:
        """Find the trials that the solver failed; or, if it has a rival, lost to that."""
        own, threshold = meeting.outcomes.first(meeting.trials), self.config.threshold
        failed = ~(own.recovered(threshold) & own.answered)
        if meeting.rivals_outcomes:
            other = meeting.rivals_outcomes.first(meeting.trials)
            if meeting.is_never_exact:
                return failed & is_clearly_less(other.distortion, own.distortion)
            return failed & other.recovered(threshold)
        if meeting.is_never_exact:
            for trial in np.flatnonzero(failed & own.answered):
                best = _oracles_distortion(self.draw(Case(meeting, int(trial))).problem)
                failed[trial] = own.distortion[trial] > _OF_THE_ORACLE * best
        return failed

    def cases(self, meeting: Meeting, chosen: Array) -> Iterator[Case]:
        return (Case(meeting, int(trial)) for trial in np.flatnonzero(chosen))

    def error_of(self, case: Case) -> str | None:
        if case.kind != ERROR:
            return None
        pair = Pair(self._model_ids[case.meeting.point.model.identity], self._entrant_ids[case.meeting.entrant])
        return self._store.error(pair, case.trial).partition("\n")[0]

    def draw(self, case: Case) -> Trial:
        return self._trials.draw(case.meeting.point.model, case.trial)

    def has_iterates(self, entrant: int) -> bool:
        return self._entrants[entrant].choice.has_iterates

    def replay(self, entrant: int, trial: Trial, *, with_iterates: bool = False) -> Solved:
        """Solve it as a worker did, but in this process."""
        index = entrant + len(self._entrants) * with_iterates
        self._trials.solver(index)
        self._trials.isolate(index, trial.model)
        if self._entrants[entrant].choice.is_trained:
            self._trials.train(index, trial, None)
        return self._trials.solve(index, trial)
