"""Which trials of a fast ℓ1 solver CVXPY solves again."""

from collections.abc import Iterator, Sequence

from spcli.config.models import Config
from spcli.config.solvers import twin_of
from spcli.problems.point import Point

ALWAYS_UP_TO = 2**16  # entries of Φ
TRIALS_A_CHECK = 2000  # past that size, where a check costs as much as 100 to 200 solves


class Checks:
    def __init__(self, config: Config) -> None:
        self._every_trial = config.lp == "cvxpy"
        solvers, self.checker_of = list(config.entrants), dict[int, int]()
        for index, choice in enumerate(config.entrants):
            if choice.builtin == ("l1-cvxpy" if self._every_trial else "l1"):
                checker = twin_of(choice, f"{choice.component.twin} (check of {choice.label})")
                if checker.identity not in [solver.identity for solver in solvers]:
                    solvers.append(checker)
                self.checker_of[index] = [solver.identity for solver in solvers].index(checker.identity)
        self.solvers = tuple(solvers)
        """The config's entrants, then any that only check them."""
        self._asked: dict[tuple[Point, int], int] = {}
        self._unchecked = dict.fromkeys(self.checker_of, 0)

    def _is_due(self, point: Point, solver: int, trials: int) -> bool:
        if point.m * point.N * point.vectors <= ALWAYS_UP_TO:
            return True
        before = self._asked.get((point, solver), 0)
        self._asked[point, solver] = max(trials, before)
        due, self._unchecked[solver] = divmod(self._unchecked[solver] + max(trials - before, 0), TRIALS_A_CHECK)
        return due > 0

    def with_checks(self, point: Point, solvers: Sequence[int], trials: int) -> Iterator[tuple[int, int]]:
        """Solvers with their numbers of trials: those asked for, and the checks that they bring."""
        for solver in solvers:
            yield solver, trials
            if solver in self.checker_of and (self._every_trial or self._is_due(point, solver, trials)):
                yield self.checker_of[solver], trials if self._every_trial else 1
