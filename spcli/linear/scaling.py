"""Check a user's Φ and y, and bring them to the type and scale that the solvers expect."""

import math
from typing import Any, NamedTuple

import numpy as np

from spcli.arrays import Array
from spcli.errors import InputError
from spcli.linear import kernels
from spcli.linear.dense import DenseMatrix
from spcli.linear.matrix import Matrix
from spcli.linear.user_operators import is_complex, is_operator, is_sparse


class Scaled(NamedTuple):
    """The user's Φ is `matrix` · diag(`divisors`)."""

    matrix: Matrix
    divisors: Array | float

    def with_unit_columns(self) -> "Scaled":
        matrix, norms = self.matrix.with_unit_columns
        return Scaled(matrix, self.divisors * norms)


def doubles(name: str, given: object) -> Array:
    """An array of native doubles, real or complex. It may be the caller's own, so it is never changed."""
    if is_sparse(given):
        given = given.toarray()  # type: ignore[attr-defined]
    if type(given) is not np.ndarray and np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries; fill them or drop those measurements")
    try:
        array = np.asarray(given)
        if array.dtype.kind == "O":
            array = np.array(array.tolist())
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; pass a rectangular array") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} does not hold numbers; pass a numeric array")
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)


def require_finite(name: str, array: Array) -> None:
    if not np.isfinite(array).all():
        place = ", ".join(map(str, np.argwhere(~np.isfinite(array))[0]))
        raise InputError(f"{name}[{place}] is NaN or infinite; replace it with a number")


def power_of_two(size: float) -> float:
    """The power of two nearest to `size`: dividing by it rounds nothing."""
    return math.ldexp(1.0, min(max(round(math.log2(size)), -1000), 1000)) if size > 0 else 1.0


def _divisors(norms: Array, normalize: bool) -> Array | float:
    if normalize:
        return np.where(norms > 0, norms, 1.0)
    return power_of_two(float(norms.max()) / math.sqrt(2))


def _column_norms(Phi: Array) -> Array:
    """Column norms at any scale: plain squares overflow past 1e154."""
    sizes = np.abs(Phi)
    peaks = sizes.max(axis=0)
    sizes /= np.where(peaks > 0, peaks, 1.0)
    return peaks * np.sqrt(np.einsum("ij,ij->j", sizes, sizes))


def _dense(Phi: Array, normalize: bool, dtype: type, as_it_lies: bool) -> Scaled:
    if normalize and dtype is np.float64:
        if Phi.flags.f_contiguous:
            with np.errstate(all="ignore"):
                norms = np.sqrt(np.vecdot(Phi.T, Phi.T))
                if np.abs(norms - 1).max() < 1e-15:  # a copy would cost as much as a short solve
                    return Scaled(DenseMatrix(Phi.T), 1.0)
                atoms = Phi.T * (1 / norms)[:, None]
        else:
            atoms, norms = kernels.unit_atoms(np.ascontiguousarray(Phi))
        if norms.min() > 1e-140 and norms.max() < 1e140:  # false too for NaN and for a zero column
            return Scaled(DenseMatrix(atoms), norms)
    elif not normalize and Phi.dtype == dtype and (Phi.flags.f_contiguous or (as_it_lies and Phi.flags.c_contiguous)):
        with np.errstate(all="ignore"):
            if 1 / 16 < (matrix := DenseMatrix(Phi.T)).column_energy < 16 and Phi[0].any():
                return Scaled(matrix, 1.0)
    require_finite("Phi", Phi)
    divisors = _divisors(_column_norms(Phi), normalize)
    return Scaled(DenseMatrix(np.ascontiguousarray((Phi / divisors).T, dtype)), divisors)


def _sparse(Phi: Any, normalize: bool, dtype: type) -> Scaled:
    import scipy.sparse

    from spcli.linear.operators import SparseMatrix

    matrix = scipy.sparse.csc_array(Phi.astype(dtype, copy=True))
    matrix.sum_duplicates()
    if not np.isfinite(matrix.data).all():
        raise InputError("Phi holds NaN or infinity; replace it with a number")
    columns = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
    norms = np.zeros(matrix.shape[1])
    np.hypot.at(norms, columns, np.abs(matrix.data))
    divisors = _divisors(norms, normalize)
    matrix.data /= np.broadcast_to(divisors, norms.shape)[columns]
    return Scaled(SparseMatrix(matrix), divisors)


def _operator(Phi: Any, column_norms: object, dtype: type) -> Scaled:
    from spcli.linear.operators import OperatorMatrix

    m, N = Phi.shape
    probe = OperatorMatrix(Phi, 1.0, dtype).correlate(np.random.default_rng(0).standard_normal(m).astype(dtype))
    divisors: Array | float = power_of_two(float(np.abs(probe).mean()))
    if column_norms is not None:
        norms = doubles("column_norms", column_norms).ravel()
        if norms.size not in (1, N) or norms.dtype.kind == "c" or not (np.isfinite(norms) & (norms >= 0)).all():
            raise InputError(f"column_norms does not fit Phi; give {N} finite norms, none negative")
        divisors = _divisors(norms, normalize=True)
    return Scaled(OperatorMatrix(Phi, divisors, dtype), divisors)


def checked_matrix(Phi: Any) -> Any:
    """Φ as it came if sparse or matrix-free, else as doubles; of two non-empty dimensions either way."""
    if not (is_sparse(Phi) or is_operator(Phi)):
        Phi = doubles("Phi", Phi)
    if len(Phi.shape) != 2 or 0 in Phi.shape:
        raise InputError(f"Phi has shape {tuple(Phi.shape)}; pass an m×N matrix")
    return Phi


def checked_measurements(y: object, m: int, N: int) -> Array:
    """y as a vector of length m, or as an m×L matrix with L > 1."""
    array = doubles("y", y)
    if array.size == m and array.ndim <= 2 and (array.ndim < 2 or 1 in array.shape):
        array = array.reshape(m)
    elif array.ndim != 2 or array.shape[0] != m or array.size == 0:
        size = "×".join(map(str, array.shape))
        if N in array.shape[:1] or (array.size == N and 1 in array.shape):
            fix = "is Φ transposed? It needs one row for each measurement"
        elif array.ndim == 2 and array.shape[1] == m:
            fix = "transpose y, so that each measurement vector is a column"
        else:
            fix = f"y needs {m} values, one for each row of Φ"
        raise InputError(f"Φ is {m}×{N} but y has size {size or 1}; {fix}")
    require_finite("y", array)
    return array


def scaled_matrix(
    Phi: Any, *, complex_y: bool, normalize: bool, column_norms: object = None, as_it_lies: bool = False
) -> Scaled:
    """Scale a checked Φ: each column to unit norm, or without `normalize` all by one factor.

    `as_it_lies` spares a copy, for a solver that takes any layout in memory.
    """
    dtype = np.complex128 if complex_y or is_complex(Phi) else np.float64
    if is_operator(Phi):
        return _operator(Phi, column_norms if normalize else None, dtype)
    if column_norms is not None:
        raise InputError("column_norms is for operators alone; drop it, as an array's norms are computed")
    return _sparse(Phi, normalize, dtype) if is_sparse(Phi) else _dense(Phi, normalize, dtype, as_it_lies)
