"""Kernels that choose and arrange columns."""

import math

import numpy as np

from spcli.arrays import Array, Indices
from spcli.linear.kernels.compiling import BOOL, INDICES, INT, MATRIX, VECTOR, helper, kernel

# Magnitudes this close are tied, so that the choice does not hang on a BLAS's rounding.
TIE = 1e-12


@helper
def _kth_largest(values: Array, K: int) -> float:
    """Hoare's selection, which reorders `values`."""
    low, high, target = 0, values.size - 1, K - 1
    while low < high:
        pivot, left, right = values[target], low, high
        while left <= right:
            while values[left] > pivot:
                left += 1
            while values[right] < pivot:
                right -= 1
            if left <= right:
                values[left], values[right] = values[right], values[left]
                left, right = left + 1, right - 1
        if right < target:
            low = left
        if target < left:
            high = right
    return values[target]


@kernel(VECTOR, INT, INDICES)
def largest(values: Array, K: int, labels: Indices) -> Indices:
    """The labels of the K largest magnitudes, in the order given. Ties go to the lowest label."""
    K = min(K, values.size)
    chosen = np.empty(K, np.int64)
    if K == 0:
        return chosen
    scratch = np.empty(values.size)
    for i in range(values.size):
        scratch[i] = abs(values[i]) if math.isfinite(values[i]) else 0.0
    cut = _kth_largest(scratch, K)
    above, below = cut * (1 + TIE), cut * (1 - TIE)
    clear = tied = 0
    for i in range(values.size):
        if abs(values[i]) > above:
            clear += 1
        elif not abs(values[i]) < below:
            scratch[tied] = -labels[i]
            tied += 1
    last_tied = -_kth_largest(scratch[:tied], K - clear) if clear < K else -1.0
    count = 0
    for i in range(values.size):
        size = abs(values[i])
        if count < K and (size > above or (not size < below and labels[i] <= last_tied)):
            chosen[count] = labels[i]
            count += 1
    return chosen[:count]


@kernel(INDICES, INDICES, INT)
def merge(T: Indices, more: Indices, N: int) -> Indices:
    """T followed by those of `more` that it lacks."""
    taken = np.zeros(N, np.bool_)
    merged = np.empty(T.size + more.size, np.int64)
    count = 0
    for i in range(merged.size):
        index = T[i] if i < T.size else more[i - T.size]
        if not taken[index]:
            taken[index] = True
            merged[count] = index
            count += 1
    return merged[:count]


@kernel(VECTOR, BOOL)
def comparable_group(sizes: Array, disjoint: bool) -> tuple[int, int]:
    """The slice of descending `sizes`, within a factor 2 of its first, that has the most energy.

    A slice may start anywhere; or, if `disjoint`, only where the last one ended.
    """
    best, best_start, best_end = -1.0, 0, 0
    start = 0
    while start < sizes.size:
        end, energy = start, 0.0
        while end < sizes.size and sizes[start] <= 2 * (1 + TIE) * sizes[end]:
            energy += sizes[end] ** 2
            end += 1
        if energy > best * (1 + TIE):
            best, best_start, best_end = energy, start, end
        start = max(end, start + 1) if disjoint else start + 1
    return best_start, best_end


@kernel(MATRIX)
def unit_atoms(Phi: Array) -> tuple[Array, Array]:
    """Φ's columns as unit rows, and their norms: one pass to measure, one to scale and transpose."""
    m, N = Phi.shape
    norms, scales = np.zeros(N), np.empty(N)
    for i in range(m):
        for j in range(N):
            norms[j] += Phi[i, j] * Phi[i, j]
    for j in range(N):
        norms[j] = math.sqrt(norms[j])
        scales[j] = 1 / norms[j]
    atoms = np.empty((N, m))
    whole = m - m % 4
    for i in range(0, whole, 4):  # more rows at once would evict each other from the cache
        for j in range(N):
            scale = scales[j]
            for row in range(4):
                atoms[j, np.uint64(i + row)] = Phi[np.uint64(i + row), j] * scale
    for i in range(whole, m):
        for j in range(N):
            atoms[j, i] = Phi[i, j] * scales[j]
    return atoms, norms
