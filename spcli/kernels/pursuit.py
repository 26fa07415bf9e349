"""Least squares on a few columns, and OMP's compiled twin. `atoms` holds Φ's columns as rows."""

import math

import numpy as np

from spcli.arrays import Array, Indices
from spcli.kernels.cholesky import REFINE, back_substitute, copy, dot, factorise, solve
from spcli.kernels.compiling import (
    BOOL,
    FLOAT,
    INDICES,
    INT,
    MATRIX,
    SCRATCH,
    SLOTS,
    VECTOR,
    allocating_helper,
    kernel,
    variable,
)
from spcli.kernels.gram import aligned, combine, fill, most_correlated, products_with, subtract_columns
from spcli.kernels.tolerances import NEGLIGIBLE


@allocating_helper
def _gram_from_cache(atoms: Array, rows: Array, slots: Indices, T: Indices, done: int, U: Array) -> None:
    for i in range(T.size):
        if slots[T[i]] < 0:
            wanted = np.zeros(len(atoms))
            for column in T:
                wanted[column] = 1
            fill(atoms, rows, slots, T[i], wanted)
        slot = np.uint64(slots[T[i]])
        for j in range(np.uint64(max(i - i % 4, done)), np.uint64(T.size)):
            U[i, j] = rows[slot, np.uint64(T[j])]


@allocating_helper
def _gram_from_columns(atoms: Array, T: Indices, old_T: Indices, old_gram: Array, done: int, U: Array) -> Array:
    """The lower triangle of T's Gram matrix, with the entries that it shares with the old one copied."""
    k, known = T.size, 0
    columns, gram, positions = np.empty((k, atoms.shape[1])), np.empty((k, k)), np.empty(k, np.int64)
    for position in range(old_T.size):
        if known < k and old_T[position] == T[known]:
            positions[known] = position
            known += 1
    for i in range(known):
        for j in range(i + 1):
            gram[i, j] = old_gram[positions[i], np.uint64(positions[j])]
    if known < k:
        for i in range(k):
            copy(atoms[T[i]], columns[i])
        np.dot(columns[known:], columns.T, gram[known:])
    for i in range(k):
        for j in range(max(i - i % 4, done), k):
            U[i, j] = gram[max(i, j), min(i, j)]
    return gram


@kernel(MATRIX, SCRATCH, SLOTS, VECTOR, INDICES, INDICES, MATRIX, MATRIX, BOOL)
def project(
    atoms: Array,
    rows: Array,
    slots: Indices,
    y: Array,
    T: Indices,
    old_T: Indices,
    old_gram: Array,
    old_U: Array,
    to_rank: bool,
) -> tuple[Array, Array, float, Array, Array]:
    """Fit y on the columns T, reusing the Gram entries and the factor's columns that T shares with `old_T`.

    Its other Gram entries come from the cache `rows`, unless that has no room at all.
    Returns the coefficients, the residual, its norm (negative if the factor cannot be trusted), Gram and U.
    A fit that only serves `to_rank` its coefficients has no residual.
    """
    k, m, done = T.size, y.size, 0
    while done < min(k, old_T.size) and T[done] == old_T[done]:
        done += 1
    done -= done % 4
    U = aligned(k + -k % 4 + 2, k + -k % 8 + 4)
    scales, sines, coefficients, residual = U[-2], U[-1], np.empty(k), np.empty(m)
    for i in range(len(U) - 2):
        for j in range(np.uint64(k if i < k else 0), np.uint64(U.shape[1])):
            U[i, j] = 0.0
    for i in range(done):
        scales[i], sines[i] = old_U[-2, i], old_U[-1, i]
        for j in range(np.uint64(i), np.uint64(done)):
            U[i, j] = old_U[i, j]
    if len(rows):
        gram = np.empty((0, 0))
        _gram_from_cache(atoms, rows, slots, T, done, U)
    else:
        gram = _gram_from_columns(atoms, T, old_T[: len(old_gram)], old_gram, done, U)
    for i in range(done, k):
        sines[i] = U[i, i]
    if not factorise(U, k, done, scales, sines):
        return coefficients, residual, -1.0, gram, U

    is_delicate, step = 2 * k > m and not to_rank, np.empty(k)
    for i in range(k):
        coefficients[i], is_delicate = 0.0, is_delicate or sines[i] < REFINE
    copy(y, residual)
    for refining in range(1 + is_delicate):
        products_with(atoms, T, residual, step)
        solve(U, k, scales, step)
        if refining and not dot(step, step) <= 1e-14 * dot(coefficients, coefficients):
            return coefficients, residual, -1.0, gram, U
        if is_delicate or not to_rank:
            subtract_columns(atoms, T, step, residual)
        for i in range(k):
            coefficients[i] += step[i]
    return coefficients, residual, math.sqrt(dot(residual, residual)), gram, U


@kernel(MATRIX, SCRATCH, SLOTS, VECTOR, VECTOR, VECTOR, INT, FLOAT)
def omp_steps(
    atoms: Array,
    rows: Array,
    slots: Indices,
    gains: Array,
    y: Array,
    first_correlations: Array,
    steps: int,
    target: float,
) -> tuple[Array, Array, bool]:
    """Up to `steps` OMP steps on Φ·diag(gains): x, the residual norms, and whether they can be trusted.

    Row i of Q = U⁻ᵀG[T, :] holds every column's product with the i-th orthonormalised one, so a step never reads Φ.
    """
    N, m = atoms.shape
    T, history, x = np.empty(steps, np.int64), np.empty(steps + 1), np.zeros(N)
    Q, U, short, wide = aligned(steps + 2, N), np.empty((steps, steps)), np.empty((4, steps)), np.empty((3, N))
    rotated, scales, column, coefficients = short[0], short[1], short[2], short[3]  # U⁻ᵀΦ_Tᵀy gains an entry a step
    correlations, spanned, seen, residual = wide[0], wide[1], wide[2], np.empty(m)
    for j in range(N):
        correlations[j], seen[j] = first_correlations[j], first_correlations[j] * gains[j]
    energy = measured = dot(y, y)
    history[0] = math.sqrt(energy)
    k, done = variable(0), history[0] <= target
    while not done:
        best = T[k] = most_correlated(seen)
        if slots[best] < 0:
            fill(atoms, rows, slots, best, seen)
        row, inside = rows[slots[best]], 0.0
        for i in range(k):
            product = column[i] = U[i, k] = Q[i, best]
            inside += product * product
        if abs(seen[best]) <= NEGLIGIBLE * history[0] or not row[best] - inside > REFINE**2 * row[best]:
            return x, history[: k + 1], False
        scale = scales[k] = 1 / math.sqrt(row[best] - inside)
        gain = rotated[k] = correlations[best] * scale
        combine(Q, k, column, spanned, variable(0))
        for j in range(N):
            Q[k, j] = (row[j] - spanned[j]) * scale
        for j in range(N):
            correlation = correlations[j] = correlations[j] - gain * Q[k, j]
            seen[j] = correlation * gains[j]
        k += 1
        energy -= gain * gain
        # Subtraction loses digits as the residual falls, so it is measured afresh in time.
        if k == steps or energy <= max(1e-6 * measured, target * target * (1 + 1e-6)):
            copy(rotated[:k], coefficients)
            back_substitute(U, k, scales, coefficients)
            copy(y, residual)
            subtract_columns(atoms, T[:k], coefficients, residual)
            for i in range(k):
                x[T[i]] = coefficients[i] / gains[T[i]]
            energy = measured = dot(residual, residual)
            done = k == steps or math.sqrt(energy) <= target
            for j in range(0 if done else N):
                correlations[j] = dot(atoms[j], residual)
                seen[j] = correlations[j] * gains[j]
        history[k] = math.sqrt(energy)
    return x, history[: k + 1], True
