"""Scaling the rows of a batch, in one pass where NumPy would make several."""

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels.compiler import FLOAT, MATRIX, SCRATCH, SLOTS, VECTOR, kernel
from spcli.linalg.kernels.gram import peak


@kernel(MATRIX)
def peaks(rows: Array) -> Array:
    """Each row's largest magnitude."""
    found = np.empty(len(rows))
    for i in range(len(rows)):
        found[i] = peak(rows[i])
    return found


@kernel(SCRATCH, SCRATCH, SLOTS, VECTOR, VECTOR, FLOAT)
def map_back(X: Array, histories: Array, iterations: Indices, units: Array, divisors: Array, dust: float) -> None:
    for i in range(len(X)):
        for j in range(divisors.size):
            X[i, j] = X[i, j] * units[i] / divisors[j] if abs(X[i, j]) > dust else 0.0
        for step in range(iterations[i] + 1):
            histories[i, step] *= units[i]
