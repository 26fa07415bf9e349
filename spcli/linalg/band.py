"""Solves with ΦΦ* + ρI for any ρ, through a tridiagonal form, which costs a third of an SVD.

IRLS and EM-VAMP get it as `Matrix.row_band`, and `auto` reads Φ's rank from it.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import get_lapack_funcs, lapack

from spcli._utils.arrays import Array
from spcli.linalg.rowspace import RowBasis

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
        """None unless A's rows are far from dependent: only then is forming AA* accurate."""
        if not 2 < A.shape[0] <= A.shape[1]:
            return None
        names = ("hetrd", "ungqr") if A.dtype.kind == "c" else ("sytrd", "orgqr")
        reduce, form = get_lapack_funcs(names, (A,))
        reflectors, diagonal, beside, factors, _ = reduce(A @ A.conj().T, lower=True, lwork=8 * len(A))
        floor = _LEAST_RECIPROCAL_CONDITION * (diagonal.max() + 2 * np.abs(beside).max())
        if lapack.dpttrf(diagonal - floor, beside)[2]:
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
        rotated: Array = y.conj().dot(self.left).conj()
        return rotated

    def lifted(self, coordinates: Array) -> Array:
        """rows* · coordinates."""
        lifted: Array = coordinates.conj().dot(self.rows).conj()
        return lifted

    def solve(self, b: Array, shift: float = 0.0) -> tuple[Array, float]:
        """(rows·rows* + shift·I)⁻¹b, and the trace of that inverse."""
        shifted = self.diagonal + shift
        if self.turn is None:
            return b / shifted, (1 / shifted).sum()
        b = b.conj().dot(self.turn).conj()
        downward, _, solution, _ = lapack.dptsv(shifted, self.beside, b.view(float).reshape(b.size, -1))
        upward = lapack.dpttrf(shifted[::-1], self.beside[::-1])[0][::-1]
        trace = (1 / (downward + upward - shifted)).sum()
        return self.turn.dot(solution.ravel().view(b.dtype)), trace

    def least_norm(self, y: Array) -> Array:
        """Φ†y."""
        return self.lifted(self.solve(self.rotated(y))[0])
