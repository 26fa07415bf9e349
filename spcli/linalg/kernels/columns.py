"""Measuring and scaling Φ's columns, which in NumPy would take a fifth of a short solve."""

import math

import numpy as np

from spcli._utils.arrays import Array
from spcli.linalg.kernels.compiler import MATRIX, kernel


@kernel(MATRIX)
def atom_norms(atoms: Array) -> tuple[Array, bool]:
    """The norm of each row, and whether all are 1 to rounding error."""
    N, m = atoms.shape
    norms, are_unit = np.empty(N), True
    for j in range(N):
        energy = 0.0
        for i in range(m):
            energy += atoms[j, i] * atoms[j, i]
        norms[j] = math.sqrt(energy)
        are_unit &= abs(norms[j] - 1) < 1e-15
    return norms, are_unit


@kernel(MATRIX)
def unit_atoms(Phi: Array) -> tuple[Array, Array]:
    """Φ's columns as unit rows, and their norms: one pass to measure, one to scale and transpose."""
    m, N = Phi.shape
    norms, scales = np.zeros(N), np.empty(N)
    for i in range(m):
        for j in range(N):
            norms[j] += Phi[i, j] * Phi[i, j]
    for j in range(N):
        norms[j] = math.sqrt(norms[j])
        scales[j] = 1 / norms[j]
    atoms = np.empty((N, m))
    whole = m - m % 4
    for i in range(0, whole, 4):  # more rows at once would evict each other from the cache
        for j in range(N):
            scale = scales[j]
            for row in range(4):
                atoms[j, np.uint64(i + row)] = Phi[np.uint64(i + row), j] * scale
    for i in range(whole, m):
        for j in range(N):
            atoms[j, i] = Phi[i, j] * scales[j]
    return atoms, norms
