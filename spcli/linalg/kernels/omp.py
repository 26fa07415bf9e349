"""OMP's compiled twin. `atoms` holds Φ's columns as rows."""

import math

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels import NEGLIGIBLE
from spcli.linalg.kernels.cholesky import REFINE, back_substitute, copy, dot
from spcli.linalg.kernels.compiler import (
    FLOAT,
    INT,
    MATRIX,
    SCRATCH,
    SLOTS,
    VECTOR,
    kernel,
    variable,
)
from spcli.linalg.kernels.gram import aligned, combine, fill, most_correlated, subtract_columns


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
    """Make up to `steps` OMP steps on Φ·diag(gains). Give x, the residual norms, and whether they can be trusted.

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
