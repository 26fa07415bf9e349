"""One Φ and many measurement vectors, on all cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from spcli import progress
from spcli.arrays import Array
from spcli.cores import usable_threads
from spcli.linear.dense import DenseMatrix
from spcli.linear.scaling import Scaled
from spcli.linear.structure import Structure
from spcli.solvers.answers import Batch, Estimate, Recovery
from spcli.solvers.call import Call

_CHUNK = 96  # vectors, so that a chunk's arrays stay in the cache
_LEAST_BATCH = 32  # fewer would not repay compiling the loop
_THREADED_ENTRIES = 2**17  # below this size of Φ, a solver's own Python would hold the other threads up


class Estimates:
    """A sequence that makes each `Estimate` of a batch only when it is asked for."""

    def __init__(
        self, chunks: Sequence[Batch | list[Estimate]], size: int, redone: dict[int, Estimate], X: Array
    ) -> None:
        self._chunks, self._size, self._redone, self.X = chunks, size, redone, X

    def __len__(self) -> int:
        return len(self.X)

    def __getitem__(self, column: int) -> Estimate:
        chunk, row = self._chunks[column // self._size], column % self._size
        if column in self._redone:
            return self._redone[column]
        if not isinstance(chunk, Batch):
            return chunk[row]
        iterations = int(chunk.iterations[row])
        gap = None if chunk.gaps is None else float(chunk.gaps[row])
        return Estimate(chunk.X[row], iterations, chunk.histories[row, : iterations + 1], chunk.stops[row], gap=gap)


class Columns(Sequence[Recovery]):
    """The `Recovery` of each column, made when first asked for: thousands would cost more than their solves."""

    def __init__(self, estimates: Estimates, make: Callable[[int, Estimate], Recovery]) -> None:
        self._estimates, self._make = estimates, make
        self._made: dict[int, Recovery] = {}

    @property
    def x(self) -> Array:
        return self._estimates.X.copy().T  # the columns' own estimates are views of X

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


def solve_each(call: Call, Phi: Scaled, y: Array, K: int | None, structure: Structure) -> Estimates:
    count, dense = y.shape[1], Phi.matrix
    batched = count >= _LEAST_BATCH and call.takes_batches(Phi, structure)
    threads, matrices = 1, [Phi.matrix]
    if isinstance(dense, DenseMatrix):  # a user's operator may not be safe in threads
        worth_threads = batched or (call.solver.compiled and dense.atoms.size >= _THREADED_ENTRIES)
        threads, dense.serves_many = usable_threads() if worth_threads else 1, dense.gram_fits
        matrices = list(dense.for_threads(threads, count))
    size = max(1, min(_CHUNK, count // (2 * threads)))
    redone: dict[int, Estimate] = {}
    X = np.empty((count, dense.N), dense.dtype)

    def solve_chunk(start: int) -> Batch | list[Estimate]:
        progress.note(f"vector {start + 1:,} of {count:,}")
        own, Y = Scaled(matrices.pop(), Phi.divisors), y[:, start : start + size].T
        try:
            if not batched:
                each = [call(own, vector, K, structure) for vector in Y]
                X[start : start + size] = [estimate.x for estimate in each]
                return each
            batch = call.batch(own, Y, X[start : start + size], K)
            for row in np.flatnonzero(batch.iterations < 0).tolist():
                redone[start + row] = call(own, Y[row], K, structure)
                batch.X[row] = redone[start + row].x
            return batch
        finally:
            matrices.append(own.matrix)

    if threads == 1:
        return Estimates([solve_chunk(start) for start in range(0, count, size)], size, redone, X)
    with ThreadPoolExecutor(threads) as pool:
        return Estimates(list(pool.map(solve_chunk, range(0, count, size))), size, redone, X)
