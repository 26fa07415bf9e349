"""Supports for a dense Φ whose neighbouring columns are nearly alike, as on a fine grid of directions.

There a column's correlation with the residual misleads, since most of the column lies in the span of those already
chosen. The searches here judge a column by its part outside that span.
"""

from collections.abc import Iterator

import numpy as np

from spcli._utils.arrays import ZERO, Array, Indices

_IN_SPAN = 1e-10  # the squared sine of a column's angle to the chosen ones
_BEAM_ENTRIES = 2**19
_LEAST_WIDTH = 64


def _energies(columns: Array) -> Array:
    energies: Array = np.vecdot(columns.T, columns.T).real
    return energies


def subspace_support(A: Array, Y: Array) -> Indices:
    """The columns nearest the signals' subspace, as in MUSIC, but each found outside the span of those before it.

    That subspace ends at the widest gap between Y's singular values, and each of its dimensions gives one column.
    """
    left, gains, _ = np.linalg.svd(Y, full_matrices=False)
    gains = np.maximum(gains, ZERO * gains[0])
    dimension = 1 + int(np.argmax(gains[:-1] / gains[1:])) if gains.size > 1 else 1
    signals = left[:, :dimension]
    floors = _IN_SPAN * _energies(A)
    chosen = []
    for remaining in range(dimension, 0, -1):
        energies = _energies(A)
        closeness = _energies(signals.conj().T @ A) / np.where(energies > floors, energies, np.inf)
        best = closeness.argmax()
        if not closeness[best]:
            break
        chosen.append(best)
        direction = A[:, [best]] / np.sqrt(energies[best])
        A = A - direction @ (direction.conj().T @ A)
        signals = signals - direction @ (direction.conj().T @ signals)
        signals = np.linalg.svd(signals, full_matrices=False).U[:, : remaining - 1]
    return np.sort(np.array(chosen, np.int64))


def best_exchange(A: Array, y: Array, T: Indices) -> Indices:
    """T with the one exchange of a column that leaves the least residual; T itself if its columns are dependent."""
    Y = y.reshape(len(y), -1)
    left, gains, right = np.linalg.svd(A[:, T], full_matrices=False)
    if gains.size < T.size or gains[-1] ** 2 <= _IN_SPAN * gains[0] ** 2:
        return T
    outside = A - left @ (left.conj().T @ A)
    correlations = outside.conj().T @ Y

    # Dropping chosen column i frees one direction: its own, outside the span of the others.
    freed = (right.conj().T / gains) @ left.conj().T
    freed /= np.linalg.norm(freed, axis=1, keepdims=True)
    freed_of_Y = freed @ Y
    freed_of_A = freed @ A
    lost = _energies(freed_of_Y.T)[:, None]

    # Column j then regains its squared correlation with the new residual, over its energy outside the others.
    crossed = (freed_of_A * (freed_of_Y.conj() @ correlations.T)).real
    squared_correlations = _energies(correlations.T) + 2 * crossed + np.abs(freed_of_A) ** 2 * lost
    energies = _energies(outside) + np.abs(freed_of_A) ** 2
    regained = squared_correlations / np.where(energies > _IN_SPAN * _energies(A), energies, np.inf)
    improvements = regained - lost
    improvements[:, T] = -np.inf
    i, j = np.unravel_index(improvements.argmax(), improvements.shape)
    if not improvements[i, j] > 0:
        return T
    return np.sort(np.append(np.delete(T, i), j))


def has_few_columns(m: int, N: int) -> bool:
    """Tell whether `best_subsets` takes only milliseconds for each size."""
    return min(m, N) * N * N < _BEAM_ENTRIES


def best_subsets(A: Array, y: Array) -> Iterator[Indices]:
    """Yield the support that leaves the least residual at each size in turn, as a beam search finds it.

    The beam holds N supports or more, so the search is exhaustive for pairs, and at any size if N is under 8.
    """
    N = A.shape[1]
    both = np.column_stack([A, y])
    if len(both) > both.shape[1]:
        both = np.linalg.qr(both).R
    if both.shape[1] > N + len(both):  # only the span of many vectors matters, with its energies
        both = np.column_stack([both[:, :N], np.linalg.qr(both[:, N:].conj().T).R.conj().T])
    floors = ZERO**1.5 * _energies(A)
    outside = both[None]  # for each support in the beam, the parts of A and y outside its span
    beam: list[frozenset[int]] = [frozenset()]
    while True:
        energies = np.einsum("bij,bij->bj", outside.conj(), outside).real
        is_new = energies[:, :N] > floors
        explained = (np.abs(outside[:, :, N:].conj().mT @ outside[:, :, :N]) ** 2).sum(axis=1)
        left = energies[:, N:].sum(axis=1, keepdims=True) - explained / np.where(is_new, energies[:, :N], 1)
        places = np.flatnonzero(is_new)
        grown: dict[frozenset[int], tuple[int, int]] = {}
        for place in places[np.argsort(left.flat[places])]:
            parent, column = divmod(int(place), N)
            grown.setdefault(beam[parent] | {column}, (parent, column))
            if len(grown) == max(N, _LEAST_WIDTH):
                break
        if not grown:
            return
        beam = list(grown)
        yield np.array(sorted(beam[0]), np.int64)
        parents, columns = np.array(list(grown.values())).T
        directions = outside[parents, :, columns] / np.sqrt(energies[parents, columns])[:, None]
        outside = outside[parents]
        outside -= directions[:, :, None] * (directions.conj()[:, None] @ outside)
