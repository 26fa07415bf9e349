"""Φ with all its entries at hand. `scaling` makes one from a user's array, and it is the form that kernels take."""

from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from spcli._utils import limits
from spcli._utils.arrays import Array, Indices, norm
from spcli.linalg import kernels
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix, fit_columns, magnitudes

_NO_FACTOR = (NO_COLUMNS, np.empty((0, 0)), np.empty((0, 0)))
_NO_GRAM = (np.empty((0, 0)), NO_COLUMNS)
_TWIN_ENTRIES = 2**19  # past this size Python's share of a step is small, and BLAS is the quicker


@lru_cache(4)
def _ones(N: int) -> Array:
    ones = np.ones(N)
    ones.flags.writeable = False
    return ones


class DenseMatrix(Matrix):
    def __init__(self, atoms: Array, *, serves_many: bool = False) -> None:
        """`atoms` holds Φ's columns as rows of doubles, real or complex.

        One small fit is quicker without the Gram matrix, so fits use it only if the matrix `serves_many` vectors.
        """
        super().__init__(atoms.shape[1], atoms.shape[0], atoms.dtype)
        self.atoms = atoms.view()
        self.atoms.flags.writeable = False
        self.compiled = not self.is_complex and atoms.flags.c_contiguous
        self.gains = _ones(self.N)
        """Φ is `atoms`ᵀ·diag(gains)."""
        self.gram_fits = self.N**2 <= limits.GRAM_ENTRIES
        self.serves_many = serves_many and self.gram_fits

    def apply(self, x: Array) -> Array:
        product: Array = self.atoms.T.dot(x)
        return product

    def correlate(self, residual: Array) -> Array:
        correlations: Array = self.atoms.dot(residual.conj()).conj() if self.is_complex else self.atoms.dot(residual)
        return correlations

    def dense(self) -> Array:
        return self.atoms.T

    def columns(self, T: Indices) -> Array:
        return self.atoms[T].T

    @property
    def as_dense(self) -> Self:
        return self

    @cached_property
    def with_unit_columns(self) -> tuple[Matrix, Array]:
        norms = np.sqrt(np.vecdot(self.atoms, self.atoms).real)
        norms[norms == 0] = 1
        if self.compiled:
            return _Rescaled(self, 1 / norms), norms
        return type(self)(self.atoms / norms[:, None]), norms

    @cached_property
    def column_energy(self) -> float:
        return norm(self.atoms.ravel("K")) ** 2 / self.N or 1.0

    @cached_property
    def gram(self) -> tuple[Array, Indices]:
        """The kernels' cache of rows of ΦᵀΦ, which fills as they are wanted."""
        slots = np.zeros(self.N + 1, np.int64)
        slots[:-1] = -1
        rows = min(self.N, max(8, limits.GRAM_ENTRIES // self.N))
        return np.empty((rows, self.N)), slots

    @property
    def _gram_for_fits(self) -> tuple[Array, Indices]:
        return self.gram if self.serves_many else _NO_GRAM

    def for_twin(self, y: Array) -> tuple[Array, ...] | None:
        if not self.compiled or self.atoms.size > _TWIN_ENTRIES:
            return None
        return self.atoms, *self._gram_for_fits, self.gains, y, self.atoms.dot(y), self._indices

    def for_threads(self, count: int, vectors: int) -> list[Self]:
        """Matrices that threads may use at once: one with its whole Gram matrix, or else one cache each."""
        if type(self) is DenseMatrix and self.compiled and self.serves_many and 8 * vectors >= self.N:
            self.gram = self.atoms @ self.atoms.T, np.arange(self.N + 1)
            return [self] * count
        others = [type(self)(self.atoms, serves_many=self.serves_many) for _ in range(count - 1)]
        return [self, *others]

    def _project(self, y: Array, T: Indices, reuse: Fit | None) -> Fit:
        if self.compiled and T.size <= self.m and y.ndim == 1:
            old = reuse.work if reuse is not None and reuse.work else _NO_FACTOR
            cache = self._gram_for_fits
            coefficients, residual, residual_norm, gram, factor = kernels.projection.project(
                self.atoms, *cache, y, T, *old, False
            )
            if residual_norm >= 0:
                return Fit(T, coefficients, residual, residual_norm, (T, gram, factor))
        return fit_columns(self.columns(T), y, T)


class _Rescaled(DenseMatrix):
    """Another matrix's columns at other lengths, sharing its entries and its Gram matrix.

    A solver that reads `atoms` and not `gains` must be given it `without_gains`.
    """

    def __init__(self, inner: DenseMatrix, gains: Array) -> None:
        super().__init__(inner.atoms, serves_many=inner.serves_many)
        self.gains, self.gram = gains, inner.gram

    def apply(self, x: Array) -> Array:
        product: Array = self.atoms.T.dot((x.T * self.gains).T)
        return product

    def correlate(self, residual: Array) -> Array:
        correlations: Array = (self.atoms.dot(residual).T * self.gains).T
        return correlations

    def dense(self) -> Array:
        return self.atoms.T * self.gains

    def columns(self, T: Indices) -> Array:
        return self.atoms[T].T * self.gains[T]

    @cached_property
    def without_gains(self) -> Matrix:
        return DenseMatrix(self.atoms * self.gains[:, None], serves_many=self.serves_many)

    @cached_property
    def column_energy(self) -> float:
        return 1.0

    def _project(self, y: Array, T: Indices, reuse: Fit | None) -> Fit:
        fit = super()._project(y, T, reuse)
        if fit.work:  # the kernel made it, from `atoms` without the gains
            np.divide(fit.coefficients, self.gains[T], out=fit.coefficients)
        return fit


def _in_single(values: Array) -> Array:
    """Magnitudes that differ by rounding alone are then tied."""
    return np.abs(magnitudes(values)).astype(np.float32)


class _PlainFit(Fit):
    def largest(self, K: int) -> Indices:
        return np.sort(self.T[np.lexsort((self.T, -_in_single(self.coefficients)))[:K]])


class PlainMatrix(DenseMatrix):
    """The primitives as a textbook writes them in NumPy: fair to a plug-in in timings, and with nothing to compile."""

    def __init__(self, atoms: Array, *, serves_many: bool = False) -> None:
        super().__init__(atoms)
        self.compiled = False

    def largest(self, values: Array, K: int) -> Indices:
        return np.sort(np.argsort(-_in_single(values), kind="stable")[:K])

    def union(self, T: Indices, more: Indices) -> Indices:
        return np.union1d(T, more)

    def comparable_group(self, sizes: Array, *, disjoint: bool) -> tuple[int, int]:
        group: tuple[int, int] = kernels.selection.comparable_group.uncompiled(sizes, disjoint)
        return group

    def project(self, y: Array, T: Indices, reuse: Fit | None = None) -> Fit:
        columns = self.columns(T)
        coefficients = np.linalg.lstsq(columns, y)[0]
        residual = y - columns @ coefficients
        return _PlainFit(T, coefficients, residual, norm(residual))
