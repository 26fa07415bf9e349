"""What passes between the parent and its workers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import starmap
from typing import Any, NamedTuple, Protocol

from spcli.design.choice import Choice
from spcli.design.entrants import Entrant
from spcli.metrics.outcomes import Outcome
from spcli.metrics.registry import Metric
from spcli.plugins.dependencies import Use
from spcli.plugins.packaging import PackedFiles
from spcli.problems.draw import Sources
from spcli.problems.model import Model
from spcli.solvers.report import Report


class Solve(NamedTuple):
    trial: int
    model: int  # an index into `Block.models`
    entrant: int  # an index into `Setup.entrants`


class Isolation(StrEnum):
    """How often a worker loads an entrant's plug-ins afresh, so that they keep nothing."""

    NONE = "never"
    POINT = "for each point"
    SOLVE = "for each solve"


@dataclass(frozen=True, kw_only=True)
class Setup:
    """All that a worker needs besides its blocks. It is sent once, and refers to no files."""

    entrants: tuple[Entrant, ...]
    sources: Sources
    timeouts: tuple[float | None, ...]  # by entrant
    metrics: tuple[Choice[Metric], ...] = ()
    timed: bool = False
    isolation: dict[int, Isolation] = field(default_factory=dict)  # by entrant
    idle_seconds: float | None = None  # after which a worker with no work ends itself
    luggage: dict[str, PackedFiles] = field(default_factory=dict)  # by `Plugin.key`, for another machine


class Training(NamedTuple):
    """A solver as it was prepared for a Φ that all of a point's trials have; or why it could not be."""

    saved: bytes = b""
    error: str = ""


Trainings = Mapping[tuple[int, int], Training]
"""By model and entrant, as a `Solve` has them."""


class Block(NamedTuple):
    """Solves of models that share their matrices, in order of trial."""

    models: tuple[Model, ...]
    solves: list[Solve]
    trainings: Trainings | None = None
    saves_training: bool = False  # the worker hands back each solver that it prepares
    is_replay: bool = False  # one worker runs it to its end, in the order given
    failures: Mapping[Solve, Outcome] | None = None  # these have failed already, and are only to be scored
    suspect: bool = False  # its one solve has already ended a worker
    false_starts: int = 0  # workers that died on it outside any solve

    def __reduce__(self) -> tuple[Any, ...]:
        """Its solves travel as three columns of numbers, since an idle worker waits while they are pickled."""
        models, solves, *others = self
        return _block_from_columns, (models, list(zip(*solves, strict=True)), *others)


def _block_from_columns(models: tuple[Model, ...], columns: list[tuple[int, ...]], *others: Any) -> Block:
    return Block(models, list(starmap(Solve, zip(*columns, strict=True))), *others)


class Read(NamedTuple):
    """The files that a plug-in has read so far, on behalf of a model or an entrant."""

    owner: int  # its index
    plugin: str  # `Plugin.key`
    uses: set[Use]


class Finished(NamedTuple):
    """The first solves of a block: a worker hands back the rest after a short time."""

    outcomes: list[tuple[Any, ...]]
    """As plain tuples, which are quicker to send."""
    reports: set[tuple[int, int, Report]]
    """Each distinct one, after the model and the entrant that it is about."""
    read_by_models: Sequence[Read] = ()
    read_by_entrants: Sequence[Read] = ()
    trainings: Trainings | None = None
    warnings: Sequence[str] = ()


class Death(NamedTuple):
    """A worker ended. `position` is the place in the block of the solve that it was on, if any."""

    position: int | None
    cause: str
    seconds: float | None = None
    """That the solve had taken."""


Reply = Finished | Death


class Pending(Protocol):
    def add_done_callback(self, callback: Callable[[Any], object], /) -> None: ...


class Executor(Protocol):
    def capacity(self) -> int:
        """How many blocks to keep in flight. It is asked often, and raises once no more can be run."""

    def submit(self, block: Block) -> Pending: ...

    def reply(self, finished: Any) -> Reply: ...

    def close(self) -> None:
        """Stop at once, and leave no process behind."""
