"""The `tune` setting: the values of its options from which each tuned solver's best is picked."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from spcli._utils import limits, parsers
from spcli.design.axes import Axes, axis_values, named_values
from spcli.design.choice import Choice
from spcli.design.option_axes import OptionAxes, require_option, solver_called
from spcli.exceptions import InputError, shown
from spcli.solvers.registry import Solver

ALL = "all"

OptionGrid = dict[str, tuple[Any, ...]]
"""The values to try, by option."""


def parse_tuning(raw: object) -> Axes:
    """`LABEL.OPTION=VALUES` texts, or a mapping of the same; and the word `all`, which has no values."""
    entries: list[object] = [raw] if isinstance(raw, str | Mapping) else parsers.items(raw)
    listed = [entry for entry in entries if parsers.folded(entry) != ALL]
    tuning: Axes = {} if len(listed) == len(entries) else {ALL: (True,)}
    for typed, given in named_values(listed, example="htp.step=0.5,1,2"):
        name = str(typed).strip()
        label, _, option = name.rpartition(".")
        if name == ALL:
            tuning[ALL] = (True,)
        elif not (label and option.isidentifier()):
            raise InputError(f"{shown(typed)} names no solver and option; write it as htp.step=0.5,1,2, or write all")
        elif name in tuning:
            raise InputError(f"{name} is tuned twice; list all its values once")
        else:
            tuning[name] = axis_values(name, given)
    return tuning


def _declared_grid(solver: Choice[Solver], varied: Mapping[str, str]) -> OptionGrid:
    """An option that the user has set or varied stays theirs."""
    grid = solver.component.tuning
    return {option: listed for option, listed in grid.items() if option not in solver.options and option not in varied}


def option_grids(tuning: Axes, solvers: Sequence[Choice[Solver]], axes: OptionAxes) -> list[OptionGrid]:
    """For each solver; empty if it is not tuned."""
    grids = [_declared_grid(solver, axes.options_of(solver)) if ALL in tuning else {} for solver in solvers]
    for name, listed in tuning.items():
        if name == ALL:
            continue
        label, _, typed = name.rpartition(".")
        solver = solver_called(label, solvers)
        require_option([solver], typed, f"{label} has no option")
        option = solver.component.option_named(typed) or typed
        if option in solver.options or {typed, option} & axes.options_of(solver).keys():
            raise InputError(f"{name} is tuned, but also set or varied; keep one")
        if len(listed) < 2:
            raise InputError(f"{name} has one value to choose from; list several, or set it as an option")
        grids[solvers.index(solver)][option] = listed
    if tuning and not any(grids):
        raise InputError("no solver here declares an option to tune; name one, as in --tune mine.S=1:4")
    return grids


def candidates(grid: OptionGrid) -> list[dict[str, Any]]:
    combinations = []
    for combination in product(*grid.values()):
        combinations.append(dict(zip(grid, combination, strict=True)))
        if len(combinations) > limits.CANDIDATES:
            raise InputError(f"one solver has over {limits.CANDIDATES:,} settings to try; tune it on a coarser grid")
    return combinations
