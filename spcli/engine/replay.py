"""Replay: solve a sample of each plug-in's stored trials again, in a fresh process, and compare.

Before a run, another answer means that something has changed. After it, the plug-in has either kept something from
earlier solves, or has randomness of its own. A second replay tells these apart, since only randomness differs again.
"""

import json
import math
import random
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from spcli.design.grid import Point, Request
from spcli.engine.engine import Engine
from spcli.engine.messages import Isolation, Solve
from spcli.engine.provenance import entrant_plugins, point_plugins, require_no_memory_in_files
from spcli.engine.store import Owner
from spcli.engine.supervisor import is_death
from spcli.exceptions import InputError, NoteWarning, ResultWarning, warn
from spcli.metrics.outcomes import ITERATES, PREPARATION, Outcome
from spcli.problems.draw import Draws, Sources
from spcli.problems.model import Model

_SHARE = 0.03  # of a plug-in's trials, and of their time, that a sample may take
_FREE_TRIALS, _FREE_SECONDS = 16, 1.0  # it may always take this much, which is about what a worker's start costs
_CANDIDATES = 500  # trials of one point that a sample is chosen from
_REPLAYS_BEFORE_REFUSING = 5  # so that rare randomness is not taken for memory
_ROUNDING = 1e-9

T = TypeVar("T")


class _Stored(NamedTuple):
    model: Model
    trial: int
    outcome: Outcome

    @property
    def error(self) -> float:
        """Relative, and within the range in which one answer is plainly better than another."""
        if self.outcome.distortion is None or not self.outcome.signal_norm:
            return 1.0
        return min(max(self.outcome.distortion / self.outcome.signal_norm, _ROUNDING), 1.0)

    @property
    def training_seconds(self) -> float:
        return float(json.loads(self.outcome.scores or "{}").get(PREPARATION, 0.0))


def _by_suspicion(points: list[list[_Stored]]) -> list[_Stored]:
    """Each point's best and worst trial, and then the others. A gain shows first as a success among failures."""

    def surprise(trials: list[_Stored]) -> float:
        errors = [own.error for own in trials]
        return sum(errors) / len(errors) - min(errors)

    ends = []
    for trials in sorted(points, key=surprise)[::-1]:  # among equals, the later point first
        ends += [min(trials, key=lambda own: own.error), max(trials, key=lambda own: own.error)]
    others = [own for trials in points for own in trials]
    random.Random(0).shuffle(others)
    return ends + others


def _numbers(outcome: Outcome, metrics: Sequence[str]) -> list[float]:
    """What does not depend on the clock, with errors as shares of the signal."""
    scores, scale = json.loads(outcome.scores or "{}"), outcome.signal_norm or 1.0
    sizes = [outcome.distortion, outcome.l1_norm, *scores.get(ITERATES, {}).get("distortion", [])]
    others = [outcome.iterations, *(scores.get(key) for key in metrics)]
    return [
        *((size or 0.0) / scale for size in sizes),
        math.log(scale),
        *(value if isinstance(value, int | float) else math.nan for value in others),
    ]


class Replay:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._grid = engine.config.grid
        self._metrics = [metric.score_key for metric in self._grid.worker_metrics if metric.plugin]

    def _agree(self, first: Outcome, second: Outcome) -> bool:
        if is_death(first) or is_death(second):  # a time limit or a want of memory says nothing of the answer
            return True
        if first.error or second.error:
            return bool(first.error and second.error)
        ours, theirs = _numbers(first, self._metrics), _numbers(second, self._metrics)
        return len(ours) == len(theirs) and bool(np.allclose(ours, theirs, 1e-6, _ROUNDING, equal_nan=True))

    def _sample(self, entrant: int, wanted: dict[Model, int]) -> list[_Stored]:
        """From the first trials of these models. Later points come first, which reverses the order of the run."""
        engine = self._engine
        points, count, seconds = [], 0, 0.0
        for model, trials in wanted.items():
            pair = engine.pair(model, entrant)
            stored = [_Stored(model, *row) for row in engine.store.some_outcomes(pair, trials, _CANDIDATES)]
            if stored := [own for own in stored if not is_death(own.outcome)]:
                points.append(stored)
                count += engine.store.count(pair, trials)
                seconds += engine.store.seconds(pair, trials) + engine.store.preparations(pair, trials)[1]
        most, seconds_left = max(_FREE_TRIALS, 2 * len(points), _SHARE * count), max(_FREE_SECONDS, _SHARE * seconds)

        # The trial that a solver was trained in shows whether the copy that other workers got is whole.
        trained = [own for trials in points for own in trials if own.training_seconds]
        chosen = {(own.model, own.trial): own for own in trained if engine.has_training(own.model, entrant)}
        to_train = {own.model: own.training_seconds for own in trained if not engine.has_training(own.model, entrant)}
        most += len(chosen)
        for rank, own in enumerate(_by_suspicion(points)):
            cost = (own.outcome.seconds or 0.0) + to_train.get(own.model, 0.0)
            if len(chosen) < most and (own.model, own.trial) not in chosen and (cost <= seconds_left or rank < 2):
                chosen[own.model, own.trial] = own
                seconds_left -= cost
                if engine.points[own.model].has_one_matrix:
                    to_train.pop(own.model, None)
        places = {model: place for place, model in enumerate(wanted)}
        return sorted(chosen.values(), key=lambda own: -places[own.model])

    def _replayed(self, samples: dict[int, list[_Stored]]) -> dict[int, list[Outcome]]:
        models = {own.model: None for sample in samples.values() for own in sample}
        indices = {model: index for index, model in enumerate(models)}
        solves = [Solve(own.trial, indices[own.model], entrant) for entrant in samples for own in samples[entrant]]
        outcomes = self._engine.solve_apart(tuple(models), solves) if solves else {}
        return {entrant: [outcomes[own] for own in solves if own.entrant == entrant] for entrant in samples}

    def _differing(self, wanted: dict[int, dict[Model, int]]) -> dict[int, bool]:
        """The entrants that do not repeat their stored trials, each with whether it is random."""
        engine = self._engine
        distinct = {engine.entrant_ids[entrant]: entrant for entrant in reversed(wanted)}.values()
        samples = {entrant: self._sample(entrant, wanted[entrant]) for entrant in sorted(distinct)}
        first = self._replayed(samples)
        differing = {
            entrant: False
            for entrant, sample in samples.items()
            if not all(map(self._agree, (own.outcome for own in sample), first[entrant]))
        }
        is_last_resort = any(engine.isolation(entrant) is Isolation.SOLVE for entrant in differing)
        for _ in range(_REPLAYS_BEFORE_REFUSING if is_last_resort else 1):
            again = self._replayed({own: samples[own] for own, is_random in differing.items() if not is_random})
            differing |= {own: not all(map(self._agree, first[own], again[own])) for own in again}
        return differing

    def _accept_as_random(self, entrant: int, models: Iterable[Model]) -> bool:
        """Returns False if its trials must be computed again, since randomness could hide a gain from memory."""
        engine, label = self._engine, self._engine.entrants[entrant].label
        if label not in engine.unrepeatable:
            engine.unrepeatable.add(label)
            warn(
                f"{label} has randomness of its own, so this run cannot be repeated exactly, and a change that makes "
                "its stored trials stale may go unseen; use np.random.rand and its like, which are seeded for each "
                "trial, or seed your generator with np.random.randint(2**31)",
                ResultWarning,
            )
        if engine.isolation(entrant) is not Isolation.NONE or sum(model.shared for model in models) < 2:
            return True
        engine.set_aside(entrant, Isolation.POINT)
        return False

    def check_stored(self, reach: Iterable[Request]) -> None:
        """Set aside the stored trials of plug-ins that now give other answers."""
        engine = self._engine
        if not self._grid.plugins:
            return
        known = set(engine.store.models().values())
        wanted: dict[int, dict[Model, int]] = {}
        with engine.store.transaction():
            for point, entrants, trials in reach:
                for entrant in entrants if point.model.identity in known else ():
                    if point_plugins(point) or entrant_plugins(engine.entrants[entrant], self._grid):
                        engine.add_point(point)
                        wanted.setdefault(entrant, {})[point.model] = trials
        redrawn: dict[Model, Point] = {}
        for entrant, is_random in self._differing(wanted).items():
            own = engine.entrants[entrant]
            if is_random:
                self._accept_as_random(entrant, wanted[entrant])
                continue
            warn(f"{own.label} no longer gives its stored results, so its trials are computed again", NoteWarning)
            if entrant_plugins(own, self._grid):
                engine.set_aside(entrant, Isolation.NONE)
            if not own.choice.plugin:
                redrawn |= {model: engine.points[model] for model in wanted[entrant]}
        for point in filter(point_plugins, redrawn.values()):
            engine.set_aside_point(point)

    def _isolate(self, entrant: int) -> None:
        engine, own = self._engine, self._engine.entrants[entrant]
        before = engine.isolation(entrant)
        if before is Isolation.SOLVE:
            engine.set_aside(entrant, Isolation.NONE)
            raise InputError(
                f"{own.label} answers differently after other solves, even when it is loaded afresh for each, so it "
                "keeps something in a file or an installed package; make each solve start from nothing"
            )
        isolation = Isolation.POINT if own.choice.is_trained and before is Isolation.NONE else Isolation.SOLVE
        engine.set_aside(entrant, isolation)
        warn(
            f"the results of {own.label} depend on what was kept from earlier solves, as in a global or a random "
            f"generator, so they are computed again with the code loaded afresh {isolation}",
            NoteWarning,
        )

    def _passes(self) -> bool:
        """Check what this run has computed. If anything is set aside, the run must start over."""
        engine = self._engine
        wanted: dict[int, dict[Model, int]] = {}
        for model, by_entrant in engine.planned.items():
            for entrant, trials in by_entrant.items():
                is_users = entrant < len(self._grid.entrants) and entrant_plugins(engine.entrants[entrant], self._grid)
                if is_users and engine.pair(model, entrant) in engine.stored_before:
                    wanted.setdefault(entrant, {})[model] = trials
        passes, differing = True, self._differing(wanted)
        require_no_memory_in_files(engine.store, self._grid)  # after the replay, which may be the first to read one
        for entrant, is_random in differing.items():
            if is_random:
                related = [model for model, by_entrant in engine.planned.items() if entrant in by_entrant]
                passes &= self._accept_as_random(entrant, related)
            elif not engine.provenance.has_changed(Owner("solvers", engine.entrant_ids[entrant])):  # the run says so
                self._isolate(entrant)
                passes = False
        return passes

    def checked(self, run: Callable[[], T]) -> T:
        """Call `run`, which has the engine compute trials, until the plug-ins repeat those trials when alone."""
        while True:
            result = run()
            self._engine.stop_workers()
            if not self._grid.plugins or self._passes():
                return result
            self._engine.start_over()


def require_repeatable(point: Point, sources: Sources) -> None:
    """Refuse a user's matrix, signal or noise that does not draw a trial from its seed alone."""
    plugins = point_plugins(point)
    if not plugins:
        return
    used = Draws(sources)
    used.problem(point.model, 1)
    first, second = used.problem(point.model, 0), Draws(sources).problem(point.model, 0)
    parts = ((point.matrix, first.Phi, second.Phi), (point.signal, first.x, second.x), (point.noise, first.y, second.y))
    for choice, ours, theirs in parts:
        if ours.shape != theirs.shape or np.abs(ours - theirs).max() > _ROUNDING * np.abs(ours).max():
            raise InputError(
                f"{choice.label} draws another {choice.kind.name} each time that it is asked for the same trial; draw "
                "only from its argument rng, and keep nothing between calls"
            )
