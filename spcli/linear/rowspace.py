"""Φx = y in the basis of Φ's singular vectors, for the solvers that work on all N entries at once."""

from typing import NamedTuple

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.solvers.answers import ZERO


class RowSpace(NamedTuple):
    """‖y − Φx‖² = ‖gains · (target − rows·x)‖² + gap², where the rows are orthonormal."""

    rows: Array
    gains: Array
    target: Array
    gap: float

    @classmethod
    def of(cls, Phi: Matrix, y: Array) -> "RowSpace":
        A = Phi.dense()
        energies, U = np.linalg.eigh(A @ A.conj().T) if Phi.m <= Phi.N else (np.zeros(1), A)
        if energies[0] > 1e-4 * energies[-1]:  # well conditioned, so the quicker way is accurate
            gains = np.sqrt(energies)
            rows = (U / gains).conj().T @ A
        else:
            U, gains, rows = np.linalg.svd(A, full_matrices=False)
            kept = gains > ZERO * gains[0]
            U, gains, rows = U[:, kept], gains[kept], rows[kept]
        rotated = U.conj().T @ y
        return cls(rows, gains, rotated / gains, norm(y - U @ rotated))

    def lifted(self, coordinates: Array) -> Array:
        """rows* · coordinates."""
        return coordinates.conj().dot(self.rows).conj()
