"""Axes such as `solver.step`, `htp.step` and `matrix.rho`: which choices each reaches. The grid applies them."""

from collections.abc import Sequence
from typing import Any

from spcli._utils import parsers
from spcli._utils.components import Component
from spcli.design.axes import OWNERS, Axes
from spcli.design.choice import SOLVER, C, Choice
from spcli.design.design import Settings
from spcli.exceptions import InputError, unknown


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
