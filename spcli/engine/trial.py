"""One trial, in a worker: draw its problem, have a prepared solver solve it, and score the answer.

Only the scorer and the oracle see the true signal.
"""

import copy
import json
import math
import traceback
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from spcli.arrays import Array, norm
from spcli.config.choice import Choice
from spcli.config.solvers import Entrant
from spcli.engine.messages import Read, Setup
from spcli.errors import one_line
from spcli.metrics.outcomes import Outcome
from spcli.metrics.registry import Metric
from spcli.metrics.support import support_counts
from spcli.plugins.finding import Loaded, Plugin
from spcli.plugins.travel import unpacked
from spcli.problems.draw import Draws, Problem
from spcli.problems.model import Model
from spcli.problems.registry import MATRICES
from spcli.problems.streams import seed_globals, seeds
from spcli.solvers.forms import Forms
from spcli.solvers.plugin import PluginSolver
from spcli.solvers.prepared import PreparedSolver, Solution, Told

_MESSAGE_LENGTH = 300
_TRACEBACK_LENGTH = 6000
_OVERFLOWS = 1e150  # an ℓ1 norm past which squares do
_GRAM_PAYS = 256  # columns, up to which a few solvers on one problem repay its Gram matrix


class Trial(NamedTuple):
    """One problem, which all solvers meet."""

    model: Model
    number: int
    problem: Problem
    signal_norm: float


def _told_K(entrant: Entrant, trial: Trial) -> int | None:
    if isinstance(entrant.told_K, str):
        return None
    K = round(entrant.told_K * trial.problem.K)
    return min(max(K, 1), trial.model.m, trial.model.N)


def _column_noise_norms(problem: Problem) -> Array:
    if not problem.noise_norm:
        return np.zeros(problem.y.shape[1])
    noise = problem.y - problem.Phi[:, problem.support] @ problem.x[problem.support]
    norms: Array = np.linalg.norm(noise, axis=0)
    return norms


def _told(entrant: Entrant, trial: Trial) -> Told:
    model, problem = trial.model, trial.problem
    gets_noise = entrant.gets_noise_norm
    return Told(
        K=_told_K(entrant, trial),
        noise_norm=problem.noise_norm if gets_noise else None,
        column_noise_norms=_column_noise_norms(problem) if gets_noise and model.vectors > 1 else None,
        nonnegative=model.nonnegative,
        joint=model.vectors > 1,
        block=model.block,
        support=problem.support if entrant.choice.component.is_bound else None,
    )


class _Scorer:
    """A metric that needs x̂."""

    def __init__(self, metric: Choice[Metric], loaded: Loaded | None) -> None:
        self.key = metric.score_key
        self.loaded = loaded
        self._metric = metric

    def _users_score(self, function: Loaded, trial: Trial, solution: Solution) -> float:
        seed_globals(seeds(trial.model, trial.number))
        returned = function(copy.deepcopy(trial.problem), solution.x.copy(), **copy.deepcopy(self._metric.options))
        score = np.asarray(returned)
        if score.size != 1 or score.dtype.kind not in "biuf" or np.isnan(score).any():
            raise ValueError(f"it returned {one_line(repr(returned))[:40]}; return one number")
        return float(score.item())

    def score(self, trial: Trial, solution: Solution) -> object:
        """An error in a user's metric is kept as its score, and so spoils no other."""
        traits = self._metric.component
        if self.loaded is None:
            return traits.function(trial.problem, solution, **traits.resolve(self._metric.options))
        try:
            return self._users_score(self.loaded, trial, solution)
        except (Exception, SystemExit) as error:
            return {"error": failure(error, with_traceback=False).error}


def _reads(owner: int, plugins: Iterable[Loaded | None]) -> list[Read]:
    watched = [(loaded.key, loaded.watch.uses) for loaded in plugins if loaded and loaded.watch]
    return [Read(owner, key, uses) for key, uses in watched if uses]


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
            _Scorer(metric, self._load(metric.plugin) if metric.plugin else None) for metric in setup.metrics
        ]
        self._forms: Forms | None = None

    def _here(self, plugin: Plugin) -> Plugin:
        luggage = self._setup.luggage.get(plugin.key)
        return unpacked(plugin, luggage) if luggage else plugin

    def _load(self, plugin: Plugin) -> Loaded:
        return self._here(plugin).load(watched=True)

    def read_by_models(self, models: Sequence[Model]) -> list[Read]:
        reads = []
        for index, model in enumerate(models):
            reads += _reads(index, map(self._draws.loaded.get, (model.matrix, model.signal, model.noise)))
        return reads

    def read_by(self, entrants: Iterable[int]) -> list[Read]:
        metrics = [scorer.loaded for scorer in self._scorers]
        return [read for entrant in entrants for read in _reads(entrant, [self._loaded.get(entrant), *metrics])]

    def _new_solver(self, index: int) -> PreparedSolver:
        entrant = self._setup.entrants[index]
        choice = entrant.choice
        if choice.plugin and choice.binding:
            self._loaded[index] = self._load(choice.plugin)
            return PluginSolver(self._loaded[index], choice.options, choice.binding)
        from spcli.solvers.builtin import BuiltinSolver  # it loads the kernels, which plug-ins do without

        return BuiltinSolver(choice.component, choice.options, plain=entrant.plain)

    def draw(self, model: Model, number: int) -> Trial:
        problem = self._draws.problem(model, number)
        return Trial(model, number, problem, norm(problem.x))

    def solver(self, entrant: int) -> PreparedSolver:
        """The first call loads it, which must happen outside any timed or time-limited solve."""
        if entrant not in self._solvers:
            self._solvers[entrant] = self._new_solver(entrant)
        return self._solvers[entrant]

    def _forms_for(self, trial: Trial) -> Forms:
        Phi, model = trial.problem.Phi, trial.model
        if self._setup.timed:  # a Φ of its own, and so never another solve's Gram matrix
            return Forms(Phi, is_scaled=model.matrix in MATRICES)
        if self._forms is None or self._forms.Phi is not Phi:
            is_reused = model.shared or Phi is self._setup.sources.get(model.matrix)
            self._forms = Forms(Phi, is_scaled=model.matrix in MATRICES, serves_many=is_reused or model.N <= _GRAM_PAYS)
        return self._forms

    def solve(self, index: int, trial: Trial) -> Solution:
        entrant, solver = self._setup.entrants[index], self.solver(index)
        if entrant.choice.plugin:
            seed_globals(seeds(trial.model, trial.number))  # so that its trials repeat
        solver.prepare(self._forms_for(trial))
        return solver.solve(trial.problem.y, _told(entrant, trial))

    def scored(self, trial: Trial, solution: Solution) -> Outcome:
        problem, x = trial.problem, solution.x
        sizes = np.abs(x) if x.ndim == 1 else np.linalg.norm(x, axis=1)
        l1_norm = float(sizes.sum())
        is_exact, missed, false_alarms = support_counts(sizes, problem.support)
        scores = {scorer.key: scorer.score(trial, solution) for scorer in self._scorers}
        return Outcome(
            distortion=norm(x - problem.x) if l1_norm < _OVERFLOWS else math.inf,
            signal_norm=trial.signal_norm,
            perturbation_norm=problem.perturbation_norm,
            exact_support=is_exact,
            iterations=solution.iterations,
            l1_norm=l1_norm,
            fallback=solution.fallback,
            seconds=solution.seconds,
            missed=missed,
            false_alarms=false_alarms,
            scores=json.dumps(scores) if scores else None,
        )


def failure(error: BaseException, with_traceback: bool) -> Outcome:
    text = f"{type(error).__name__}: {one_line(error)}"[:_MESSAGE_LENGTH]
    if with_traceback:
        text += "\n" + "".join(traceback.format_exception(error))[-_TRACEBACK_LENGTH:]
    return Outcome(error=text.encode(errors="replace").decode())
