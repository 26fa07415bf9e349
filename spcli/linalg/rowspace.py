"""Φx = y in the basis of Φ's singular vectors, for the solvers that work on all N entries at once.

Splitting and the homotopy get it as `Matrix.row_basis`, and `band` falls back on it for nearly dependent rows.
"""

from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import ZERO, Array, norm


class RowSpace(NamedTuple):
    """‖y − Φx‖² = ‖gains · (target − rows·x)‖² + gap², where the rows are orthonormal."""

    rows: Array
    gains: Array
    target: Array
    gap: float

    @property
    def rank(self) -> int:
        return len(self.rows)

    def lifted(self, coordinates: Array) -> Array:
        """rows* · coordinates."""
        lifted: Array = self.rows.T.dot(coordinates.conj()).conj()
        return lifted


class RowBasis(NamedTuple):
    """The part that does not depend on y: Φ = left · diag(gains) · rows."""

    left: Array
    gains: Array
    rows: Array

    @classmethod
    def of(cls, A: Array) -> "RowBasis":
        if A.shape[0] <= A.shape[1]:
            energies, U = np.linalg.eigh(A @ A.conj().T)
            if energies[0] > 1e-4 * energies[-1]:  # well conditioned, so the quicker way is accurate
                gains = np.sqrt(energies)
                return cls(U, gains, (U / gains).conj().T @ A)
        U, gains, rows = np.linalg.svd(A, full_matrices=False)
        kept = gains > ZERO * gains[0]
        return cls(U[:, kept], gains[kept], rows[kept])

    def space_of(self, y: Array) -> RowSpace:
        rotated = self.left.conj().T @ y
        gains = self.gains if y.ndim == 1 else self.gains[:, None]
        return RowSpace(self.rows, gains, rotated / gains, norm(y - self.left @ rotated))
