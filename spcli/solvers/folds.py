"""Splits of the measurements into those that a solver is given and those that judge its answer.

`lasso` chooses its λ by them, and `auto` chooses between a sparse answer and the lasso's.
"""

from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.linalg.dense import DenseMatrix, PlainMatrix
from spcli.linalg.matrix import Matrix


class Fold(NamedTuple):
    Phi: Matrix
    y: Array
    kept: Array
    """For each row of the whole problem, whether it is among these."""


def _kept_rows(Phi: Matrix, kept: Array) -> Matrix:
    if dense := Phi.as_dense:
        kind = PlainMatrix if isinstance(dense, PlainMatrix) else DenseMatrix
        return kind(np.ascontiguousarray(dense.dense()[kept].T))
    from spcli.linalg.operators import OperatorMatrix
    from spcli.linalg.user_operators import operator

    def adjoint(residual: Array) -> Array:
        whole = np.zeros(Phi.m, residual.dtype)
        whole[kept] = residual
        return Phi.correlate(whole)

    rows = operator((int(kept.sum()), Phi.N), lambda x: Phi.apply(x)[kept], adjoint, is_complex=Phi.is_complex)
    return OperatorMatrix(rows, 1.0, Phi.dtype)


def fold(Phi: Matrix, y: Array, index: int, count: int) -> Fold:
    """The problem without one of `count` parts of its rows. The parts are random, and the same in every call."""
    part_of_row = np.random.default_rng(0).permutation(Phi.m) % count
    kept = part_of_row != index
    return Fold(_kept_rows(Phi, kept), y[kept], kept)
