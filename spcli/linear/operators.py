"""Sparse and matrix-free Φ, which the greedy solvers never make dense."""

from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from spcli.arrays import Array, Indices, norm
from spcli.errors import InputError
from spcli.linear.matrix import Fit, Matrix, fit_columns
from spcli.solvers.answers import ZERO

_HELD_ENTRIES = 2**22  # the most that a fit keeps of explicit columns
_NEW_COLUMNS = 64  # a column costs one product, an LSQR solve about this many
_LSQR_TOLERANCE = 1e-8  # relative to the residual that a solve starts from


class OperatorMatrix(Matrix):
    """Φ = operator · diag(1 / divisors), known by its products alone."""

    def __init__(self, operator: Any, divisors: Array | float, dtype: Any) -> None:
        super().__init__(operator.shape[0], operator.shape[1], dtype)
        self._operator, self._divisors = operator, divisors
        self._in_parts = self.is_complex and np.dtype(operator.dtype).kind != "c"

    def _product(self, multiply: Any, vector: Array) -> Array:
        if self._in_parts:  # a real operator may drop imaginary parts
            result = multiply(vector.real.copy()) + 1j * multiply(vector.imag.copy())
        else:
            result = multiply(vector)
        result = np.asarray(result).ravel()
        if result.dtype.kind == "c" and not self.is_complex:
            raise InputError("the operator Phi returns complex values; declare it with dtype=complex")
        if not np.isfinite(result).all():
            raise InputError("the operator Phi returned NaN or infinity; check its matvec and rmatvec")
        return result.astype(self.dtype, copy=False)

    def apply(self, x: Array) -> Array:
        return self._product(self._operator.matvec, x / self._divisors)

    def correlate(self, residual: Array) -> Array:
        return self._product(self._operator.rmatvec, residual.copy()) / self._divisors

    def dense(self) -> Array:
        raise InputError("this solver needs the entries of Phi; pass an array, or use sp")

    def _column(self, index: int) -> Array:
        return self.apply(self.spread(np.array([index]), np.ones(1)))

    def _project(self, y: Array, T: Indices, reuse: Fit | None) -> Fit:
        held = reuse.work if reuse is not None and reuse.work else {}
        indices = T.tolist()
        if self.m * T.size > _HELD_ENTRIES or sum(index not in held for index in indices) > _NEW_COLUMNS:
            return self._project_iteratively(y, T, reuse)
        held = {index: held[index] if index in held else self._column(index) for index in indices}
        return fit_columns(np.array(list(held.values())).T, y, T)._replace(work=held)

    def _project_iteratively(self, y: Array, T: Indices, reuse: Fit | None) -> Fit:
        columns = LinearOperator(
            (self.m, T.size),
            matvec=lambda coefficients: self.apply(self.spread(T, coefficients)),
            rmatvec=lambda residual: self.correlate(residual)[T],
            dtype=self.dtype,
        )
        coefficients, residual = np.zeros(T.size, self.dtype), y
        if reuse is not None and T.size <= self.m:  # only a start from zero ends at the minimum norm
            coefficients = self.spread(reuse.T, reuse.coefficients)[T]
            residual = y - columns.matvec(coefficients)
        floor = 0.01 * ZERO * norm(y)
        for _ in range(3):
            before = norm(residual)
            if before <= floor:
                break
            tolerance = max(_LSQR_TOLERANCE, floor / before)
            steps = 4 * T.size + 20
            coefficients += lsqr(columns, residual, atol=tolerance, btol=tolerance, iter_lim=steps)[0]
            residual = y - columns.matvec(coefficients)
            if norm(residual) > 1e-3 * before:  # else what is left may be LSQR's own error
                break
        return Fit(T, coefficients, residual, norm(residual))


class _SparseProducts:
    def __init__(self, matrix: Any) -> None:
        self.shape, self.dtype = matrix.shape, matrix.dtype
        self.matvec, self.rmatvec = matrix.dot, matrix.conj().T.dot


class SparseMatrix(OperatorMatrix):
    def __init__(self, matrix: Any) -> None:
        """`matrix` is a scaled CSC array of doubles."""
        super().__init__(_SparseProducts(matrix), 1.0, matrix.dtype)
        self._matrix = matrix

    def _column(self, index: int) -> Array:
        entries = slice(*self._matrix.indptr[index : index + 2])
        column = np.zeros(self.m, self.dtype)
        column[self._matrix.indices[entries]] = self._matrix.data[entries]
        return column

    def dense(self) -> Array:
        self.require_dense_size()
        return self._matrix.toarray(order="F")
