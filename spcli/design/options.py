"""Options that are varied, such as `solver.step` and `matrix.rho`, or tuned: which components each reaches."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from spcli._utils import limits, parsers
from spcli._utils.components import Component
from spcli.design.axes import OWNERS, Axes
from spcli.design.choice import SOLVER, C, Choice
from spcli.design.design import Settings
from spcli.exceptions import InputError, unknown
from spcli.solvers.registry import Solver


def solver_called(name: str, solvers: Sequence[Choice[C]]) -> Choice[C]:
    """By its label; or by its algorithm or function, if no other solver has that."""
    for solver in solvers:
        if solver.label == name:
            return solver
    same = [solver for solver in solvers if parsers.folded(name) == parsers.folded(solver.function_name)]
    if len(same) > 1:
        raise InputError(f"several solvers are {name}; give each a label, as in {name}(label=first), and use that")
    if not same:
        raise unknown("solver label", name, [solver.label for solver in solvers])
    return same[0]


def require_option(choices: Sequence[Choice[Component]], option: str, nobody: str) -> None:
    if not any(choice.takes(option) for choice in choices):
        known = dict.fromkeys(name for choice in choices for name in choice.option_names)
        fix = f"choose from {', '.join(known)}" if known else "there are none, so drop it"
        raise InputError(f"{nobody} {option}; {fix}")


def _refusal(choice: Choice[Component], option: str, listed: tuple[Any, ...]) -> InputError | None:
    try:
        for value in listed:
            choice.with_options({option: value})
    except InputError as error:
        return error
    return None


class OptionAxes:
    def __init__(self, axes: Axes, choices: Sequence[Choice[Component]]) -> None:
        self.cautions: list[str] = []
        self._solver_axes: list[str] = []
        self._reached: dict[tuple[str, str], dict[str, str]] = {}
        """By a choice's kind and label: the axis that sets each of its options."""
        for axis, listed in axes.items():
            owner, dot, option = axis.rpartition(".")
            if dot:
                self._add(axis, option, self._takers(axis, listed, self._named(owner, option, choices)))

    def _named(self, owner: str, option: str, choices: Sequence[Choice[Component]]) -> list[Choice[Component]]:
        if (owner, option) == ("signal", "image"):
            raise InputError("vary images as signals: --signal 'patches(image=a.png),patches(image=b.png)'")
        if owner in OWNERS:
            named = [choice for choice in choices if choice.kind.name == owner]
            require_option(named, option, f"no {owner} here has the option")
        else:
            named = [solver_called(owner, [choice for choice in choices if choice.kind.name == SOLVER.name])]
            require_option(named, option, f"{owner} has no option")
        return [choice for choice in named if choice.takes(option)]

    def _takers(self, axis: str, listed: tuple[Any, ...], named: list[Choice[Component]]) -> list[Choice[Component]]:
        """Two solvers may mean different things by one name. One that cannot take these values is left as it is."""
        option = axis.rpartition(".")[2]
        refusals = {choice.label: _refusal(choice, option, listed) for choice in named}
        takers = [choice for choice in named if refusals[choice.label] is None]
        for label, refusal in refusals.items():
            if refusal and not takers:
                raise refusal
            if refusal:
                self.cautions.append(f"{axis} leaves {label} as it is, since that refuses its values ({refusal})")
        return takers

    def _add(self, axis: str, option: str, takers: list[Choice[Component]]) -> None:
        if takers[0].kind.name == SOLVER.name:
            self._solver_axes.append(axis)
        for choice in takers:
            reached = self._reached.setdefault((choice.kind.name, choice.label), {})
            if option in reached:
                raise InputError(f"{axis} and {reached[option]} both vary that option of {choice.label}; keep one")
            reached[option] = axis

    def options_of(self, choice: Choice[Component]) -> dict[str, str]:
        return self._reached.get((choice.kind.name, choice.label), {})

    def that_miss(self, solver: Choice[Component]) -> list[str]:
        return [axis for axis in self._solver_axes if axis not in self.options_of(solver).values()]

    def applied(self, choice: Choice[C], settings: Settings) -> Choice[C]:
        options = {option: settings[axis] for option, axis in self.options_of(choice).items()}
        return choice.with_options(options) if options else choice


ALL = "all"

OptionGrid = dict[str, tuple[Any, ...]]
"""The values to try, by option."""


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
