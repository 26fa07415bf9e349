"""The primitives that solvers are written in: correlate, select, project.

They hide whether Φ is dense, sparse or matrix-free, real or complex, and whether x has a structure.
"""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import DTypeLike

from spcli._utils import limits
from spcli._utils.arrays import ZERO, Array, Indices, norm
from spcli.exceptions import InputError
from spcli.linalg import kernels
from spcli.linalg.kernels import NEGLIGIBLE, PROGRESS
from spcli.linalg.rowspace import RowBand, RowBasis

NO_COLUMNS: Indices = np.empty(0, np.int64)


@lru_cache(4)
def _every_index(N: int) -> Indices:
    indices = np.arange(N, dtype=np.int64)
    indices.flags.writeable = False
    return indices


def magnitudes(values: Array) -> Array:
    """Give something real whose magnitudes are those of `values`, or the norms of its rows."""
    if values.ndim > 1:
        norms: Array = np.linalg.norm(values, axis=1)
        return norms
    return np.abs(values) if values.dtype.kind == "c" else values


class Fit(NamedTuple):
    """The least-squares fit of y on the columns T."""

    T: Indices
    coefficients: Array
    residual: Array
    residual_norm: float
    work: Any = None  # whatever makes a fit on similar columns cheaper

    def largest(self, K: int) -> Indices:
        """The K columns with the largest coefficients; ties go to the lowest index."""
        T: Indices = kernels.selection.largest(magnitudes(self.coefficients), K, self.T)
        return T

    def improves_on(self, other: "Fit") -> bool:
        return self.residual_norm < other.residual_norm * PROGRESS

    @property
    def key(self) -> bytes:
        """A key that is equal for fits on the same columns."""
        return np.sort(self.T).tobytes()


class Matrix(ABC):
    """A sampling matrix Φ whose columns have norms of about 1. What depends on Φ alone is kept for the next y."""

    compiled = False
    """Whether the kernels can take it."""

    def __init__(self, m: int, N: int, dtype: DTypeLike) -> None:
        self.m, self.N = m, N
        self.dtype = np.dtype(dtype)
        self.is_complex = self.dtype.kind == "c"
        self._indices = _every_index(N)

    @abstractmethod
    def apply(self, x: Array) -> Array:
        """Compute Φx."""

    @abstractmethod
    def correlate(self, residual: Array) -> Array:
        """Compute Φ*r."""

    @abstractmethod
    def _project(self, y: Array, T: Indices, reuse: Fit | None) -> Fit: ...

    def dense(self) -> Array:
        """Φ as an m×N array, not to be changed."""
        raise InputError("this solver needs the entries of Phi; pass an array, or use sp")

    def columns(self, T: Indices) -> Array:
        return self.dense()[:, T]

    @property
    def as_dense(self) -> "Matrix | None":
        """The same matrix with all its entries at hand, unless that would cost much."""
        return None

    @property
    def without_gains(self) -> "Matrix":
        """The same Φ, with any scaling of its columns multiplied into entries of its own."""
        return self

    @property
    def with_unit_columns(self) -> tuple["Matrix", Array | float]:
        """The matrix with unit columns, and the norms that they had."""
        return self, 1.0

    @cached_property
    def row_basis(self) -> RowBasis:
        return RowBasis.of(self.dense())

    @cached_property
    def row_band(self) -> RowBand:
        return RowBand.of(self.dense()) or RowBand.diagonal_in(self.row_basis)

    @cached_property
    def column_energy(self) -> float:
        """The mean squared norm of a column, from a few fixed probes; exact where the rows are orthogonal."""
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (4, self.m)).astype(self.dtype)
        energy = sum(norm(self.correlate(probe)) ** 2 for probe in probes)
        return energy / (len(probes) * self.N) or 1.0

    @cached_property
    def spectral_norm(self) -> float:
        """A little over ‖Φ‖₂, by power iteration; exact at once where the rows are orthonormal."""
        probe = np.random.default_rng(0).standard_normal(self.m).astype(self.dtype)
        vector = self.correlate(probe)
        estimate = 0.0
        for step in range(60):
            vector = self.correlate(self.apply(vector / (norm(vector) or 1.0)))
            before, estimate = estimate, norm(vector) ** 0.5
            is_slow = step > 10  # then a rougher estimate will do, with a wider margin
            tolerance = 1e-3 if is_slow else 1e-10
            if abs(estimate - before) <= tolerance * estimate:
                break
        margin = 1.05 if is_slow else 1.0001
        return (estimate or 1.0) * margin

    @property
    def most_columns(self) -> int:
        """The largest support to look for without K: past m/2 a sparse answer is not unique, unless m ≥ N."""
        return self.N if self.m >= self.N else max(1, self.m // 2)

    def for_twin(self, y: Array) -> tuple[Array, ...] | None:
        """The first arguments of SP's and ROMP's compiled twins, if they can take this matrix."""
        return None

    def fit_of(self, y: Array, T: Indices, coefficients: Array) -> Fit:
        """Pair these coefficients on T with their residual, where no least-squares fit is wanted."""
        residual = y - self.apply(self.spread(T, coefficients))
        return Fit(T, coefficients, residual, norm(residual))

    def project(self, y: Array, T: Indices, reuse: Fit | None = None) -> Fit:
        """Fit y on the columns T, with minimum norm where they are dependent. `reuse` only saves time."""
        if T.size == 0:
            return Fit(T, np.empty(0, self.dtype), y, norm(y))
        return self._project(y, T, reuse)

    def largest(self, values: Array, K: int) -> Indices:
        """The indices of the K largest magnitudes among N values; ties go to the lowest index."""
        T: Indices = kernels.selection.largest(magnitudes(values), K, self._indices)
        return T

    def union(self, T: Indices, more: Indices) -> Indices:
        merged: Indices = kernels.selection.merge(T, more, self.N)
        return merged

    def comparable_group(self, sizes: Array, *, disjoint: bool) -> tuple[int, int]:
        """The slice of descending `sizes`, all within a factor 2, that has the most energy."""
        group: tuple[int, int] = kernels.selection.comparable_group(sizes, disjoint)
        return group

    def fresh_correlations(self, fit: Fit, y_norm: float) -> Array:
        """|Φ*r|, with zeros for the columns in the fit and wherever only rounding error is left."""
        sizes = np.abs(self.correlate(fit.residual))
        sizes[fit.T] = 0
        sizes[sizes <= NEGLIGIBLE * y_norm] = 0
        return sizes

    def spread(self, T: Indices, coefficients: Array) -> Array:
        """The x that holds `coefficients` at T."""
        x = np.zeros(self.N, self.dtype)
        x[T] = coefficients
        return x

    def zeros_for(self, y: Array) -> Array:
        return np.zeros((self.N, *y.shape[1:]), self.dtype)

    def require_dense_size(self) -> None:
        if self.m * self.N > limits.ARRAY_ENTRIES:
            raise InputError(
                f"this solver needs the {self.m:,}×{self.N:,} matrix in dense form, which is over the limit "
                f"of {limits.ARRAY_ENTRIES:,} entries; use a solver such as sp or l1"
            )


def _by_normal_equations(columns: Array, y: Array) -> Array | None:
    """Minimum-norm least squares through the smaller Gram matrix, or None if that cannot be trusted."""
    adjoint = columns.conj().T
    tall = columns.shape[0] >= columns.shape[1]
    gram = adjoint @ columns if tall else columns @ adjoint
    factorise, solve = scipy.linalg.get_lapack_funcs(("potrf", "potrs"), (gram,))
    factor, failed = factorise(gram, lower=True, clean=False)
    if failed or (factor.diagonal().real ** 2 < 1e-8 * gram.diagonal().real).any():
        return None

    def pseudo_inverse(b: Array) -> Array:
        x: Array = solve(factor, adjoint @ b, lower=True)[0] if tall else adjoint @ solve(factor, b, lower=True)[0]
        return x

    coefficients = pseudo_inverse(y)
    correction = pseudo_inverse(y - columns @ coefficients)
    return coefficients + correction if norm(correction) <= 1e-7 * norm(coefficients) else None


def fit_columns(columns: Array, y: Array, T: Indices) -> Fit:
    """Fit y, or each of its columns, on explicit columns of any type, shape or rank."""
    coefficients = _by_normal_equations(columns, y)
    if coefficients is None:
        coefficients = np.linalg.lstsq(columns, y, rcond=ZERO)[0]
    residual = y - columns @ coefficients
    return Fit(T, coefficients, residual, norm(residual))
