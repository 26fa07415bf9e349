"""The step that ISTA, FISTA and AMP share, in one pass over Φ where two products would make two."""

import math

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels.cholesky import copy, dot
from spcli.linalg.kernels.compiler import FLOAT, MATRIX, SCRATCH, VECTOR, helper, kernel
from spcli.linalg.kernels.gram import products_with, subtract_columns

_AT_ONCE = 12  # columns, which stay in the nearest cache from their correlations to their subtraction


@helper
def _one_step(
    atoms: Array,
    gains: Array,
    state: Array,
    pull: Array,
    threshold: float,
    momentum: float,
    residual: Array,
    columns: Indices,
    amounts: Array,
) -> None:
    """Move and shrink x once, and subtract Φx from `residual`. `columns` and `amounts` are scratch."""
    x, moved = state[0], state[1]
    for start in range(0, x.size, _AT_ONCE):
        count = min(_AT_ONCE, x.size - start)
        for place in range(count):
            columns[place] = start + place
        products_with(atoms, columns[:count], pull, amounts)
        kept = 0
        for place in range(count):
            j = np.uint64(start + place)
            earlier, moved[j] = moved[j], x[j] + gains[j] * amounts[place]
            target = moved[j] + momentum * (moved[j] - earlier)
            x[j] = target - min(max(target, -threshold), threshold)
            columns[kept], amounts[kept] = j, gains[j] * x[j]
            kept += x[j] != 0
        subtract_columns(atoms, columns[:kept], amounts, residual)


@kernel(MATRIX, VECTOR, VECTOR, SCRATCH, VECTOR, FLOAT, FLOAT, VECTOR)
def shrinking_steps(
    atoms: Array, gains: Array, y: Array, state: Array, v: Array, size: float, threshold: float, momenta: Array
) -> tuple[Array, Array]:
    """Do `Stepper.advance` for Φ = `atoms`ᵀ·diag(gains). Give the last residual, and each one's norm."""
    residual, pull, norms = np.empty(y.size), np.empty(y.size), np.empty(momenta.size)
    columns, amounts = np.empty(_AT_ONCE, np.int64), np.empty(_AT_ONCE)
    copy(v, residual)
    for step in range(momenta.size):
        for i in range(y.size):
            pull[i] = size * residual[i]
            residual[i] = y[i]
        _one_step(atoms, gains, state, pull, threshold, momenta[step], residual, columns, amounts)
        norms[step] = math.sqrt(dot(residual, residual))
    return residual, norms
