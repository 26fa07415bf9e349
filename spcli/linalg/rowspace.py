"""Two factorisations of Φ's rows, for the solvers that work on all N entries at once.

`Matrix.row_basis` has the singular vectors. `Matrix.row_band` solves with ΦΦ* + ρI for any ρ through a tridiagonal
form, which costs a third as much, and falls back on the singular vectors for nearly dependent rows.
"""

from typing import NamedTuple

import numpy as np
import scipy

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
        """Multiply by the adjoint of the rows."""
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


_LEAST_RECIPROCAL_CONDITION = 1e-3


class RowBand(NamedTuple):
    """Φ = left · rows, where `left` has orthonormal columns, and rows·rows* is far from singular or is diagonal.

    In the first case rows·rows* = turn · T · turn*, with T tridiagonal.
    """

    left: Array
    rows: Array
    turn: Array | None
    diagonal: Array
    beside: Array

    @classmethod
    def of(cls, A: Array) -> "RowBand | None":
        """Reduce AA* to tridiagonal form; or give None if nearly dependent rows make that inaccurate."""
        if not 2 < A.shape[0] <= A.shape[1]:
            return None
        names = ("hetrd", "ungqr") if A.dtype.kind == "c" else ("sytrd", "orgqr")
        reduce, form = scipy.linalg.get_lapack_funcs(names, (A,))
        reflectors, diagonal, beside, factors, _ = reduce(A @ A.conj().T, lower=True, lwork=8 * len(A))
        floor = _LEAST_RECIPROCAL_CONDITION * (diagonal.max() + 2 * np.abs(beside).max())
        if scipy.linalg.lapack.dpttrf(diagonal - floor, beside)[2]:
            return None
        turn = np.eye(len(A), dtype=A.dtype)
        turn[1:, 1:] = form(reflectors[1:, :-1], factors, lwork=8 * len(A))[0]
        return cls(np.eye(len(A)), A, turn, diagonal, beside)

    @classmethod
    def diagonal_in(cls, basis: RowBasis) -> "RowBand":
        return cls(basis.left, basis.gains[:, None] * basis.rows, None, basis.gains**2, np.zeros(0))

    @property
    def rank(self) -> int:
        return len(self.rows)

    def rotated(self, y: Array) -> Array:
        rotated: Array = y.T.conj().dot(self.left).conj().T
        return rotated

    def lifted(self, coordinates: Array) -> Array:
        """Multiply by the adjoint of the rows."""
        lifted: Array = coordinates.conj().dot(self.rows).conj()
        return lifted

    def solve(self, b: Array, shift: float = 0.0) -> tuple[Array, float]:
        """Compute (rows·rows* + shift·I)⁻¹b, and the trace of that inverse."""
        shifted = self.diagonal + shift
        if self.turn is None:
            return b / shifted, (1 / shifted).sum()
        b = b.conj().dot(self.turn).conj()
        downward, _, solution, _ = scipy.linalg.lapack.dptsv(shifted, self.beside, b.view(float).reshape(b.size, -1))
        upward = scipy.linalg.lapack.dpttrf(shifted[::-1], self.beside[::-1])[0][::-1]
        trace = (1 / (downward + upward - shifted)).sum()
        return self.turn.dot(solution.ravel().view(b.dtype)), trace

    def least_norm(self, y: Array) -> Array:
        """Compute Φ†y, for one vector or for each column of y."""
        if y.ndim > 1:
            return np.column_stack([self.least_norm(column) for column in y.T])
        return self.lifted(self.solve(self.rotated(y))[0])
