"""What a sweep tells the reader of digitized curves about itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spcli.design.choice import Choice
from spcli.design.design import Design
from spcli.design.grid import cell_of
from spcli.design.tables import Cell
from spcli.solvers.registry import SOLVERS, Solver


class SolverNames(NamedTuple):
    label: str
    algorithm: str
    """The name of a built-in, or else empty."""


@dataclass(frozen=True, kw_only=True)
class Frame:
    axes: Mapping[str, Sequence[Cell]]
    """The first is x."""
    fixed: Mapping[str, Cell]
    solvers: Sequence[SolverNames]
    algorithms: Mapping[str, str]
    """The title of every built-in solver, by its name."""
    is_rate: bool

    @property
    def x(self) -> str:
        return next(iter(self.axes))

    @property
    def further_axes(self) -> list[str]:
        return list(self.axes)[1:]


def frame_of(design: Design, solvers: Sequence[Choice[Solver]]) -> Frame:
    """The curves show the first metric."""
    return Frame(
        axes={name: [cell_of(value) for value in listed] for name, listed in design.axes.items()},
        fixed={name: cell_of(value) for name, value in design.fixed.items()},
        solvers=[SolverNames(solver.label, solver.builtin or "") for solver in solvers],
        algorithms={name: solver.title for name, solver in SOLVERS.items()},
        is_rate=design.metrics[0].component.is_rate,
    )
