"""The `solvers` setting, and its entrants: the solvers as the engine runs and stores them."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from spcli._utils import parsers
from spcli.config.choices import entries_of, parse_choice, require_distinct_labels, with_copies_apart
from spcli.design.choice import SOLVER, Choice
from spcli.solvers.registry import SOLVERS, Solver

# The rules that Dai and Milenkovic's Figure 2 shows and their text does not give.
_PUBLISHED_RULES: dict[str, dict[str, object]] = {
    "sp": {"unit_columns": True, "rises": "continue", "max_iterations": 20},
    "l1": {},
    "omp": {"unit_columns": True},
    "romp": {"unit_columns": True, "group": "all"},
}


def parse_solvers(raw: object, folder: Path = Path()) -> tuple[Choice[Solver], ...]:
    entries: list[object] = []
    for entry in entries_of(SOLVER, raw):
        if isinstance(entry, str) and parsers.folded(entry) == "published":
            for name, rules in _PUBLISHED_RULES.items():
                entries.append({"name": name, "label": name, "options": rules, "inferred": True})
        else:
            entries.append(entry)
    return require_distinct_labels(with_copies_apart([parse_choice(SOLVER, entry, folder) for entry in entries]))


def checker_of(choice: Choice[Solver], label: str) -> Choice[Solver]:
    """The other solver of the same problem, with the options that both have."""
    checker = SOLVERS[choice.component.checked_by]
    options = {name: value for name, value in choice.options.items() if name in checker.options}
    return replace(choice, label=label, builtin=checker.name, options=options)


def through_cvxpy(chosen: tuple[Choice[Solver], ...]) -> tuple[Choice[Solver], ...]:
    """The same solvers with `l1-cvxpy` in place of `l1`."""
    replaced: list[Choice[Solver]] = []
    for choice in chosen:
        if choice.builtin == "l1":
            choice = checker_of(choice, "l1-cvxpy" if choice.label == "l1" else choice.label)
        if choice not in replaced:
            replaced.append(choice)
    return require_distinct_labels(tuple(replaced))


@dataclass(frozen=True, kw_only=True)
class Entrant:
    """A condition that would not reach the solver keeps its default, so that its trials serve all such settings."""

    choice: Choice[Solver]
    told_K: float | str = 1.0
    """A factor on the true K, or `none`."""
    told_noise: bool = False
    """By `tell_noise`; some solvers are told it anyway."""
    timed: bool = False
    plain: bool = False
    scores: tuple[str, ...] = ()
    """The identities of the metrics that a worker scores."""
    iterates: tuple[int, ...] = ()
    """The steps after which its estimate is scored."""
    iterate_supports: bool = False
    has_time_limit: bool = True
    """The run's `timeout` holds for it."""

    @property
    def label(self) -> str:
        return self.choice.label

    @cached_property
    def gets_noise_norm(self) -> bool:
        if "noise_norm" in self.choice.options:
            return False
        return self.told_noise or self.choice.component.always_told_noise

    @cached_property
    def identity(self) -> str:
        switches = {"told_noise": self.told_noise, "timed": self.timed, "plain": self.plain, "scores": self.scores}
        conditions: dict[str, object] = {name: value for name, value in switches.items() if value}
        if self.iterates:
            conditions["iterates"] = hashlib.sha256(str(self.iterates).encode()).hexdigest()[:16]
            conditions["iterate_supports"] = self.iterate_supports
        if self.told_K != 1:
            conditions["told_K"] = self.told_K
        return self.choice.identity(**conditions)
