"""Rows of the Gram matrix G = ΦᵀΦ, computed when first wanted and then kept.

Column j's row is `rows[slots[j]]`, or is missing if that slot is negative. The last slot counts the rows in use.
"""

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels import TIE
from spcli.linalg.kernels.compiler import allocating_helper, helper
from spcli.linalg.kernels.lanes import load, multiply_add, repeated, store, total

Four = tuple[float, float, float, float]


@helper
def _with_entry(sums: Four, atoms: Array, i: int, p: int, a: int, b: int, c: int, d: int) -> Four:
    u = atoms[p, i]
    return sums[0] + atoms[a, i] * u, sums[1] + atoms[b, i] * u, sums[2] + atoms[c, i] * u, sums[3] + atoms[d, i] * u


@allocating_helper
def fill(atoms: Array, rows: Array, slots: Indices, wanted: int, urgency: Array) -> None:
    """Compute the row of `wanted`, which may evict all others.

    Memory traffic bounds one row, so the three with the largest `urgency` in magnitude come in the same pass.
    """
    N, m = atoms.shape
    if len(rows) < N and slots[N] + 4 > len(rows):
        for j in range(N):
            slots[j] = -1
        slots[N] = 0
    missing, count = np.empty(N + 1, np.int64), 0
    a = b = c = d = wanted
    first = second = third = -1.0
    for j in range(N):
        missing[count] = j
        count += slots[j] < 0
        size = abs(urgency[j]) if slots[j] < 0 else -1.0
        if size > third and j != wanted:
            if size > first:
                b, c, d, first, second, third = j, b, c, size, first, second
            elif size > second:
                c, d, second, third = j, c, size, second
            else:
                d, third = j, size
    missing[count] = wanted
    for column in (a, b, c, d):
        if slots[column] < 0:
            slots[column] = slots[N]
            slots[N] += 1
    A, B, C, D = rows[slots[a]], rows[slots[b]], rows[slots[c]], rows[slots[d]]
    for j in range(N):  # by symmetry; entries that the new rows share are overwritten below
        if slots[j] >= 0:
            known = rows[slots[j]]
            A[j], B[j], C[j], D[j] = known[a], known[b], known[c], known[d]
    whole = m - m % 4
    for pair in range(0, count, 2):
        p, q = missing[pair], missing[pair + 1]
        ap = bp = cp = dp = aq = bq = cq = dq = repeated(0.0)
        for i in range(0, whole, 4):
            u, v = load(atoms, p * m + i), load(atoms, q * m + i)
            ai, bi = load(atoms, a * m + i), load(atoms, b * m + i)
            ci, di = load(atoms, c * m + i), load(atoms, d * m + i)
            ap, aq = multiply_add(ai, u, ap), multiply_add(ai, v, aq)
            bp, bq = multiply_add(bi, u, bp), multiply_add(bi, v, bq)
            cp, cq = multiply_add(ci, u, cp), multiply_add(ci, v, cq)
            dp, dq = multiply_add(di, u, dp), multiply_add(di, v, dq)
        at_p, at_q = (total(ap), total(bp), total(cp), total(dp)), (total(aq), total(bq), total(cq), total(dq))
        for i in range(whole, m):
            at_p, at_q = _with_entry(at_p, atoms, i, p, a, b, c, d), _with_entry(at_q, atoms, i, q, a, b, c, d)
        A[p], B[p], C[p], D[p] = at_p
        A[q], B[q], C[q], D[q] = at_q


@allocating_helper
def aligned(rows: int, columns: int) -> Array:
    """An empty matrix that starts on a cache line, as the allocator does not promise for a large one."""
    memory = np.empty(rows * columns + 8)
    start = -(memory.ctypes.data // 8) % 8
    return memory[start : start + rows * columns].reshape((rows, columns))


@helper
def combine(rows: Array, k: int, weights: Array, out: Array, start: int) -> None:
    """out[start:] = weights[:k] · rows[:k, start:], 32 sums at a time in registers. Earlier entries may change too."""
    width, whole = rows.shape[1], out.size - out.size % 4 if out.size >= 32 else 0
    for block in range(start - start % 4, whole, 32):
        j = min(block, whole - 32)
        a = b = c = d = e = f = g = h = repeated(0.0)
        for i in range(np.uint64(k)):
            at, w = np.int64(i) * width + j, repeated(weights[i])
            a, b = multiply_add(w, load(rows, at), a), multiply_add(w, load(rows, at + 4), b)
            c, d = multiply_add(w, load(rows, at + 8), c), multiply_add(w, load(rows, at + 12), d)
            e, f = multiply_add(w, load(rows, at + 16), e), multiply_add(w, load(rows, at + 20), f)
            g, h = multiply_add(w, load(rows, at + 24), g), multiply_add(w, load(rows, at + 28), h)
        for sums in (a, b, c, d, e, f, g, h):
            store(out, j, sums)
            j += 4
    for j in range(whole, out.size):
        out[j] = 0.0
        for i in range(k):
            out[j] += weights[i] * rows[i, j]


@helper
def products_with(atoms: Array, T: Indices, vector: Array, out: Array) -> None:
    """out = Φ_Tᵀ·vector, four columns at a time."""
    m, last = vector.size, T.size - 1
    for i in range(0, T.size, 4):
        p, q, r, s = T[i], T[min(i + 1, last)], T[min(i + 2, last)], T[min(i + 3, last)]
        a = b = c = d = 0.0
        for j in range(m):
            a, b = a + atoms[p, j] * vector[j], b + atoms[q, j] * vector[j]
            c, d = c + atoms[r, j] * vector[j], d + atoms[s, j] * vector[j]
        out[min(i + 3, last)], out[min(i + 2, last)], out[min(i + 1, last)], out[i] = d, c, b, a


@helper
def subtract_columns(atoms: Array, T: Indices, amounts: Array, vector: Array) -> None:
    """vector −= Φ_T·amounts, two columns at a time."""
    for i in range(0, T.size, 2):
        p, q, a, b = T[i], T[min(i + 1, T.size - 1)], amounts[i], amounts[i + 1] if i + 1 < T.size else 0.0
        for j in range(vector.size):
            vector[j] -= a * atoms[p, j] + b * atoms[q, j]


@helper
def peak(values: Array) -> float:
    """The largest magnitude. Doubles order as their bits do, and only the integer maximum vectorises."""
    bits, most = values.view(np.int64), 0
    for j in range(bits.size):
        most = max(most, bits[j] & 0x7FFFFFFFFFFFFFFF)
    return np.int64(most).view(np.float64)


@helper
def most_correlated(correlations: Array) -> int:
    """Find the index of the largest magnitude. Ties go to the lowest index."""
    cut = peak(correlations) * (1 - TIE)
    first = correlations.size - 1
    for j in range(correlations.size):
        first = min(first, j if abs(correlations[j]) >= cut else correlations.size)
    return first
