"""One trial, in a worker: draw its problem, and have a prepared solver solve it.

Only the scorer and the oracle see the true signal. A solver that is given the prior sees only the model.
"""

import json
import math
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from spcli._utils.arrays import Array, norm
from spcli.design.entrants import Entrant, true_prior
from spcli.engine.iterates import LastWanted, Recorder
from spcli.engine.messages import Isolation, Read, Setup, Training
from spcli.engine.scoring import Scorer, Trial, Truth, iterate_scores
from spcli.exceptions import SpcliError
from spcli.metrics.outcomes import ITERATES, PREPARATION, RETURNED
from spcli.plugins.loader import Loaded, Plugin
from spcli.plugins.packaging import unpacked
from spcli.problems.draw import Draws, Problem
from spcli.problems.examples import Examples
from spcli.problems.model import Model
from spcli.problems.registry import MATRICES
from spcli.problems.streams import seed_globals, seeds
from spcli.solvers.answers import BareAnswer, Estimate, Stop
from spcli.solvers.forms import Forms
from spcli.solvers.prepared import PreparedSolver, Solution, Told
from spcli.solvers.report import Report
from spcli.solvers.trained import TrainedSolver, plugin_solver

_GRAM_PAYS = 256  # columns, up to which a few solvers on one problem repay its Gram matrix


class Solved(NamedTuple):
    solution: Solution
    recorder: Recorder | None


def _told_K(entrant: Entrant, trial: Trial) -> int | None:
    if isinstance(entrant.told_K, str):
        return None
    K = round(entrant.told_K * trial.problem.K)
    return min(max(K, 1), *trial.problem.Phi.shape)


def _column_noise_norms(problem: Problem) -> Array:
    if not problem.noise_norm:
        return np.zeros(problem.y.shape[1])
    noise = problem.y - problem.Phi[:, problem.support] @ problem.x[problem.support]
    norms: Array = np.linalg.norm(noise, axis=0)
    return norms


def _expected_noise_norm(model: Model, y: Array) -> float:
    """From the model's noise level, and not from the noise that was drawn."""
    if model.snr is not None:
        return norm(y) / math.hypot(1, 10 ** (model.snr / 20))
    return model.level or model.sigma * math.sqrt(y.size)


def _told(entrant: Entrant, trial: Trial, callback: Recorder | None) -> Told:
    model, problem = trial.model, trial.problem
    gets_noise, shown = entrant.gets_noise_norm, entrant.choice.component.shown
    if shown == "prior":
        noise_norm = None if "noise_norm" in entrant.choice.options else _expected_noise_norm(model, problem.y)
        prior = true_prior(model, entrant.label)
        return Told(K=_told_K(entrant, trial), noise_norm=noise_norm, prior=prior, callback=callback)
    return Told(
        K=_told_K(entrant, trial),
        noise_norm=problem.noise_norm if gets_noise else None,
        column_noise_norms=_column_noise_norms(problem) if gets_noise and problem.y.ndim > 1 else None,
        nonnegative=model.nonnegative,
        joint=problem.y.ndim > 1,
        block=model.block,
        support=problem.support if shown == "support" else None,
        callback=callback,
    )


def _reads(owner: int, plugins: Iterable[Loaded | None]) -> list[Read]:
    watched = [(loaded.key, loaded.watch.uses) for loaded in plugins if loaded and loaded.watch]
    return [Read(owner, key, uses) for key, uses in watched if uses]


def _seed_imports() -> None:
    """What a plug-in draws as it is imported must be the same in every worker."""
    seed_globals(SeedSequence(0))


def _again(loaded: Loaded) -> Loaded:
    assert loaded.again
    _seed_imports()
    return loaded.again()


class _FreshRows:
    """They are drawn when a metric first asks, and then serve all the trial's solvers."""

    def __init__(self, draws: Draws, model: Model, number: int) -> None:
        self._draw = partial(draws.fresh_rows, model, number)
        self._rows: Array | None = None

    def __call__(self) -> Array:
        if self._rows is None:
            self._rows = self._draw()
        return self._rows


class Trials:
    """A worker's solvers and scorers, and the forms of the latest Φ."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._sources = {
            name: self._here(own) if isinstance(own, Plugin) else own for name, own in setup.sources.items()
        }
        self._draws = Draws(self._sources, watched=True)
        self._solvers: dict[int, PreparedSolver] = {}
        self._loaded: dict[int, Loaded] = {}
        self._scorers = [
            Scorer(metric, self._load(metric.plugin) if metric.plugin else None) for metric in setup.metrics
        ]
        self._is_clocked = setup.timed or any(metric.component.is_timing for metric in setup.metrics)
        self._forms: Forms | None = None
        self._in_use: dict[int, Training | Model] = {}
        """What each trained solver is ready for: as it was sent, or for the one Φ of a model."""
        self._last_models: dict[int, Model] = {}

    def _here(self, plugin: Plugin) -> Plugin:
        luggage = self._setup.luggage.get(plugin.key)
        return unpacked(plugin, luggage) if luggage else plugin

    def _load(self, plugin: Plugin) -> Loaded:
        _seed_imports()
        return self._here(plugin).load(watched=True)

    def isolate(self, index: int, model: Model) -> None:
        """Before each solve, so that what the entrant's plug-ins must not keep is gone."""
        isolation, last = self._setup.isolation.get(index), self._last_models.get(index)
        self._last_models[index] = model
        if isolation is Isolation.SOLVE or (isolation is Isolation.POINT and last != model):
            self._load_afresh(index)

    def _load_afresh(self, index: int) -> None:
        for scorer in self._scorers:
            scorer.loaded = scorer.loaded and _again(scorer.loaded)
        choice = self._setup.entrants[index].choice
        if choice.binding:
            self._loaded[index] = _again(self._loaded[index])
            self._solvers[index] = plugin_solver(self._loaded[index], choice.options, choice.binding)
            self._in_use.pop(index, None)

    def read_by_models(self, models: Sequence[Model]) -> list[Read]:
        reads = []
        for index, model in enumerate(models):
            reads += _reads(index, map(self._draws.loaded.get, model.sources))
        return reads

    def read_by(self, entrants: Iterable[int]) -> list[Read]:
        metrics = [scorer.loaded for scorer in self._scorers]
        return [read for entrant in entrants for read in _reads(entrant, [self._loaded.get(entrant), *metrics])]

    def warnings(self) -> list[str]:
        plugins = [*self._loaded.values(), *self._draws.loaded.values(), *(own.loaded for own in self._scorers)]
        return sorted(text for own in plugins if own and own.watch for text in own.watch.warnings.values())

    def _new_solver(self, index: int) -> PreparedSolver:
        entrant = self._setup.entrants[index]
        choice = entrant.choice
        if choice.plugin and choice.binding:
            self._loaded[index] = self._load(choice.plugin)
            return plugin_solver(self._loaded[index], choice.options, choice.binding)
        # These load numba, which plug-ins do without.
        from spcli.linalg.kernels.compiler import compile_imported
        from spcli.solvers.builtin import BuiltinSolver

        solver = BuiltinSolver(choice.component, choice.options, plain=entrant.plain)
        compile_imported()
        return solver

    def draw(self, model: Model, number: int, Phi: Array | None = None) -> Trial:
        problem = self._draws.problem(model, number, Phi)
        truth = Truth(problem.x, problem.support, norm(problem.x), problem.perturbation_norm)
        return Trial(model, number, problem, truth, _FreshRows(self._draws, model, number))

    def unrelated(self, trial: Trial) -> Trial:
        """A problem with the same Φ, and a signal that no scored trial has."""
        return self.draw(replace(trial.model, purpose="training"), trial.number, trial.problem.Phi)

    def solver(self, entrant: int) -> PreparedSolver:
        """The first call loads it, which must happen outside any timed or time-limited solve."""
        if entrant not in self._solvers:
            self._solvers[entrant] = self._new_solver(entrant)
        return self._solvers[entrant]

    def _has_one_matrix(self, trial: Trial) -> bool:
        return trial.model.fixed_matrix or trial.problem.Phi is self._setup.sources.get(trial.model.matrix)

    def _new_forms(self, trial: Trial) -> Forms:
        Phi, model = trial.problem.Phi, trial.model
        is_scaled = model.matrix in MATRICES and MATRICES[model.matrix].has_even_columns
        if self._is_clocked:
            return Forms(Phi, is_scaled=is_scaled)
        is_reused = (model.shared and not model.problem) or self._has_one_matrix(trial)
        return Forms(Phi, is_scaled=is_scaled, serves_many=is_reused or Phi.shape[1] <= _GRAM_PAYS)

    def _prepare(self, solver: PreparedSolver, trial: Trial) -> None:
        """A clocked solve gets forms of its own, and so never another solve's Gram matrix."""
        if self._is_clocked or self._forms is None or self._forms.Phi is not trial.problem.Phi:
            self._forms = self._new_forms(trial)
            for other in self._solvers.values():  # an idle one would keep an old Φ and its Gram matrix in memory
                other.prepare(self._forms)
        solver.prepare(self._forms)  # it may have been loaded after these forms were made

    def _recorder(self, entrant: Entrant, trial: Trial) -> Recorder | None:
        if not entrant.iterates:
            return None
        score = partial(iterate_scores, trial, scorers=self._scorers, with_support=entrant.iterate_supports)
        return Recorder(entrant.iterates, trial.problem.x.shape, score)

    def _trained(self, index: int) -> TrainedSolver:
        solver = self.solver(index)
        assert isinstance(solver, TrainedSolver)
        return solver

    def train(self, index: int, trial: Trial, done: Training | None) -> float | None:
        """Get a trained solver ready for the trial's Φ. Returns the seconds, unless that was `done` before."""
        if done is None:
            model, problem = replace(trial.model, purpose="training"), trial.problem
            if self._in_use.get(index) == model:
                return None
            if self._in_use.pop(index, None):  # it was trained for another point
                self._load_afresh(index)
            solver = self._trained(index)
            seed_globals(seeds(model, 0))
            self._prepare(solver, trial)
            seconds = solver.train(Examples(self._draws, model, problem.Phi), complex_y=problem.y.dtype.kind == "c")
            if self._has_one_matrix(trial):
                self._in_use[index] = model
            return seconds
        if done.error:
            raise SpcliError(f"it could not be prepared ({done.error})")
        if self._in_use.get(index) != done:
            self._trained(index).restore(done.saved)
        self._in_use[index] = done  # the same object from now on, which compares at once
        return None

    def saved_training(self, index: int) -> Training:
        return Training(self._trained(index).saved())

    def solve(self, index: int, trial: Trial) -> Solved:
        entrant, solver = self._setup.entrants[index], self.solver(index)
        if entrant.choice.plugin:
            seed_globals(seeds(trial.model, trial.number))  # so that its trials repeat
        self._prepare(solver, trial)
        recorder = self._recorder(entrant, trial)
        try:
            with self._loaded[index].solving() if entrant.choice.plugin else nullcontext():
                solution = solver.solve(trial.problem.y, _told(entrant, trial, recorder))
        except LastWanted:
            assert recorder is not None
            cut_short = Estimate(recorder.last, recorder.calls, (), Stop.MAX_ITERATIONS)
            return Solved(Solution([cut_short], recorder.seconds), recorder)
        if recorder:
            solution = solution._replace(seconds=max(solution.seconds - recorder.own_seconds, 0.0))
        if recorder and recorder.calls and solution.diverged:  # its best earlier estimate would look like a recovery
            solution = solution._replace(estimates=[solution.estimates[0]._replace(x=recorder.last)])
        return Solved(solution, recorder)

    def solve_points(self, index: int, trials: Sequence[Trial]) -> list[BareAnswer]:
        """With a built-in solver, for real and plain problems that have one Φ."""
        from spcli.solvers.builtin import BuiltinSolver

        entrant, solver = self._setup.entrants[index], self.solver(index)
        assert isinstance(solver, BuiltinSolver)
        self._prepare(solver, trials[0])
        Y = np.array([trial.problem.y for trial in trials])
        Ks = [_told_K(entrant, trial) for trial in trials]
        noise_norms = [trial.problem.noise_norm if entrant.gets_noise_norm else None for trial in trials]
        return solver.solve_rows(Y, Ks, noise_norms)

    def report(self, index: int, solved: Solved | None) -> Report:
        """The solver's own; with what its answer shows, unless it raised."""
        report = self.solver(index).report
        if self._setup.entrants[index].choice.is_trained:
            report = report._replace(given_examples=True)
        if solved and solved.recorder and solved.recorder.calls:
            report = report._replace(gave_iterates=True)
        if solved and solved.solution.diverged:
            report = report._replace(diverged=True)
        if solved and solved.solution.is_complex:
            report = report._replace(gave_complex=True)
        return report

    def scores(self, trial: Trial, x: Array, history: Sequence[float] | Array, seconds: float) -> dict[str, object]:
        return {scorer.key: scorer.score(trial, x, history, seconds) for scorer in self._scorers}

    def other_scores(self, trial: Trial, solved: Solved, training_seconds: float | None) -> str | None:
        """What an outcome has no field for, as JSON."""
        solution = solved.solution
        scores = self.scores(trial, solution.x, solution.history, solution.seconds) if self._scorers else {}
        if len(solution.estimates) == 1:
            scores |= {RETURNED + name: number for name, number in solution.estimates[0].numbers}
        if solved.recorder:
            scores[ITERATES] = solved.recorder.scores()
        if training_seconds is not None:
            scores[PREPARATION] = training_seconds
        return json.dumps(scores) if scores else None
