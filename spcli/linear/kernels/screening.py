"""Find the column most correlated with a residual while reading half the bytes.

Memory traffic bounds a product with Φ. So single precision rules out all but the few columns within its
rounding error of the best, and double precision decides among those: the choice is the same.
"""

import math

import numpy as np

from spcli.arrays import Array
from spcli.linear.kernels.cholesky import dot
from spcli.linear.kernels.compiling import helper
from spcli.linear.kernels.selection import TIE


@helper
def rounded(atoms: Array) -> tuple[Array, float]:
    """The atoms in single precision, padded to a multiple of four; and the error of a product per unit ‖r‖."""
    N, m = atoms.shape
    rough, longest = np.empty((N + -N % 4, m), np.float32), 0.0
    for j in range(N):
        energy = 0.0
        for i in range(m):
            rough[j, i] = atoms[j, i]
            energy += atoms[j, i] * atoms[j, i]
        longest = max(longest, energy)
    for j in range(N, len(rough)):
        for i in range(m):
            rough[j, i] = 0
    return rough, (m + 4) * 2.0**-23 * math.sqrt(longest)


@helper
def most_correlated(atoms: Array, rough: Array, error: float, residual: Array, scratch: Array) -> tuple[int, float]:
    """The column and its correlation. `scratch` holds len(rough) + m single-precision numbers."""
    sizes, r = scratch[: len(rough)], scratch[len(rough) :]
    for i in range(r.size):
        r[i] = residual[i]
    peak = np.float32(0)
    for j in range(0, len(rough), 4):
        a = b = c = d = np.float32(0)
        for i in range(r.size):
            a += rough[j, i] * r[i]
            b += rough[j + 1, i] * r[i]
            c += rough[j + 2, i] * r[i]
            d += rough[j + 3, i] * r[i]
        sizes[j], sizes[j + 1], sizes[j + 2], sizes[j + 3] = abs(a), abs(b), abs(c), abs(d)
        peak = max(peak, max(max(abs(a), abs(b)), max(abs(c), abs(d))))
    cut, best, correlation = peak - 2 * error, 0, 0.0
    for j in range(len(atoms)):
        if sizes[j] >= cut:
            exact = dot(atoms[j], residual)
            if abs(exact) > abs(correlation) * (1 + TIE):
                best, correlation = j, exact
    return best, correlation
