"""Many vectors at once, one a row, with no Python between two solves. −1 iterations mark a row to be solved alone."""

import math

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels.cholesky import copy, dot
from spcli.linalg.kernels.compiler import FLOAT, INT, MATRIX, SCRATCH, SLOTS, VECTOR, kernel
from spcli.linalg.kernels.gram import peak, subtract_columns
from spcli.linalg.kernels.homotopy import homotopy
from spcli.linalg.kernels.omp import omp_steps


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


@kernel(MATRIX, SCRATCH, SLOTS, MATRIX, MATRIX, INT, VECTOR, SCRATCH, SCRATCH, SLOTS)
def many_omp_steps(
    atoms: Array,
    rows: Array,
    slots: Indices,
    Y: Array,
    correlations: Array,
    steps: int,
    targets: Array,
    X: Array,
    histories: Array,
    iterations: Indices,
) -> None:
    gains = np.ones(len(atoms))
    for i in range(len(Y)):
        x, history, trusted = omp_steps(atoms, rows, slots, gains, Y[i], correlations[i], steps, targets[i])
        copy(x, X[i])
        copy(history, histories[i])
        iterations[i] = history.size - 1 if trusted else -1


@kernel(MATRIX, SCRATCH, SLOTS, MATRIX, MATRIX, VECTOR, SCRATCH, SCRATCH, SCRATCH, SCRATCH, SLOTS)
def many_homotopies(
    atoms: Array,
    rows: Array,
    slots: Indices,
    Y: Array,
    correlations: Array,
    noise_norms: Array,
    duals: Array,
    totals: Array,
    X: Array,
    histories: Array,
    iterations: Indices,
) -> None:
    """The rows of `totals` get ‖y − Φx‖, ‖x‖₁ and ⟨y, ν⟩ − ε‖ν‖."""
    T, entries = np.empty(len(atoms) + 1, np.int64), np.empty(len(atoms) + 1)
    for i in range(len(Y)):
        x, dual, history = homotopy(atoms, rows, slots, Y[i], correlations[i], noise_norms[i], 0.0, False)
        copy(x, X[i])
        copy(dual, duals[i])
        totals[2, i] = dot(dual, Y[i]) - noise_norms[i] * math.sqrt(dot(dual, dual))
        size, value = 0, 0.0
        for j in range(x.size):
            T[np.uint64(size)], entries[np.uint64(size)] = j, x[j]
            size += x[j] != 0
        for j in range(size):
            value += abs(entries[j])
        copy(Y[i], dual)  # the residual, from x alone
        subtract_columns(atoms, T[:size], entries, dual)
        totals[0, i] = history[-1] = math.sqrt(dot(dual, dual))
        totals[1, i] = value
        copy(history[: histories.shape[1]], histories[i])
        iterations[i] = history.size - 1 if history.size <= histories.shape[1] else -1
