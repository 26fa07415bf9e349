"""The `solvers` setting, in which `published` stands for the paper's four."""

from pathlib import Path

from spcli._utils import parsers
from spcli.config.choices import entries_of, parse_choice, require_distinct_labels, with_copies_apart
from spcli.design.choice import SOLVER, Choice
from spcli.design.entrants import checker_of
from spcli.solvers.registry import Solver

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


def through_cvxpy(chosen: tuple[Choice[Solver], ...]) -> tuple[Choice[Solver], ...]:
    """The same solvers with `l1-cvxpy` in place of `l1`."""
    replaced: list[Choice[Solver]] = []
    for choice in chosen:
        if choice.builtin == "l1":
            choice = checker_of(choice, "l1-cvxpy" if choice.label == "l1" else choice.label)
        if choice not in replaced:
            replaced.append(choice)
    return require_distinct_labels(tuple(replaced))
