"""Kernels that choose and arrange columns."""

import math

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels import TIE
from spcli.linalg.kernels.compiler import BOOL, INDICES, INT, VECTOR, helper, kernel


@helper
def _kth_largest(values: Array, K: int) -> float:
    """Find the k-th largest value, none negative, by bisection on their bits: counting vectorises well."""
    bits, low, high = values.view(np.int64), 0, 0
    for i in range(bits.size):
        high = max(high, bits[i] + 1)
    while high - low > 1:
        middle, count = max(low + (high - low) // 2, high - (1 << 54) if high - low > 1 << 55 and low == 0 else 0), 0
        for i in range(bits.size):
            count += bits[i] >= middle
        low, high = (middle, middle + 1) if count == K else (middle, high) if count > K else (low, middle)
    least = 0x7FFFFFFFFFFFFFFF
    for i in range(bits.size):
        least = min(least, bits[i] if bits[i] >= low else 0x7FFFFFFFFFFFFFFF)
    return np.int64(least).view(np.float64)


@kernel(VECTOR, INT, INDICES)
def largest(values: Array, K: int, labels: Indices) -> Indices:
    """The labels of the K largest magnitudes, in the order given. Ties go to the lowest label."""
    K = min(K, values.size)
    chosen, sizes, count = np.empty(K + 1, np.int64), np.empty(values.size), 0
    if K == 0:
        return chosen[:0]
    for i in range(values.size):
        sizes[i] = abs(values[i]) if abs(values[i]) < math.inf else 0.0
    cut = _kth_largest(sizes, K)
    for i in range(values.size):
        count += sizes[i] >= cut * (1 - TIE)
    if count > K:  # rank the clear ones first, and then the tied ones by their labels
        for i in range(values.size):
            tied = 0.0 if sizes[i] < cut * (1 - TIE) else 2.0**52 - labels[i]
            sizes[i] = 2.0**53 if sizes[i] > cut * (1 + TIE) else tied
        cut = _kth_largest(sizes, K)
    count = 0
    for i in range(values.size):
        chosen[count] = labels[i]
        count += (sizes[i] >= cut) & (count < K)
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
