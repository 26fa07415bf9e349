"""What solvers return."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from spcli.arrays import Array, Indices

# A residual below this fraction of ‖y‖ is rounding error.
ZERO = 1e-12


class Stop(StrEnum):
    """Why a solver stopped. No reason means "recovered": a solver never sees the true signal."""

    ZERO_RESIDUAL = "zero-residual"
    TOLERANCE = "tolerance"
    NO_PROGRESS = "no-progress"
    SIZE_LIMIT = "size-limit"
    MAX_ITERATIONS = "max-iterations"
    OPTIMAL = "optimal"
    CONVERGED = "converged"
    DIVERGED = "diverged"
    UNREPORTED = "unreported"

    @property
    def message(self) -> str:
        return _MESSAGES[self]


_MESSAGES = {
    Stop.ZERO_RESIDUAL: "the residual is zero to rounding error",
    Stop.TOLERANCE: "the residual is within the tolerance",
    Stop.NO_PROGRESS: "the residual no longer falls",
    Stop.SIZE_LIMIT: "the support has reached its largest allowed size",
    Stop.MAX_ITERATIONS: "the iteration limit came before convergence",
    Stop.OPTIMAL: "the ℓ1 norm is minimal",
    Stop.CONVERGED: "the estimate no longer changes",
    Stop.DIVERGED: "the iteration diverged, so this is its best earlier estimate",
    Stop.UNREPORTED: "the plug-in gave no reason",
}


class Estimate(NamedTuple):
    """A solver's answer, in the scaled units that it was given. `history` ends with the residual of `x`."""

    x: Array
    iterations: int
    history: Sequence[float] | Array
    stop: Stop
    fallback: bool = False


@dataclass(frozen=True, eq=False)
class Recovery:
    """The answer for one measurement vector."""

    x: Array
    """The estimate, of length N."""
    support: Indices
    """The indices of its non-zero entries, ascending from 0."""
    iterations: int
    """Iterations as the solver counts them; `spcli solvers` says what one is."""
    residual_norm: float
    """‖y − Φx‖."""
    residual_history: Array
    """The residual norm at the start and after each iteration."""
    stop: Stop
    """Why the solver stopped."""
    fallback: bool = False
    """True where `l1` handed the problem to CVXPY."""


@dataclass(frozen=True, eq=False)
class Recoveries:
    """The answers for the columns of a matrix y. Index it for one column's `Recovery`."""

    columns: tuple[Recovery, ...]

    def __len__(self) -> int:
        return len(self.columns)

    def __getitem__(self, column: int) -> Recovery:
        return self.columns[column]

    def __iter__(self) -> Iterator[Recovery]:
        return iter(self.columns)

    @property
    def x(self) -> Array:
        """The estimates as the columns of an N×L matrix."""
        return np.stack([column.x for column in self], axis=1)

    @property
    def support(self) -> list[Indices]:
        return [column.support for column in self]

    @property
    def iterations(self) -> Array:
        return np.array([column.iterations for column in self])

    @property
    def residual_norm(self) -> Array:
        return np.array([column.residual_norm for column in self])

    @property
    def residual_history(self) -> list[Array]:
        return [column.residual_history for column in self]

    @property
    def stop(self) -> list[Stop]:
        return [column.stop for column in self]
