"""ℓ1−ℓ2, by Yin, Lou, He and Xin (2015), lowers ‖x‖₁ − α‖x‖₂ subject to ‖Φx − y‖ ≤ noise_norm.

It starts from the ℓ1 answer. Each step of the difference-of-convex algorithm minimises ‖x‖₁ − ⟨v, x⟩, where v is α
times the last answer over its norm. With x split into its positive and negative parts, that is a non-negative ℓ1
problem on [Φ, −Φ] with the weights 1 − v and 1 + v.
"""

from collections.abc import Iterator

import numpy as np

from spcli.arrays import Array, norm
from spcli.errors import InputError
from spcli.linear.dense import DenseMatrix
from spcli.linear.matrix import Matrix
from spcli.linear.structure import PLAIN, Structure
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.nonconvex.reweighting import followed, has_settled, least_norm

_LEAST = 1e-9  # of ‖x‖₂; the objective is never negative, so one this small is minimal


def _solves(
    Phi: DenseMatrix, y: Array, noise_norm: float | None, alpha: float, x: Array
) -> Iterator[tuple[Estimate, bool]]:
    both_signs = DenseMatrix(np.ascontiguousarray(np.concatenate([Phi.atoms, -Phi.atoms])))
    while PLAIN.norm(x) > (alpha + _LEAST) * norm(x):
        v = alpha / norm(x) * x
        weights = np.maximum(np.concatenate([1 - v, 1 + v]), 0)
        parts = least_norm(both_signs, y, noise_norm, Structure(nonnegative=True, weights=weights))
        previous, x = x, parts.x[: Phi.N] - parts.x[Phi.N :]
        yield parts._replace(x=x), has_settled(x, previous, noise_norm)


def l1_l2(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    noise_norm: float | None,
    alpha: float,
    steps: int,
    callback: Callback | None = None,
) -> Estimate:
    if Phi.is_complex:
        raise InputError("l1-l2 cannot look for a complex x; add real=true if x is real, or use reweighted-l1")
    dense = Phi if isinstance(Phi, DenseMatrix) else DenseMatrix(np.ascontiguousarray(Phi.dense().T))
    start = least_norm(dense, y, noise_norm, PLAIN)
    return followed(start, _solves(dense, y, noise_norm, alpha, start.x), steps, callback)
