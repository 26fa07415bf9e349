"""Draw a problem, run a solver on it and score the answer. Only the scorer and the oracle see the true signal."""

import copy
import json
import math
import time
import traceback
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from spcli import kernels
from spcli.arrays import Array, norm
from spcli.config.choice import Choice
from spcli.config.solvers import is_told_noise
from spcli.engine.messages import Setup
from spcli.errors import one_line
from spcli.linear.dense import DenseMatrix, PlainMatrix
from spcli.linear.scaling import Scaled, scaled_matrix
from spcli.linear.user_operators import stacked
from spcli.metrics.outcomes import Outcome
from spcli.problems.draw import Draws, Problem, seed_globals, seeds
from spcli.problems.point import Point
from spcli.problems.registry import MATRICES
from spcli.solvers.call import Call
from spcli.solvers.plugin_calls import checked_answer

_TRACEBACK_LENGTH = 6000
_NOT_ZERO = 1e-9  # of the largest entry
_GRAM_PAYS = 256  # columns, up to which a few solvers on one problem repay its Gram matrix
_LONGEST_HISTORY = 1000


class Answer(NamedTuple):
    x: Array
    iterations: int | None
    history: Any
    fallback: bool
    seconds: float


class Trial(NamedTuple):
    """One problem, which all solvers meet."""

    point: Point
    number: int
    problem: Problem
    signal_norm: float


def _told_K(choice: Choice, trial: Trial) -> int | None:
    factor, K = choice.conditions.get("told_K", 1), trial.problem.K
    return None if factor == "none" else min(max(round(factor * K), 1), trial.point.m, trial.point.N)


def _drawn_structure(point: Point) -> dict[str, Any]:
    drawn = {"nonnegative": point.nonnegative, "joint": point.vectors > 1, "block": point.block * (point.block > 1)}
    return {name: value for name, value in drawn.items() if value}


def _sizes(x: Array) -> Array:
    return np.abs(x) if x.ndim == 1 else np.linalg.norm(x, axis=1)


class Trials:
    """A worker's solvers, and the forms of the latest Φ that they have asked for."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._draws = setup, Draws(setup.sources)
        self._solvers: dict[int, Callable[[Trial], Answer]] = {}
        self._metrics = {metric.identity: metric for metric in setup.metrics}
        self._scorers = {key: metric.plugin.load() for key, metric in self._metrics.items() if metric.plugin}
        self._Phi: Array | None = None
        self._forms: dict[tuple[bool, ...], Scaled] = {}

    def draw(self, point: Point, number: int) -> Trial:
        problem = self._draws.problem(point, number)
        return Trial(point, number, problem, norm(problem.x))

    def _scaled(self, trial: Trial, real: bool, plain: bool) -> Scaled:
        """A timed solve gets a Φ of its own, and so never another solve's Gram matrix."""
        Phi, point = trial.problem.Phi, trial.point
        if Phi is not self._Phi or self._setup.timed:
            self._Phi, self._forms = Phi, {}
        complex_y = trial.problem.y.dtype.kind == "c" and not real
        if (key := (real, plain, complex_y)) not in self._forms:
            if point.matrix in MATRICES and not real and complex_y == (Phi.dtype.kind == "c"):
                atoms, divisors = Phi.T, 1.0
            else:
                scaled = scaled_matrix(stacked(Phi) if real else Phi, complex_y=complex_y, normalize=False)
                atoms, divisors = scaled.matrix.dense().T, float(scaled.divisors)
            is_fixed = Phi is self._setup.sources.get(point.matrix)
            many = not self._setup.timed and (point.shared or is_fixed or point.N <= _GRAM_PAYS)
            self._forms[key] = Scaled((PlainMatrix if plain else DenseMatrix)(atoms, serves_many=many), divisors)
        return self._forms[key]

    def _builtin(self, choice: Choice) -> Callable[[Trial], Answer]:
        call, told_noise = Call(choice.component, choice.component.resolve(choice.options)), is_told_noise(choice)
        plain, is_bound = "plain" in choice.conditions, choice.has("is_bound")

        def answer(trial: Trial) -> Answer:
            problem, K, y = trial.problem, _told_K(choice, trial), trial.problem.y
            structure = call.structure(trial.point.N, y, **_drawn_structure(trial.point))
            real = y.dtype.kind == "c" and (call.real or structure.nonnegative)
            scaled, y = self._scaled(trial, real, plain), stacked(y) if real else y
            more: dict[str, Any] = {"support": problem.support} if is_bound else {}
            if y.ndim == 1 or structure.joint:
                more |= {"noise_norm": problem.noise_norm} if told_noise else {}
                start = time.perf_counter()
                x, iterations, history, _, fallback, *_ = call(scaled, y, K, structure, **more)
                return Answer(x, iterations, history, fallback, time.perf_counter() - start)
            noise = problem.y - problem.Phi[:, problem.support] @ problem.x[problem.support]
            levels = np.linalg.norm(noise, axis=0) * bool(problem.noise_norm)
            told = [more | ({"noise_norm": level} if told_noise else {}) for level in levels]
            start = time.perf_counter()
            each = [call(scaled, column, K, structure, **extra) for column, extra in zip(y.T, told, strict=True)]
            x, iterations = np.column_stack([one.x for one in each]), max(one.iterations for one in each)
            return Answer(x, iterations, None, any(one.fallback for one in each), time.perf_counter() - start)

        return answer

    def _plugin(self, choice: Choice) -> Callable[[Trial], Answer]:
        assert choice.plugin is not None
        function: Any = choice.plugin.load()
        start_up, told_noise = getattr(function, "start", lambda: None), is_told_noise(choice)
        start_up()

        def answer(trial: Trial) -> Answer:
            # Its own copies, so that it can change them; and seeded globals, so that its trials repeat.
            problem, K = trial.problem, _told_K(choice, trial)
            told = {name: value for name, value in _drawn_structure(trial.point).items() if name in choice.keywords}
            told |= {"noise_norm": problem.noise_norm} if told_noise else {}
            Phi, y, options = problem.Phi.copy(), problem.y.copy(), told | copy.deepcopy(choice.options)
            seed_globals(seeds(trial.point, trial.number))
            start_up()
            start = time.perf_counter()
            returned = function(Phi, y, K, **options)
            seconds = time.perf_counter() - start
            return Answer(*checked_answer(returned, problem.x.shape), False, seconds)

        return answer

    def solver(self, index: int) -> Callable[[Trial], Answer]:
        """The first call loads it, which must happen outside any timed or time-limited solve."""
        if index not in self._solvers:
            choice = self._setup.solvers[index]
            self._solvers[index] = self._plugin(choice) if choice.plugin else self._builtin(choice)
        return self._solvers[index]

    def _scores(self, trial: Trial, answer: Answer) -> str:
        problem, scores = trial.problem, dict[str, Any]()
        for key, metric in self._metrics.items():
            if not metric.plugin:
                earlier = [norm(problem.y)] if answer.history is None else list(answer.history[:-1])
                history = [*earlier[:_LONGEST_HISTORY], norm(problem.y - problem.Phi @ answer.x)]
                shares = np.nan_to_num(np.divide(history, norm(problem.y) or 1.0))
                scores[metric.builtin] = [float(f"{share:.7g}") if share > 1e-10 else 0.0 for share in shares]
                continue
            seed_globals(seeds(trial.point, trial.number))
            score = self._scorers[key](copy.deepcopy(problem), answer.x.copy(), **copy.deepcopy(metric.options))
            if np.size(score) != 1 or np.asarray(score).dtype.kind not in "biuf" or not np.isfinite(score).all():
                raise ValueError(
                    f"the metric {metric.label} returned {one_line(repr(score))[:40]}; return one finite number"
                )
            scores[key] = float(np.asarray(score).item())
        return json.dumps(scores)

    def scored(self, trial: Trial, answer: Answer) -> Outcome:
        problem = trial.problem
        l1_norm, is_exact, missed, false_alarms = kernels.support_counts(_sizes(answer.x), problem.support, _NOT_ZERO)
        return Outcome(
            norm(answer.x - problem.x) if l1_norm < 1e150 else math.inf,
            trial.signal_norm,
            problem.perturbation_norm,
            is_exact,
            answer.iterations,
            l1_norm,
            answer.fallback,
            answer.seconds,
            None,
            missed,
            false_alarms,
            self._scores(trial, answer) if self._metrics else None,
        )


def failure(error: BaseException, with_traceback: bool) -> Outcome:
    text = f"{type(error).__name__}: {one_line(error)}"[:300]
    if with_traceback:
        text += "\n" + "".join(traceback.format_exception(error))[-_TRACEBACK_LENGTH:]
    return Outcome(error=text.encode(errors="replace").decode())
