"""What passes between the parent and its workers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from spcli.arrays import Array
from spcli.config.solvers import SolverChoice
from spcli.problems.draw import Cell


class Solve(NamedTuple):
    trial: int
    solver: int  # a place in `Setup.solvers`


class Outcome(NamedTuple):
    """The raw result of one solve. Thresholds are applied later, so changing one recomputes nothing."""

    distortion: float | None = None  # ‖x̂ − x‖
    signal_norm: float | None = None
    perturbation_norm: float | None = None
    exact_support: bool | None = None
    iterations: int | None = None
    l1_norm: float | None = None
    fallback: bool | None = None
    seconds: float | None = None
    error: str | None = None  # a summary line, then perhaps a traceback


@dataclass(frozen=True)
class Setup:
    """All that a worker needs besides its blocks. It is sent once, and refers to no files."""

    solvers: tuple[SolverChoice, ...]
    file_matrix: Array | None
    timeouts: tuple[float | None, ...]  # by solver
    warm_up: bool = False


class Block(NamedTuple):
    """Solves of one cell, in order of trial."""

    cell: Cell
    solves: list[Solve]
    suspect: bool = False  # its one solve has already ended a worker
    false_starts: int = 0  # workers that died on it outside any solve


class Death(NamedTuple):
    """A worker ended. `position` is the place in the block of the solve that it was on, if any."""

    position: int | None
    cause: str


# The outcomes of a block's first solves, as plain tuples: a worker hands back the rest after a short time.
Reply = list[tuple[Any, ...]] | Death


class Pending(Protocol):
    def add_done_callback(self, callback: Callable[[Any], object], /) -> None: ...


class Executor(Protocol):
    def capacity(self) -> int:
        """How many blocks to keep in flight. It is asked often, and raises once no more can be run."""

    def submit(self, block: Block) -> Pending: ...

    def reply(self, finished: Any) -> Reply: ...

    def close(self) -> None:
        """Stop at once, and leave no process behind."""
