"""What a sweep tells the reader of digitized curves about itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from spcli.design.tables import Cell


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
