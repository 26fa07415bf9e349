"""Triangular algebra on the leading k×k block of a lower Cholesky factor L, for the other kernels.

The diagonal of L holds reciprocals, so that no solve divides.
"""

import math

from spcli.arrays import Array
from spcli.linear.kernels.compiling import helper

# The sine of the angle between a column and the span of those before it. Normal equations square the
# condition number: below REFINE a solve is refined, and below DEPENDENT the factor is given up.
REFINE = 0.1
DEPENDENT = 1e-4


@helper
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@helper
def copy(source: Array, target: Array) -> None:
    for i in range(source.size):
        target[i] = source[i]


@helper
def forward(L: Array, k: int, b: Array) -> None:
    """b ← L⁻¹b, four rows at a time to share the loads of b."""
    i = 0
    while i + 4 <= k:
        s0 = s1 = s2 = s3 = 0.0
        for j in range(i):
            s0 += L[i, j] * b[j]
            s1 += L[i + 1, j] * b[j]
            s2 += L[i + 2, j] * b[j]
            s3 += L[i + 3, j] * b[j]
        b0 = (b[i] - s0) * L[i, i]
        b1 = (b[i + 1] - s1 - L[i + 1, i] * b0) * L[i + 1, i + 1]
        b2 = (b[i + 2] - s2 - L[i + 2, i] * b0 - L[i + 2, i + 1] * b1) * L[i + 2, i + 2]
        b3 = (b[i + 3] - s3 - L[i + 3, i] * b0 - L[i + 3, i + 1] * b1 - L[i + 3, i + 2] * b2) * L[i + 3, i + 3]
        b[i], b[i + 1], b[i + 2], b[i + 3] = b0, b1, b2, b3
        i += 4
    while i < k:
        total = 0.0
        for j in range(i):
            total += L[i, j] * b[j]
        b[i] = (b[i] - total) * L[i, i]
        i += 1


@helper
def backward(L: Array, k: int, b: Array) -> None:
    """b ← L⁻ᵀb, likewise."""
    while k % 4:
        k -= 1
        b0 = b[k] = b[k] * L[k, k]
        for j in range(k):
            b[j] -= L[k, j] * b0
    for i in range(k - 4, -1, -4):
        b3 = b[i + 3] * L[i + 3, i + 3]
        b2 = (b[i + 2] - L[i + 3, i + 2] * b3) * L[i + 2, i + 2]
        b1 = (b[i + 1] - L[i + 3, i + 1] * b3 - L[i + 2, i + 1] * b2) * L[i + 1, i + 1]
        b0 = (b[i] - L[i + 3, i] * b3 - L[i + 2, i] * b2 - L[i + 1, i] * b1) * L[i, i]
        b[i], b[i + 1], b[i + 2], b[i + 3] = b0, b1, b2, b3
        for j in range(i):
            b[j] -= L[i, j] * b0 + L[i + 1, j] * b1 + L[i + 2, j] * b2 + L[i + 3, j] * b3


@helper
def append(L: Array, k: int, energy: float) -> float:
    """Finish row k, which holds a new column's products with the k before it; return the column's sine."""
    row = L[k]
    forward(L, k, row)
    pivot = energy - dot(row[:k], row[:k])
    if not pivot > 0:
        return 0.0
    L[k, k] = 1 / math.sqrt(pivot)
    return math.sqrt(pivot / energy)
