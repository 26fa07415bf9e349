"""Which trials of a fast ℓ1 solver CVXPY solves again. The engine adds these to whatever it is asked for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from spcli.config.base import Config
from spcli.design.entrants import Entrant, checker_of
from spcli.problems.model import Model

ALWAYS_UP_TO = 2**16  # entries of Φ
TRIALS_A_CHECK = 2000  # past that size, where a check costs as much as 100 to 200 solves


class Checks:
    def __init__(self, config: Config) -> None:
        self._every_trial = config.lp == "cvxpy"
        self.entrants = list(config.grid.entrants)
        """The grid's, then any that only check them."""
        self.checker_of: dict[int, int] = {}
        for index, entrant in enumerate(config.grid.entrants):
            is_optimum = not entrant.choice.options.get("debias")
            if is_optimum and entrant.choice.builtin == ("l1-cvxpy" if self._every_trial else "l1"):
                self.checker_of[index] = self._add_checker(entrant)
        self._asked: dict[tuple[Model, int], int] = {}
        self._unchecked = dict.fromkeys(self.checker_of, 0)

    def _add_checker(self, entrant: Entrant) -> int:
        label = f"{entrant.choice.component.checked_by} (check of {entrant.label})"
        checker = replace(entrant, choice=checker_of(entrant.choice, label), has_time_limit=False)
        for index, other in enumerate(self.entrants):
            if other.identity == checker.identity:
                return index
        self.entrants.append(checker)
        return len(self.entrants) - 1

    def _is_due(self, model: Model, entrant: int, trials: int) -> bool:
        if model.m * model.N * model.vectors <= ALWAYS_UP_TO:
            return True
        before = self._asked.get((model, entrant), 0)
        self._asked[model, entrant] = max(trials, before)
        unchecked = self._unchecked[entrant] + max(trials - before, 0)
        self._unchecked[entrant] = unchecked % TRIALS_A_CHECK
        return unchecked >= TRIALS_A_CHECK

    def with_checks(self, model: Model, entrants: Sequence[int], trials: int) -> Iterator[tuple[int, int]]:
        """Entrants with their numbers of trials: those asked for, and the checks that they bring."""
        for entrant in entrants:
            yield entrant, trials
            if entrant not in self.checker_of:
                continue
            if self._every_trial:
                yield self.checker_of[entrant], trials
            elif self._is_due(model, entrant, trials):
                yield self.checker_of[entrant], 1
