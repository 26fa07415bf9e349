"""What passes between the parent and its workers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from spcli.config.choice import Choice
from spcli.problems.draw import Sources
from spcli.problems.point import Point


class Solve(NamedTuple):
    trial: int
    point: int  # an index into `Block.points`
    solver: int  # an index into `Setup.solvers`


@dataclass(frozen=True)
class Setup:
    """All that a worker needs besides its blocks. It is sent once, and refers to no files."""

    solvers: tuple[Choice, ...]
    sources: Sources
    timeouts: tuple[float | None, ...]  # by solver
    metrics: tuple[Choice, ...] = ()
    timed: bool = False
    idle_seconds: float | None = None  # after which a worker with no work ends itself


class Block(NamedTuple):
    """Solves of points that share their matrices, in order of trial."""

    points: tuple[Point, ...]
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
