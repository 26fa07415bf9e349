"""Draw a problem, run a solver on it and score the answer. Only the scorer sees the true signal."""

import random
import time
import traceback
from collections.abc import Callable
from functools import cached_property

import numpy as np

from spcli.arrays import Array, norm
from spcli.config.solvers import SolverChoice
from spcli.engine.messages import Outcome
from spcli.errors import one_line
from spcli.linear.matrix import DenseMatrix
from spcli.linear.scaling import Scaled, scaled_matrix
from spcli.problems.draw import Cell, draw
from spcli.solvers.call import solve
from spcli.solvers.plugin_calls import checked_answer
from spcli.solvers.registry import SOLVERS

_TRACEBACK_LENGTH = 6000

Answer = tuple[Array, int | None, bool, float]  # x, iterations, fallback, seconds


class Trial:
    """One problem, shared by all solvers."""

    def __init__(self, cell: Cell, number: int, file_matrix: Array | None) -> None:
        self.cell, self.number = cell, number
        self.problem = draw(cell, number, file_matrix)
        self._from_file = file_matrix is not None
        self._signal_norm = norm(self.problem.x)

    @cached_property
    def scaled(self) -> Scaled:
        if self._from_file:
            return scaled_matrix(self.problem.Phi, complex_y=False, normalize=False)
        return Scaled(DenseMatrix(self.problem.Phi.T), 1.0)

    def score(self, answer: Answer) -> Outcome:
        x, iterations, fallback, seconds = answer
        sizes = np.abs(x)
        l1_norm, smallest_true = float(sizes.sum()), sizes[self.problem.support].min()
        exact_support = bool(np.count_nonzero(sizes >= smallest_true) == self.cell.K and smallest_true > 0)
        distortion = norm(x - self.problem.x) if l1_norm < 1e150 else float("inf")
        perturbation = self.problem.perturbation_norm
        return Outcome(
            distortion, self._signal_norm, perturbation, exact_support, iterations, l1_norm, fallback, seconds
        )


def _builtin(choice: SolverChoice) -> Callable[[Trial], Answer]:
    solver = SOLVERS[choice.algorithm]
    options = solver.resolve(choice.options)
    _ = solver.function  # loaded now, outside any timed or time-limited solve

    def answer(trial: Trial) -> Answer:
        problem, scaled = trial.problem, trial.scaled
        told = solver.told_noise_in_sweeps and options["noise_norm"] is None
        resolved = options | {"noise_norm": problem.noise_norm} if told else options
        start = time.perf_counter()
        estimate = solve(solver, scaled, problem.y, problem.K, resolved)
        return estimate.x, estimate.iterations, estimate.fallback, time.perf_counter() - start

    return answer


def _plugin(choice: SolverChoice) -> Callable[[Trial], Answer]:
    assert choice.plugin is not None
    function = choice.plugin.load()

    def answer(trial: Trial) -> Answer:
        # Its own copies, so that it can change them; and seeded globals, so that its trials repeat.
        Phi, y = trial.problem.Phi.copy(), trial.problem.y.copy()
        seed = int(trial.cell.seeds(trial.number).spawn(1)[0].generate_state(1)[0])
        np.random.seed(seed)
        random.seed(seed)
        start = time.perf_counter()
        returned = function(Phi, y, trial.cell.K, **choice.options)
        seconds = time.perf_counter() - start
        return *checked_answer(returned, trial.cell.N), False, seconds

    return answer


def load_solver(choice: SolverChoice) -> Callable[[Trial], Answer]:
    return _plugin(choice) if choice.plugin else _builtin(choice)


def failure(error: BaseException, with_traceback: bool) -> Outcome:
    text = f"{type(error).__name__}: {one_line(error)}"[:300]
    if with_traceback:
        text += "\n" + "".join(traceback.format_exception(error))[-_TRACEBACK_LENGTH:]
    return Outcome(error=text.encode(errors="replace").decode())
