"""OMP for each row of Y, with no Python between two solves. −1 iterations mark a row to be solved on its own."""

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels.cholesky import copy
from spcli.linalg.kernels.compiler import INT, MATRIX, SCRATCH, SLOTS, VECTOR, kernel
from spcli.linalg.kernels.omp import omp_steps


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
