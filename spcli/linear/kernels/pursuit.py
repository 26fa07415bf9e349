"""Least squares on a few columns, and OMP's compiled twin. `atoms` holds Φ's columns as rows."""

import math

import numpy as np

from spcli.arrays import Array, Indices
from spcli.linear.kernels.cholesky import DEPENDENT, REFINE, append, backward, copy, dot, forward
from spcli.linear.kernels.compiling import FLOAT, INDICES, INT, MATRIX, SCRATCH, SLOTS, VECTOR, helper, kernel
from spcli.linear.kernels.gram import combine, gram_row, most_correlated


@helper
def _subtract_fit(columns: Array, coefficients: Array, y: Array, residual: Array) -> None:
    np.dot(coefficients, columns, residual)
    for i in range(y.size):
        residual[i] = y[i] - residual[i]


@kernel(MATRIX, SCRATCH, SLOTS, VECTOR, INDICES, INDICES, MATRIX, MATRIX)
def project(
    atoms: Array, rows: Array, slots: Indices, y: Array, T: Indices, old_T: Indices, old_gram: Array, old_L: Array
) -> tuple[Array, Array, float, Array, Array]:
    """Fit y on the columns T, reusing the Gram entries and factor rows that T shares with `old_T`.

    Its other Gram entries come from the cache `rows`, unless that has no room at all.
    Returns the coefficients, the residual, its norm (negative if the factor cannot be trusted), Gram and L.
    """
    k, m = T.size, y.size
    columns, gram, L = np.empty((k, m)), np.empty((k, k)), np.empty((k, k))
    coefficients, residual = np.empty(k), np.empty(m)
    for i in range(k):
        copy(atoms[T[i]], columns[i])

    positions = np.empty(k, np.int64)  # where T's leading entries stand in old_T, ascending
    known = 0
    for position in range(old_T.size):
        if known < k and old_T[position] == T[known]:
            positions[known] = position
            known += 1
    for i in range(known):
        for j in range(i + 1):
            gram[i, j] = old_gram[positions[i], positions[j]]
    if len(rows):
        wanted = np.zeros(len(atoms))
        for i in range(known, k):
            wanted[T[i]] = 1
        for i in range(known, k):
            row = gram_row(atoms, rows, slots, T[i], wanted)
            for j in range(i + 1):
                gram[i, j] = row[np.uint64(T[j])]
    elif known < k:
        np.dot(columns[known:], columns.T, gram[known:])

    smallest_sine = 1.0
    for i in range(k):
        if i < known and positions[i] == i:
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


@kernel(MATRIX, SCRATCH, SLOTS, VECTOR, VECTOR, INT, FLOAT)
def omp_steps(
    atoms: Array, rows: Array, slots: Indices, y: Array, first_correlations: Array, steps: int, target: float
) -> tuple[Array, Array, bool]:
    """Up to `steps` OMP steps: x, the residual norms, and whether they can be trusted.

    Row i of Q = L⁻¹G[T, :] holds every column's product with the i-th orthonormalised one, so a step never reads Φ.
    """
    N, m = atoms.shape
    T, history, x = np.empty(steps, np.int64), np.empty(steps + 1), np.zeros(N)
    Q, L = np.empty((steps, N)), np.empty((steps, steps))
    rotated, coefficients = np.empty(steps), np.empty(steps)  # L⁻¹Φ_Tᵀy gains one entry a step
    correlations, spanned, residual = np.empty(N), np.empty(N), np.empty(m)
    copy(first_correlations, correlations)
    energy = measured = dot(y, y)
    history[0] = math.sqrt(energy)
    k, done = 0, history[0] <= target
    while not done:
        best = T[k] = most_correlated(correlations)
        row = gram_row(atoms, rows, slots, best, correlations)
        for i in range(k):
            L[k, i] = Q[i, best]
        pivot = row[best] - dot(L[k, :k], L[k, :k])
        if abs(correlations[best]) <= 1e-14 * history[0] or not pivot > REFINE**2 * row[best]:
            return x, history[: k + 1], False
        scale = L[k, k] = 1 / math.sqrt(pivot)
        gain = rotated[k] = correlations[best] * scale
        combine(Q, k, L[k], spanned, 0)
        for j in range(N):
            product = Q[k, j] = (row[j] - spanned[j]) * scale
            correlations[j] -= gain * product
        k += 1
        energy -= gain * gain
        # Subtraction loses digits as the residual falls, so it is measured afresh in time.
        if k == steps or energy <= max(1e-6 * measured, target * target * (1 + 1e-6)):
            copy(rotated[:k], coefficients)
            backward(L, k, coefficients)
            copy(y, residual)
            for i in range(k):
                value, atom = coefficients[i], atoms[T[i]]
                x[T[i]] = value
                for j in range(m):
                    residual[j] -= value * atom[j]
            energy = measured = dot(residual, residual)
            done = k == steps or math.sqrt(energy) <= target
            if not done:
                np.dot(atoms, residual, correlations)
        history[k] = math.sqrt(energy)
    return x, history[: k + 1], True
