"""The homotopy for a real, dense Φ, with weights reduced to the plain problem."""

import numpy as np

from spcli import kernels
from spcli.arrays import Array, norm
from spcli.linear.dense import DenseMatrix
from spcli.linear.matrix import fit_columns
from spcli.linear.structure import Structure


def follow(
    Phi: DenseMatrix, y: Array, structure: Structure, *, noise_norm: float = 0.0, lam: float = 0.0
) -> tuple[Array, Array, Array]:
    """A candidate x, a candidate dual vector and the residual norms, where the path meets `noise_norm` or `lam`."""
    if (weights := structure.weights) is None:
        Phi = Phi if Phi.compiled else DenseMatrix(np.ascontiguousarray(Phi.atoms))
        x, dual, history = kernels.homotopy(
            Phi.atoms, *Phi.gram, y, Phi.correlate(y), noise_norm, lam, structure.nonnegative
        )
        return structure.allowed(x), dual, history

    # Free columns take whatever the others leave, so the others solve the problem outside their span.
    free, costly, x = np.flatnonzero(weights == 0), np.flatnonzero(weights), np.zeros(Phi.N)
    rest, target, dual, history = Phi.columns(costly) / weights[costly], y, y, np.array([norm(y)])
    if free.size:
        outside = fit_columns(Phi.columns(free), np.column_stack([rest, y]), free).residual
        rest, target = outside[:, :-1], np.ascontiguousarray(outside[:, -1])
    if costly.size and norm(target) > max(noise_norm, 1e-12 * norm(y)):
        plain = structure._replace(weights=None)
        x[costly], dual, history = follow(DenseMatrix(rest.T), target, plain, noise_norm=noise_norm, lam=lam)
        x[costly] /= weights[costly]
    x[free] = Phi.project(y - Phi.apply(x), free).coefficients
    return structure.allowed(np.where(np.abs(x) > 1e-13 * np.abs(x).max(), x, 0)), dual, history
