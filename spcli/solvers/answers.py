"""What solvers return."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spcli._utils.arrays import Array, Indices

Callback = Callable[[Array], None]
"""It is shown the estimate after each iteration, and may raise to end the solve."""


class Stop(StrEnum):
    """Why a solver stopped, as a string enum. No reason means "recovered", since a solver never sees the true signal.

    Attributes:
        ZERO_RESIDUAL: `zero-residual` means that the residual is zero to rounding error.
        TOLERANCE: `tolerance` means that the residual is within `tol` or `noise_norm`.
        NO_PROGRESS: `no-progress` means that the residual no longer falls.
        SIZE_LIMIT: `size-limit` means that the support has reached its largest allowed size.
        MAX_ITERATIONS: `max-iterations` means that the iteration limit came before convergence.
        OPTIMAL: `optimal` means that a dual vector proves the objective minimal.
        CONVERGED: `converged` means that the estimate no longer changes.
        DIVERGED: `diverged` means that the iteration diverged, so the answer is its best earlier estimate.
        UNREPORTED: `unreported` means that a plug-in gave no reason.
        message: The reason in words.

    Example:
        >>> import spcli
        >>> spcli.Stop.NO_PROGRESS == "no-progress"
        True
        >>> spcli.Stop.NO_PROGRESS.message
        'the residual no longer falls'
    """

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
    numbers: tuple[tuple[str, float], ...] = ()
    """Any others that a plug-in returned, after their names."""


class Batch(NamedTuple):
    """How the solves of many vectors went, one a row. −1 iterations mark a vector that must be solved on its own."""

    histories: Array
    iterations: Indices
    stops: Array
    gaps: Array | None = None

    @classmethod
    def empty(cls, count: int, steps: int) -> "Batch":
        return cls(np.empty((count, steps + 1)), np.empty(count, np.int64), np.empty(count, object))


class BareAnswer(NamedTuple):
    """The least that a sweep keeps of a solve. x is in the caller's units."""

    x: Array
    iterations: int
    fallback: bool
    seconds: float


@dataclass(frozen=True, eq=False)
class Recovery:
    """What `recover` returns for one measurement vector. It is frozen.

    Attributes:
        x: The estimate, of length N; or the signal in its `shape`, if one was given.
        support: The indices of the non-zero entries, or of the coefficients in a basis, ascending from 0.
        coefficients: The sparse coefficients if a `basis` was given, and otherwise None.
        intercept: The b of y ≈ Φx + b. It is 0 unless one was asked for.
        doubts: Reasons not to trust x, one line each. They are worked out when first read, from Φ as it is then. A
            `Recovery` therefore keeps its Φ alive: to keep thousands, keep only their `x`.
        stop: Why the solver stopped, as a `Stop`.
        iterations: The number of iterations, as the solver counts them. `spcli solvers` says what one is.
        residual_norm: The norm ‖y − Φx‖.
        y_norm: The norm ‖y‖, to set the residual against.
        residual_history: The residual norm at the start and after each iteration. It has only the two ends for CVXPY,
            and for a plug-in that reports none.
        solver: The solver's name. For `auto`, it names the solver whose answer was taken.
        noise_norm: The norm of the noise, as `auto` found it.
        fallback: Whether `l1` handed the problem to CVXPY.
        weights: The norms of Φ's columns, if `l1` scaled them. It then minimised Σ weights·|x|, and not ‖x‖₁.
        gap: The relative duality gap that `l1`, `lasso`, `ista` or `fista` proved.
        lam: The λ of `lasso`, `ista` or `fista`.

    Example:
        >>> import spcli
        >>> p = spcli.problem(m=32, N=64, K=4)
        >>> found = spcli.recover(p.Phi, p.y, K=4)
        >>> print(found.stop, found.support.size, found.doubts)
        zero-residual 4 ()
    """

    x: Array
    support: Indices
    iterations: int
    residual_norm: float
    residual_history: Array
    stop: Stop
    fallback: bool = False
    solver: str = ""
    noise_norm: float | None = None
    lam: float | None = None
    gap: float | None = None
    coefficients: Array | None = None
    y_norm: float = 0.0
    _examine: Callable[[], tuple[str, ...]] | tuple[str, ...] = field(default=(), repr=False)
    intercept: float | complex = 0.0
    weights: Array | None = field(default=None, repr=False)

    @cached_property
    def doubts(self) -> tuple[str, ...]:
        """Reasons not to trust x, one line each. They are worked out when first read, from Φ as it is then."""
        return self._examine() if callable(self._examine) else self._examine

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the doubts, and not the matrix."""
        return vars(self) | {"_examine": self.doubts}


@dataclass(frozen=True, eq=False)
class Recoveries:
    """What `recover` returns for a y of L columns: a sequence with one `Recovery` for each.

    Attributes:
        columns: The `Recovery` of each column. Indexing and iterating give the same.
        x: The estimates, as the columns of an N×L matrix.
        support: A list of each column's support.
        intercept: An array of each column's intercept.
        doubts: A list of each column's doubts.
        stop: A list of each column's reason for stopping.
        iterations: An array of each column's number of iterations.
        residual_norm: An array of each column's ‖y − Φx‖.
        residual_history: A list of each column's residual norms.

    Example:
        >>> import spcli
        >>> p = spcli.problem(m=32, N=64, K=4, vectors=3)
        >>> found = spcli.recover(p.Phi, p.y, K=4)
        >>> len(found), found.x.shape, found[0].x.shape
        (3, (64, 3), (64,))
    """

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
