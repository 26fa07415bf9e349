"""One trial, in a worker: draw its problem, have a prepared solver solve it, and score the answer.

Only the scorer and the oracle see the true signal.
"""

import copy
import json
import math
import traceback
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spcli.arrays import Array, norm
from spcli.config.choice import Choice
from spcli.config.solvers import Entrant
from spcli.engine.messages import Setup
from spcli.errors import one_line
from spcli.metrics.outcomes import Outcome
from spcli.metrics.registry import Metric
from spcli.metrics.support import support_counts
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


def _loaded(entrant: Entrant) -> PreparedSolver:
    choice = entrant.choice
    if choice.plugin and choice.binding:
        return PluginSolver(choice.plugin.load(), choice.options, choice.binding)
    from spcli.solvers.builtin import BuiltinSolver  # it loads the kernels, which plug-ins do without

    return BuiltinSolver(choice.component, choice.options, plain=entrant.plain)


class _Scorer:
    """A metric that needs x̂."""

    def __init__(self, metric: Choice[Metric]) -> None:
        self.key = metric.score_key
        self._metric = metric
        self._function: Callable[..., object] = metric.plugin.load() if metric.plugin else metric.component.function

    def score(self, trial: Trial, solution: Solution) -> object:
        metric = self._metric
        if metric.builtin:
            return self._function(trial.problem, solution, **metric.component.resolve(metric.options))
        seed_globals(seeds(trial.model, trial.number))
        returned = self._function(copy.deepcopy(trial.problem), solution.x.copy(), **copy.deepcopy(metric.options))
        score = np.asarray(returned)
        if score.size != 1 or score.dtype.kind not in "biuf" or not np.isfinite(score).all():
            text = one_line(repr(returned))[:40]
            raise ValueError(f"the metric {metric.label} returned {text}; return one finite number")
        return float(score.item())


class Trials:
    """A worker's solvers and scorers, and the forms of the latest Φ."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._draws = Draws(setup.sources)
        self._solvers: dict[int, PreparedSolver] = {}
        self._scorers = [_Scorer(metric) for metric in setup.metrics]
        self._forms: Forms | None = None

    def draw(self, model: Model, number: int) -> Trial:
        problem = self._draws.problem(model, number)
        return Trial(model, number, problem, norm(problem.x))

    def solver(self, entrant: int) -> PreparedSolver:
        """The first call loads it, which must happen outside any timed or time-limited solve."""
        if entrant not in self._solvers:
            self._solvers[entrant] = _loaded(self._setup.entrants[entrant])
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
