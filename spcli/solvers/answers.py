"""What solvers return."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spcli.arrays import Array, Indices

Callback = Callable[[Array], None]
"""It is shown the estimate after each iteration, and may raise to end the solve."""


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
    Stop.OPTIMAL: "a dual vector proves the objective minimal",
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
    gap: float | None = None
    lam: float | None = None
    noise_norm: float | None = None
    solver: str | None = None
    """The solver whose answer `auto` took."""
    method: str = ""
    """How it ran, where a solver has several ways."""
    compiled: bool = True
    """False where a solver that has kernels took a way without them."""
    counts_iterations: bool = True
    """False for a plug-in that reported none. One that reported no residuals has an empty `history`."""
    doubts: tuple[str, ...] = ()
    """Reasons not to trust x that only the solver can know, one line each."""


class Batch(NamedTuple):
    """The answers for many vectors, one a row. −1 iterations mark a vector that must be solved on its own."""

    X: Array
    histories: Array
    iterations: Indices
    stops: Array
    gaps: Array | None = None

    @classmethod
    def around(cls, X: Array, steps: int) -> "Batch":
        return cls(X, np.empty((len(X), steps + 1)), np.empty(len(X), np.int64), np.empty(len(X), object))


@dataclass(frozen=True, eq=False)
class Recovery:
    """The answer for one measurement vector."""

    x: Array
    """The estimate, of length N; or the signal in its shape, where one was given."""
    support: Indices
    """The indices of its non-zero entries, or of its coefficients in a basis, ascending from 0."""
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
    solver: str = ""
    """The solver's name; for `auto`, that of the one whose answer it took."""
    noise_norm: float | None = None
    """The norm of the noise, as `auto` found it."""
    lam: float | None = None
    """The λ of `lasso`, `ista` or `fista`."""
    gap: float | None = None
    """The relative duality gap that `l1`, `lasso`, `ista` or `fista` has proved."""
    coefficients: Array | None = None
    """The sparse coefficients, where a basis was given."""
    y_norm: float = 0.0
    """‖y‖, to set the residual against."""
    _examine: Callable[[], tuple[str, ...]] | tuple[str, ...] = field(default=(), repr=False)
    intercept: float | complex = 0.0
    """The b of y ≈ Φx + b, where one was asked for."""

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """Reasons not to trust x, one line each. They are worked out when first read, from Φ as it is then."""
        return self._examine() if callable(self._examine) else self._examine

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the doubts, and not the matrix."""
        return vars(self) | {"_examine": self.doubts}


@dataclass(frozen=True, eq=False)
class Recoveries:
    """The answers for the columns of a matrix y. Index it for one column's `Recovery`."""

    columns: Sequence[Recovery]

    def __len__(self) -> int:
        return len(self.columns)

    def __getitem__(self, column: int) -> Recovery:
        return self.columns[column]

    def __iter__(self) -> Iterator[Recovery]:
        return iter(self.columns)

    @property
    def x(self) -> Array:
        """The estimates as the columns of an N×L matrix."""
        whole = getattr(self.columns, "x", None)
        return np.stack([column.x for column in self], axis=-1) if whole is None else whole

    @property
    def doubts(self) -> list[tuple[str, ...]]:
        return [column.doubts for column in self]

    @property
    def intercept(self) -> Array:
        return np.array([column.intercept for column in self])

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
