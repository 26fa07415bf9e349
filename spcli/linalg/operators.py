"""Sparse and matrix-free Φ, known by their products. `scaling` makes one from a user's sparse matrix or operator."""

from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike
from scipy.sparse import csc_array
from scipy.sparse.linalg import LinearOperator, lsqr

from spcli._utils import progress
from spcli._utils.arrays import ZERO, AnyMatrix, Array, Indices, norm
from spcli.exceptions import InputError
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import Fit, Matrix, fit_columns
from spcli.linalg.user_operators import adjoint_times, times

_SMALL_ENTRIES = 2**20  # a sparse matrix up to this size is solved exactly, in dense form
_HELD_ENTRIES = 2**22  # the most that a fit keeps of explicit columns
_NEW_COLUMNS = 64  # a column costs one product, an LSQR solve about this many
_LSQR_TOLERANCE = 1e-8  # relative to the residual that a solve starts from


class OperatorMatrix(Matrix):
    """Φ = operator · diag(1 / divisors), known by its products alone."""

    def __init__(self, operator: AnyMatrix, divisors: Array | float, dtype: DTypeLike) -> None:
        super().__init__(operator.shape[0], operator.shape[1], dtype)
        self._operator = operator
        self._scales = 1 / divisors

    def _checked(self, product: Array) -> Array:
        if not np.isfinite(product.sum()):
            raise InputError("the operator Phi returned NaN or infinity; check its matvec and rmatvec")
        return (product if self.is_complex else product.real).astype(self.dtype, copy=False)

    def apply(self, x: Array) -> Array:
        return self._checked(times(self._operator, (x.T * self._scales).T))

    def correlate(self, residual: Array) -> Array:
        return (self._checked(adjoint_times(self._operator, residual)).T * self._scales).T

    def columns(self, T: Indices) -> Array:
        return np.array([self._column(index) for index in T]).T

    def _column(self, index: int) -> Array:
        return self.apply(self.spread(np.array([index]), np.ones(1)))

    @cached_property
    def with_unit_columns(self) -> tuple[Matrix, Array]:
        """Scale the columns to unit norm, at the cost of one product for each."""
        norms = np.array([norm(self._column(index)) or 1.0 for index in range(self.N)])
        return OperatorMatrix(self._operator, norms / self._scales, self.dtype), norms

    def _project(self, y: Array, T: Indices, reuse: Fit | None) -> Fit:
        held = reuse.work if reuse is not None and reuse.work else {}
        indices = T.tolist()
        if self.m * T.size > _HELD_ENTRIES or sum(index not in held for index in indices) > _NEW_COLUMNS:
            return self._project_iteratively(y, T, reuse)
        held = {index: held[index] if index in held else self._column(index) for index in indices}
        return fit_columns(np.array(list(held.values())).T, y, T)._replace(work=held)

    def _project_iteratively(self, y: Array, T: Indices, reuse: Fit | None) -> Fit:
        note = f"fitting {T.size:,} columns"
        if reuse is not None:
            note += f", residual {reuse.residual_norm / norm(y):.1e}"
        progress.note(note)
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


class SparseMatrix(OperatorMatrix):
    def __init__(self, matrix: csc_array) -> None:
        """Wrap a scaled CSC array of doubles."""
        super().__init__(matrix, 1.0, matrix.dtype)
        self._matrix = matrix

    def _column(self, index: int) -> Array:
        entries = slice(*self._matrix.indptr[index : index + 2])
        column = np.zeros(self.m, self.dtype)
        column[self._matrix.indices[entries]] = self._matrix.data[entries]
        return column

    def dense(self) -> Array:
        self.require_dense_size()
        entries: Array = self._matrix.toarray(order="F")
        return entries

    @cached_property
    def as_dense(self) -> Matrix | None:
        return DenseMatrix(self.dense().T) if self.m * self.N <= _SMALL_ENTRIES else None
