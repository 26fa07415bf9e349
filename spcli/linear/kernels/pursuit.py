"""Least squares on a few columns, and OMP's compiled twin. `atoms` holds Φ's columns as rows."""

import math

import numpy as np

from spcli.arrays import Array, Indices
from spcli.linear.kernels.cholesky import DEPENDENT, REFINE, append, backward, copy, dot, forward
from spcli.linear.kernels.compiling import FLOAT, INDICES, INT, MATRIX, VECTOR, helper, kernel
from spcli.linear.kernels.screening import most_correlated, rounded


@helper
def _subtract_fit(columns: Array, coefficients: Array, y: Array, residual: Array) -> None:
    np.dot(coefficients, columns, residual)
    for i in range(y.size):
        residual[i] = y[i] - residual[i]


@kernel(MATRIX, VECTOR, INDICES, INDICES, MATRIX, MATRIX)
def project(
    atoms: Array, y: Array, T: Indices, old_T: Indices, old_gram: Array, old_L: Array
) -> tuple[Array, Array, float, Array, Array]:
    """Fit y on the columns T, reusing the Gram entries and factor rows that T shares with `old_T`.

    Returns the coefficients, the residual, its norm (negative if the factor cannot be trusted), Gram and L.
    """
    k, m = T.size, y.size
    columns, gram, L = np.empty((k, m)), np.empty((k, k)), np.empty((k, k))
    coefficients, residual = np.empty(k), np.empty(m)
    for i in range(k):
        copy(atoms[T[i]], columns[i])

    places = np.empty(k, np.int64)  # where T's leading entries stand in old_T, ascending
    known = 0
    for place in range(old_T.size):
        if known < k and old_T[place] == T[known]:
            places[known] = place
            known += 1
    for i in range(known):
        for j in range(i + 1):
            gram[i, j] = old_gram[places[i], places[j]]
    if known < k:
        np.dot(columns[known:], columns.T, gram[known:])

    smallest_sine = 1.0
    for i in range(k):
        if i < known and places[i] == i:
            copy(old_L[i, : i + 1], L[i])
            sine = 1 / (L[i, i] * math.sqrt(gram[i, i]))
        else:
            copy(gram[i, :i], L[i])
            sine = append(L, i, gram[i, i])
        if sine < DEPENDENT:
            return coefficients, residual, -1.0, gram, L
        smallest_sine = min(smallest_sine, sine)

    np.dot(columns, y, coefficients)
    forward(L, k, coefficients)
    backward(L, k, coefficients)
    _subtract_fit(columns, coefficients, y, residual)
    if smallest_sine < REFINE or 2 * k > m:
        correction = np.empty(k)
        np.dot(columns, residual, correction)
        forward(L, k, correction)
        backward(L, k, correction)
        if not dot(correction, correction) <= 1e-14 * dot(coefficients, coefficients):
            return coefficients, residual, -1.0, gram, L
        for i in range(k):
            coefficients[i] += correction[i]
        _subtract_fit(columns, coefficients, y, residual)
    return coefficients, residual, math.sqrt(dot(residual, residual)), gram, L


@kernel(MATRIX, VECTOR, INT, FLOAT)
def omp_steps(atoms: Array, y: Array, steps: int, target: float) -> tuple[Indices, Array, Array, bool]:
    """Up to `steps` OMP steps: support, coefficients, residual norms, and whether they can be trusted."""
    m = y.size
    T, history = np.empty(steps, np.int64), np.empty(steps + 1)
    columns, L = np.empty((steps, m)), np.empty((steps, steps))
    rotated, coefficients = np.empty(steps), np.empty(steps)  # L⁻¹Φ_Tᵀy gains one entry a step
    rough, unit_error = rounded(atoms)
    residual, scratch = np.empty(m), np.empty(len(rough) + m, np.float32)
    copy(y, residual)
    history[0] = math.sqrt(dot(residual, residual))
    k = 0
    while k < steps and history[k] > target:
        best, correlation = most_correlated(atoms, rough, unit_error * history[k], residual, scratch)
        T[k] = best
        copy(atoms[best], columns[k])
        np.dot(columns[: k + 1], columns[k], L[k, : k + 1])
        if abs(correlation) <= 1e-14 * history[0] or append(L, k, L[k, k]) < REFINE:
            return T[:k], coefficients[:k], history[: k + 1], False
        rotated[k] = correlation * L[k, k]
        k += 1
        copy(rotated[:k], coefficients)
        backward(L, k, coefficients)
        _subtract_fit(columns[:k], coefficients[:k], y, residual)
        history[k] = math.sqrt(dot(residual, residual))
    return T[:k], coefficients[:k], history[: k + 1], True
