"""One Φ and many measurement vectors, on all cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from spcli._utils import progress
from spcli._utils.arrays import Array
from spcli._utils.cores import usable_threads
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.scaling import Scaled
from spcli.linalg.structure import Structure
from spcli.recovery.polishing import Duster
from spcli.solvers.answers import Batch, Estimate, Recovery
from spcli.solvers.call import Call

_CHUNK = 96  # vectors, so that a chunk's arrays stay in the cache
_LEAST_BATCH = 32  # fewer would not repay compiling the loop
_THREADED_ENTRIES = 2**17  # below this size of Φ, a solver's own Python would hold the other threads up

_Screen = Callable[[Array, Array, Array], Array]


class _Chunk:
    """The answers of one compiled loop, without their zeros.

    The next chunk can then reuse the memory of X. Getting new memory would be a fifth of a short solve's cost.
    """

    def __init__(self, batch: Batch, X: Array, redone: dict[int, Estimate]) -> None:
        self._batch = batch
        self._redone = redone
        self._N = X.shape[1]
        self._places = np.flatnonzero(X != 0)
        """In the rows of X laid end to end."""
        self._values = X.take(self._places)

    def suspects(self, screen: _Screen) -> list[int]:
        batch = self._batch
        rows = np.arange(len(batch.iterations))
        sizes = np.diff(self._places.searchsorted(self._N * np.append(rows, rows.size)))
        flagged = screen(batch.histories[:, 0], batch.histories[rows, batch.iterations], sizes)
        return [*self._redone, *np.flatnonzero(flagged).tolist()]

    def dusty_rows(self, divisors: Array | float, share: float) -> list[int]:
        """Those with an entry whose part of y is under this share."""
        rows, columns = np.divmod(self._places, self._N)
        parts = np.abs(self._values) * np.broadcast_to(divisors, self._N)[columns]
        return list(set(rows[parts < share * self._batch.histories[rows, 0]].tolist()))

    def write_into(self, zeros: Array) -> None:
        zeros.put(self._places, self._values)

    def _x(self, row: int) -> Array:
        offset = row * self._N
        first, end = self._places.searchsorted([offset, offset + self._N])
        x = np.zeros(self._N)
        x[self._places[first:end] - offset] = self._values[first:end]
        return x

    def __getitem__(self, row: int) -> Estimate:
        if row in self._redone:
            return self._redone[row]
        batch = self._batch
        iterations = int(batch.iterations[row])
        gap = None if batch.gaps is None else float(batch.gaps[row])
        return Estimate(self._x(row), iterations, batch.histories[row, : iterations + 1], batch.stops[row], gap=gap)


@dataclass
class Estimates:
    """A sequence that makes each `Estimate` of a compiled loop only when it is asked for."""

    chunks: list[_Chunk | list[Estimate]]
    chunk_size: int
    count: int
    N: int
    dtype: DTypeLike

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, column: int) -> Estimate:
        chunk, row = divmod(column, self.chunk_size)
        return self.chunks[chunk][row]

    def suspects(self, screen: _Screen) -> Iterator[int]:
        """The columns that may have failed. `screen` gets the norms of y and of the residuals, and the sizes."""
        for start, chunk in zip(range(0, self.count, self.chunk_size), self.chunks, strict=True):
            rows = chunk.suspects(screen) if isinstance(chunk, _Chunk) else range(len(chunk))
            yield from (start + row for row in rows)

    def as_rows(self) -> Array:
        X = np.zeros((self.count, self.N), self.dtype)
        for start, chunk in zip(range(0, self.count, self.chunk_size), self.chunks, strict=True):
            rows = X[start : start + self.chunk_size]
            if isinstance(chunk, _Chunk):
                chunk.write_into(rows)
            else:
                rows[:] = [estimate.x for estimate in chunk]
        return X


class Columns(Sequence[Recovery]):
    """The `Recovery` of each column, made when first asked for: thousands would cost more than their solves."""

    def __init__(self, estimates: Estimates, make: Callable[[int, Estimate], Recovery]) -> None:
        self._estimates, self._make = estimates, make
        self._made: dict[int, Recovery] = {}

    @property
    def x(self) -> Array:
        return self._estimates.as_rows().T

    def __len__(self) -> int:
        return len(self._estimates)

    def __getitem__(self, column: Any) -> Any:
        if isinstance(chosen := range(len(self))[column], range):
            return tuple(self[index] for index in chosen)
        if chosen not in self._made:
            self._made[chosen] = self._make(chosen, self._estimates[chosen])
        return self._made[chosen]

    def __reduce__(self) -> Any:
        return tuple, (self[:],)


def _in_one_loop(call: Call, Phi: Scaled, Y: Array, K: int | None, structure: Structure, duster: Duster) -> _Chunk:
    X = np.empty((len(Y), Phi.matrix.N))
    batch = call.batch(Phi, Y, X, K)
    X[batch.iterations < 0] = 0
    chunk = _Chunk(batch, X, {})
    redone = {row: call(Phi, Y[row], K, structure) for row in np.flatnonzero(batch.iterations < 0).tolist()}
    redone |= {row: chunk[row] for row in chunk.dusty_rows(Phi.divisors, duster.share)}
    for row, estimate in redone.items():
        redone[row] = duster(Y[row], estimate)
        X[row] = redone[row].x
    return _Chunk(batch, X, redone) if redone else chunk


def solve_each(call: Call, Phi: Scaled, y: Array, K: int | None, structure: Structure, *, is_single: bool) -> Estimates:
    count, dense = y.shape[1], Phi.matrix
    batched = count >= _LEAST_BATCH and call.takes_batches(Phi, structure)
    threads, matrices = 1, [Phi.matrix]
    if isinstance(dense, DenseMatrix):  # a user's operator may not be safe in threads
        worth_threads = batched or (call.solver.compiled and dense.atoms.size >= _THREADED_ENTRIES)
        threads, dense.serves_many = usable_threads() if worth_threads else 1, dense.gram_fits
        matrices = list(dense.for_threads(threads, count))
    size = max(1, min(_CHUNK, count // (2 * threads)))

    def solve_chunk(start: int) -> _Chunk | list[Estimate]:
        progress.note(f"vector {start + 1:,} of {count:,}")
        own, Y = Scaled(matrices.pop(), Phi.divisors), y[:, start : start + size].T
        duster = Duster(own, is_single=is_single)
        try:
            if batched:
                return _in_one_loop(call, own, Y, K, structure, duster)
            return [duster(vector, call(own, vector, K, structure)) for vector in Y]
        finally:
            matrices.append(own.matrix)

    if threads == 1:
        chunks = [solve_chunk(start) for start in range(0, count, size)]
    else:
        with ThreadPoolExecutor(threads) as pool:
            chunks = list(pool.map(solve_chunk, range(0, count, size)))
    return Estimates(chunks, size, count, dense.N, dense.dtype)
