"""The `solvers` setting, and what each solver is told."""

from dataclasses import replace
from pathlib import Path

from spcli import values
from spcli.config.choice import Choice, entries_of, parse_choice, require_distinct_labels
from spcli.errors import InputError
from spcli.solvers.registry import SOLVERS

# The rules that Dai and Milenkovic's Figure 2 shows and their text does not give.
_PUBLISHED = {
    "sp": {"unit_columns": True, "rises": "continue", "max_iterations": 20},
    "l1": {},
    "omp": {"unit_columns": True},
    "romp": {"unit_columns": True, "group": "all"},
}
PUBLISHED = [{"name": name, "label": name, "options": rules, "inferred": True} for name, rules in _PUBLISHED.items()]


def parse_solvers(raw: object, folder: Path = Path()) -> tuple[Choice, ...]:
    entries: list[object] = []
    for entry in entries_of("solver", raw):
        entries += PUBLISHED if isinstance(entry, str) and values.folded(entry) == "published" else [entry]
    return require_distinct_labels(tuple(parse_choice("solver", entry, folder) for entry in entries))


def twin_of(choice: Choice, label: str) -> Choice:
    twin = SOLVERS[choice.component.twin]
    options = {name: value for name, value in choice.options.items() if name in twin.options}
    return replace(choice, label=label, builtin=twin.name, options=options)


def through_cvxpy(chosen: tuple[Choice, ...]) -> tuple[Choice, ...]:
    """The same solvers with `l1-cvxpy` in place of `l1`."""
    replaced: list[Choice] = []
    for choice in chosen:
        if choice.builtin == "l1":
            choice = twin_of(choice, "l1-cvxpy" if choice.label == "l1" else choice.label)
        if choice not in replaced:
            replaced.append(choice)
    return require_distinct_labels(tuple(replaced))


def told(choice: Choice, K_factor: float | str, noise: bool) -> Choice:
    """A solver that would ignore something is not told it, so that its stored trials serve all such settings."""
    conditions: dict[str, object] = {}
    if K_factor == "none" and choice.has("needs_K"):
        others = ", ".join(name for name, solver in SOLVERS.items() if not solver.needs_K)
        raise InputError(f"{choice.label} needs K, but told_K is none; drop it, or choose from {others}")
    if K_factor != 1 and (choice.plugin or choice.has("uses_K")):
        conditions["told_K"] = K_factor
    if noise and choice.takes("noise_norm") and not choice.has("always_told_noise"):
        conditions["told_noise"] = True
    return replace(choice, conditions=choice.conditions | conditions)


def is_told_noise(choice: Choice) -> bool:
    return "noise_norm" not in choice.options and (choice.has("always_told_noise") or "told_noise" in choice.conditions)
