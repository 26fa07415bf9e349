"""Least squares on a few columns. `atoms` holds Φ's columns as rows."""

import math

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels.cholesky import REFINE, copy, dot, factorise, solve
from spcli.linalg.kernels.compiler import (
    BOOL,
    INDICES,
    MATRIX,
    SCRATCH,
    SLOTS,
    VECTOR,
    allocating_helper,
    kernel,
)
from spcli.linalg.kernels.gram import aligned, fill, products_with, subtract_columns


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
