"""The Cholesky factor G = UᵀU, built in place four rows at a time, and solves with it."""

import math

import numpy as np

from spcli._utils.arrays import Array
from spcli.linalg.kernels.compiler import helper
from spcli.linalg.kernels.lanes import load, multiply_add, repeated, store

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
def _subtract_earlier_rows(U: Array, i: int, start: int, k: int) -> None:
    """Subtract the earlier rows from rows i to i + 3, in columns `start` to k, eight columns at a time."""
    width, minus = U.shape[1], repeated(-1.0)
    for j in range(start, k, 8):
        a = b = c = d = e = f = g = h = repeated(0.0)
        for p in range(np.uint64(i)):
            left, right = load(U, np.int64(p) * width + j), load(U, np.int64(p) * width + j + 4)
            u, v = repeated(U[p, np.uint64(i)]), repeated(U[p, np.uint64(i + 1)])
            a, b, c, d = (
                multiply_add(u, left, a),
                multiply_add(u, right, b),
                multiply_add(v, left, c),
                multiply_add(v, right, d),
            )
            u, v = repeated(U[p, np.uint64(i + 2)]), repeated(U[p, np.uint64(i + 3)])
            e, f, g, h = (
                multiply_add(u, left, e),
                multiply_add(u, right, f),
                multiply_add(v, left, g),
                multiply_add(v, right, h),
            )
        at = i * width + j
        for first, second in ((a, b), (c, d), (e, f), (g, h)):
            store(U, at, multiply_add(minus, first, load(U, at)))
            store(U, at + 4, multiply_add(minus, second, load(U, at + 4)))
            at += width


@helper
def factorise(U: Array, k: int, done: int, scales: Array, sines: Array) -> bool:
    """Finish the factor whose first `done` columns, a multiple of four, are there; the others hold G.

    U is padded with zeros to whole tiles. `scales` gets the diagonal's reciprocals; `sines` comes with G's diagonal.
    """
    width, zero = U.shape[1], repeated(0.0)
    for first in range(0, k, 4):
        start = max(first, done)
        _subtract_earlier_rows(U, first, start, k)
        for i in range(first, min(first + 4, k)):
            if i >= done:
                if not U[i, i] > DEPENDENT**2 * sines[i]:
                    return False
                scales[i], sines[i] = 1 / math.sqrt(U[i, i]), math.sqrt(U[i, i] / sines[i])
            for at in range(i * width + start, i * width + k, 4):
                store(U, at, multiply_add(repeated(scales[i]), load(U, at), zero))
            for below in range(i + 1, first + 4):
                share, apart = repeated(-U[i, below]), (below - i) * width
                for at in range(i * width + start, i * width + k, 4):
                    store(U, at + apart, multiply_add(share, load(U, at), load(U, at + apart)))
    return True


@helper
def back_substitute(U: Array, k: int, scales: Array, b: Array) -> None:
    """b ← U⁻¹b."""
    for i in range(k - 1, -1, -1):
        total = 0.0
        for j in range(np.uint64(i + 1), np.uint64(k)):
            total += U[i, j] * b[j]
        b[i] = (b[i] - total) * scales[i]


@helper
def solve(U: Array, k: int, scales: Array, b: Array) -> None:
    """b ← G⁻¹b."""
    for i in range(k):
        value = b[i] = b[i] * scales[i]
        for j in range(np.uint64(i + 1), np.uint64(k)):
            b[j] -= value * U[i, j]
    back_substitute(U, k, scales, b)
