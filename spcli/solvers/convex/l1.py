"""Minimise ‖x‖₁ subject to ‖Φx − y‖ ≤ noise_norm: by a fast method where that is certified, else by CVXPY."""

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear import kernels
from spcli.linear.matrix import Matrix
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.convex import splitting
from spcli.solvers.convex.certificate import certified_residual


def l1(Phi: Matrix, y: Array, K: int | None, *, noise_norm: float | None) -> Estimate:
    noise_norm = noise_norm or 0.0
    if noise_norm and noise_norm >= norm(y):
        return Estimate(np.zeros(Phi.N, Phi.dtype), 0, [norm(y)], Stop.OPTIMAL)
    if Phi.is_complex:
        candidates = splitting.candidates(Phi, y, noise_norm)
    else:
        candidates = iter([kernels.homotopy(Phi.dense().T, y, noise_norm)])
    for x, dual, history in candidates:
        residual_norm = certified_residual(Phi, y, noise_norm, x, dual)
        if residual_norm is not None:
            history[-1] = residual_norm
            return Estimate(x, len(history) - 1, history, Stop.OPTIMAL)

    from spcli.solvers.convex.l1_cvxpy import l1_cvxpy  # CVXPY takes seconds to load

    return l1_cvxpy(Phi, y, K, noise_norm=noise_norm)._replace(fallback=True)
