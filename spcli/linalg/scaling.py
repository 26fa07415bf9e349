"""Bring a Φ to the type and scale that the solvers expect.

`recover` and the engine call `scaled_matrix` once for each Φ, and use its divisors to map each answer back.
"""

import math
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import AnyMatrix, Array, doubles, is_sparse, require_finite
from spcli.exceptions import InputError
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import Matrix
from spcli.linalg.user_operators import Operator, is_complex, is_operator


class Scaled(NamedTuple):
    """The user's Φ is `matrix` · diag(`divisors`)."""

    matrix: Matrix
    divisors: Array | float

    @property
    def is_divided(self) -> bool:
        return isinstance(self.divisors, np.ndarray) or self.divisors != 1

    def has_uneven_columns(self) -> bool:
        """Tell whether one column is over twice as long as another."""
        _, norms = self.matrix.with_unit_columns
        return bool(np.max(norms) > 2 * np.min(norms))

    def with_unit_columns(self) -> "Scaled":
        matrix, norms = self.matrix.with_unit_columns
        return Scaled(matrix, self.divisors * norms)


def power_of_two(size: float) -> float:
    """The power of two nearest to `size`: dividing by it rounds nothing."""
    if size > 0:
        exponent = min(max(round(math.log2(size)), -1000), 1000)
        return math.ldexp(1.0, exponent)
    return 1.0


def _divisors(norms: Array, normalize: bool) -> Array | float:
    if normalize:
        return np.where(norms > 0, norms, 1.0)
    return power_of_two(float(norms.max()) / math.sqrt(2))


def _column_norms(Phi: Array) -> Array:
    """Column norms at any scale: plain squares overflow past 1e154."""
    sizes = np.abs(Phi)
    peaks = sizes.max(axis=0)
    sizes /= np.where(peaks > 0, peaks, 1.0)
    norms: Array = peaks * np.sqrt(np.einsum("ij,ij->j", sizes, sizes))
    return norms


def _quickly_normalized(Phi: Array) -> Scaled | None:
    """A real Φ with unit columns, or None if its norms are too extreme to take from plain squares."""
    if Phi.flags.f_contiguous:
        norms, are_unit = kernels.columns.atom_norms(Phi.T)
        if are_unit:  # a copy would cost as much as a short solve
            return Scaled(DenseMatrix(Phi.T), 1.0)
        with np.errstate(all="ignore"):
            atoms = Phi.T * (1 / norms)[:, None]
    else:
        atoms, norms = kernels.columns.unit_atoms(np.ascontiguousarray(Phi))
    if norms.min() > 1e-140 and norms.max() < 1e140:  # false too for NaN and for a zero column
        return Scaled(DenseMatrix(atoms), norms)
    return None


def _uncopied(Phi: Array, as_it_lies: bool) -> Scaled | None:
    """Φ as it is, or None unless its layout and its scale will do."""
    layout_will_do = Phi.flags.f_contiguous or (as_it_lies and Phi.flags.c_contiguous)
    if not layout_will_do:
        return None
    matrix = DenseMatrix(Phi.T)
    with np.errstate(all="ignore"):
        if 1 / 16 < matrix.column_energy < 16 and Phi[0].any():
            return Scaled(matrix, 1.0)
    return None


def _dense(Phi: Array, normalize: bool, dtype: type, as_it_lies: bool, plain: bool) -> Scaled:
    scaled = None
    if normalize and dtype is np.float64 and not plain:
        scaled = _quickly_normalized(Phi)
    elif not normalize and Phi.dtype == dtype:
        scaled = _uncopied(Phi, as_it_lies)
    if scaled is not None:
        return scaled
    require_finite("Phi", Phi)
    divisors = _divisors(_column_norms(Phi), normalize)
    atoms: Array = np.ascontiguousarray((Phi / divisors).T, dtype)
    return Scaled(DenseMatrix(atoms), divisors)


def _sparse(Phi: AnyMatrix, normalize: bool, dtype: type) -> Scaled:
    import scipy.sparse

    from spcli.linalg.operators import SparseMatrix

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


def _operator(Phi: Operator, column_norms: object, dtype: type) -> Scaled:
    from spcli.linalg.operators import OperatorMatrix

    m, N = Phi.shape
    probe: Array = np.random.default_rng(0).standard_normal(m).astype(dtype)
    correlations = OperatorMatrix(Phi, 1.0, dtype).correlate(probe)
    divisors: Array | float = power_of_two(float(np.abs(correlations).mean()))
    if column_norms is not None:
        norms = doubles("column_norms", column_norms).ravel()
        if norms.size not in (1, N) or norms.dtype.kind == "c" or not (np.isfinite(norms) & (norms >= 0)).all():
            raise InputError(f"column_norms does not fit Phi; give {N} finite norms, none negative")
        divisors = _divisors(norms, normalize=True)
    return Scaled(OperatorMatrix(Phi, divisors, dtype), divisors)


def scaled_matrix(
    Phi: AnyMatrix,
    *,
    complex_y: bool,
    normalize: bool,
    column_norms: object = None,
    as_it_lies: bool = False,
    plain: bool = False,
) -> Scaled:
    """Scale a checked Φ: each column to unit norm, or without `normalize` all by one factor.

    `as_it_lies` spares a copy, for a solver that takes any layout in memory. With `plain` it uses no kernel.
    """
    dtype = np.complex128 if complex_y or is_complex(Phi) else np.float64
    if is_operator(Phi):
        return _operator(Phi, column_norms if normalize else None, dtype)
    if column_norms is not None:
        raise InputError("column_norms is for operators alone; drop it, as an array's norms are computed")
    if is_sparse(Phi):
        return _sparse(Phi, normalize, dtype)
    return _dense(Phi, normalize, dtype, as_it_lies, plain)
