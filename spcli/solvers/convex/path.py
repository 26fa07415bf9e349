"""The homotopy of Donoho and Tsaig (2008), which `l1` and `lasso` use for a real, dense Φ.

It follows the lasso's solution as λ falls from where x = 0. That path is straight except where a column joins or
leaves the support. A kernel follows it; this module reduces a weighted problem to the plain one.
"""

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import Matrix, fit_columns
from spcli.linalg.structure import Structure


def matrix_for(Phi: Matrix, structure: Structure) -> DenseMatrix | None:
    """Φ in dense form, if the problem has a path."""
    dense = Phi.as_dense
    return dense if isinstance(dense, DenseMatrix) and not (Phi.is_complex or structure.grouped) else None


def follow(
    Phi: DenseMatrix, y: Array, structure: Structure, *, noise_norm: float = 0.0, lam: float = 0.0
) -> tuple[Array, Array, Array]:
    """A candidate x, a candidate dual vector and the residual norms, where the path meets `noise_norm` or `lam`."""
    if structure.weights is not None:
        return _follow_weighted(Phi, y, structure, structure.weights, noise_norm, lam)
    if not Phi.compiled:
        Phi = DenseMatrix(np.ascontiguousarray(Phi.atoms))
    x, dual, history = kernels.homotopy.homotopy(
        Phi.atoms, *Phi.gram, y, Phi.correlate(y), noise_norm, lam, structure.nonnegative
    )
    return structure.allowed(x), dual, history


def _follow_weighted(
    Phi: DenseMatrix, y: Array, structure: Structure, weights: Array, noise_norm: float, lam: float
) -> tuple[Array, Array, Array]:
    """Follow the plain path on columns divided by their weights. Those of weight 0 are free, and come last."""
    free = np.flatnonzero(weights == 0)
    costly = np.flatnonzero(weights)
    columns = Phi.columns(costly) / weights[costly]
    target = y
    if free.size:
        # Free columns take whatever the others leave, so the others solve the problem outside their span.
        outside = fit_columns(Phi.columns(free), np.column_stack([columns, y]), free).residual
        columns = outside[:, :-1]
        target = np.ascontiguousarray(outside[:, -1])

    x = np.zeros(Phi.N)
    dual = y
    history = np.array([norm(y)])
    if costly.size and norm(target) > max(noise_norm, 1e-12 * norm(y)):
        plain = structure._replace(weights=None)
        weighted_x, dual, history = follow(DenseMatrix(columns.T), target, plain, noise_norm=noise_norm, lam=lam)
        x[costly] = weighted_x / weights[costly]
    if free.size:
        x[free] = Phi.project(y - Phi.apply(x), free).coefficients
    above_rounding = np.abs(x) > 1e-13 * np.abs(x).max()
    return structure.allowed(np.where(above_rounding, x, 0)), dual, history
