"""What a fit does to its rows before any solver sees them: weighing them by their noise, and freeing an intercept."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spcli._utils import parsers
from spcli._utils.arrays import AnyMatrix, Array, doubles, is_sparse
from spcli.exceptions import InputError, shown
from spcli.linalg import user_operators as forms

RELATIVE = "relative"
_LEAST_READING = 1e-6  # of the largest; below it, weights would drown the other rows in rounding
_DENSE_ENTRIES = 2**24  # up to which a sparse Φ is filled in by an intercept, and past which it becomes an operator
_CONSTANT = 1e-13  # what is left of a constant column, as a share of it


def _sigmas(given: object, y: Array) -> Array:
    if isinstance(given, str):
        if parsers.folded(given) != RELATIVE:
            raise InputError(f"y_sigma is {shown(given)}; give one number for each measurement, or the word {RELATIVE}")
        if y.ndim > 1:
            raise InputError("relative noise weighs each column of y in its own way; recover one column at a time")
        sizes = np.abs(y)
        if not sizes.any():
            return np.ones(len(y))
        # A reading of zero is taken to be as sure as the smallest other one.
        least = max(sizes[sizes > 0].min(), _LEAST_READING * sizes.max())
        floored: Array = np.maximum(sizes, least)
        return floored
    sigmas = doubles("y_sigma", given).squeeze()
    if sigmas.shape not in ((), (len(y),)):
        raise InputError(f"y_sigma has {sigmas.size:,} values; give one for each of the {len(y):,} measurements")
    if sigmas.dtype.kind == "c" or not (np.isfinite(sigmas) & (sigmas > 0)).all():
        raise InputError("y_sigma has a value that is not a positive number; give each measurement's noise level")
    return np.broadcast_to(sigmas, len(y))


def row_weights(y_sigma: object, y: Array) -> Array:
    return 1 / _sigmas(y_sigma, y)


def _by_rows(factors: Array, array: Array) -> Array:
    scaled: Array = (array.T * factors).T
    return scaled


def _after(A: AnyMatrix, rows: int, forward: Callable[[Array], Array], adjoint: Callable[[Array], Array]) -> AnyMatrix:
    return forms.operator(
        (rows, A.shape[1]),
        lambda x: forward(forms.times(A, x.ravel())),
        lambda residual: forms.adjoint_times(A, adjoint(residual.ravel())),
        is_complex=forms.is_complex(A),
    )


def _weighted(A: AnyMatrix, weights: Array) -> AnyMatrix:
    if forms.is_operator(A):
        return _after(A, len(weights), weights.__mul__, weights.__mul__)
    return A.multiply(weights[:, None]).tocsc() if is_sparse(A) else _by_rows(weights, A)


class _Reflection:
    """Householder's, of the intercept's column onto the first row, which is then dropped.

    Subtracting means would do as much, but would leave rows that are dependent, and noise that is not white.
    """

    def __init__(self, column: Array) -> None:
        column = column / column.max()
        self._normal = column / np.linalg.norm(column)
        self._normal[0] += 1

    def _reflected(self, array: Array) -> Array:
        reflected: Array = array - np.multiply.outer(self._normal, self._normal @ array / self._normal[0])
        return reflected

    def forward(self, array: Array) -> Array:
        """A column that is a multiple of the intercept's becomes zero, and not rounding that could be scaled up."""
        rest = self._reflected(array)[1:]
        is_constant = np.abs(rest).max(axis=0) <= _CONSTANT * np.abs(array).max(axis=0)
        return np.where(is_constant, 0, rest)

    def adjoint(self, residual: Array) -> Array:
        return self._reflected(np.concatenate([[0], residual]))

    def of_matrix(self, A: AnyMatrix) -> AnyMatrix:
        m, N = A.shape
        if forms.is_operator(A) or (is_sparse(A) and m * N > _DENSE_ENTRIES):
            return _after(A, m - 1, self.forward, self.adjoint)
        return self.forward(forms.entries_of(A))


class Rows(NamedTuple):
    """A·coefficients + intercept = y, with one row for each measurement, as the user has them."""

    A: AnyMatrix
    y: Array
    weights: Array | None = None
    has_intercept: bool = False

    def for_solvers(self) -> tuple[AnyMatrix, Array]:
        A, y = self.A, self.y
        if self.weights is not None:
            A, y = _weighted(A, self.weights), _by_rows(self.weights, y)
        if not self.has_intercept:
            return A, y
        if len(y) < 2:
            raise InputError("an intercept fits 1 sample whatever x is; give more rows, or drop the intercept")
        reflection = _Reflection(self._weights_or_ones)
        return reflection.of_matrix(A), reflection.forward(y)

    @property
    def _weights_or_ones(self) -> Array:
        return np.ones(len(self.y)) if self.weights is None else self.weights

    def constant_column(self) -> tuple[int, float] | None:
        """Find the first column of A whose entries are all the same and not 0, and give it with that entry."""
        A = self.A.tocsr() if is_sparse(self.A) else self.A
        first, last = forms.entries_of(A[[0, -1]])
        for column in np.flatnonzero((first == last) & (first != 0)).tolist():
            if (forms.entries_of(A[:, [column]]) == first[column]).all():
                return column, first[column]
        return None

    def vector(self, column: int | None) -> Array:
        return self.y if column is None else self.y[:, column]

    def intercept(self, column: int | None, coefficients: Array) -> float | complex:
        if not self.has_intercept:
            return 0.0
        residual = self.vector(column) - forms.times(self.A, coefficients)
        weights = self._weights_or_ones
        mean: float | complex = np.average(residual, weights=(weights / weights.max()) ** 2).item()
        return mean
