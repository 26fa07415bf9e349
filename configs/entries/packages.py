"""Three solvers from installable packages, each run as its documentation advises. `make entries` ranks them."""

from collections.abc import Callable
from functools import wraps

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def _on_standard_data(fit: Callable[..., Array]) -> Callable[..., Array]:
    """The packages take real data, and their defaults suit features and a target of unit variance."""

    @wraps(fit)
    def solve(Phi: Array, y: Array, **given: int) -> Array:
        if np.iscomplexobj(y):
            stacked = np.block([[Phi.real, -Phi.imag], [Phi.imag, Phi.real]])
            x = solve(stacked, np.r_[y.real, y.imag], **{name: 2 * K for name, K in given.items()})
            return x[: Phi.shape[1]] + 1j * x[Phi.shape[1] :]
        spreads, spread = np.sqrt(np.mean(Phi**2, axis=0)), np.sqrt(np.mean(y**2))
        return fit(Phi / spreads, y / spread, **given) * spread / spreads

    return solve


@_on_standard_data
def omp_cv(Phi: Array, y: Array) -> Array:
    """Its default of N/10 steps would be too few for most of the suite."""
    from sklearn.linear_model import OrthogonalMatchingPursuitCV

    steps = min(Phi.shape[1], 3 * len(y) // 5)
    return OrthogonalMatchingPursuitCV(fit_intercept=False, max_iter=steps, cv=10).fit(Phi, y).coef_


@_on_standard_data
def ard(Phi: Array, y: Array) -> Array:
    from sklearn.linear_model import ARDRegression

    return ARDRegression(fit_intercept=False).fit(Phi, y).coef_


@_on_standard_data
def mcp(Phi: Array, y: Array, *, K: int) -> Array:
    """Follow a falling α with warm starts, and keep the best fit that has at most K entries."""
    from skglm import MCPRegression

    model = MCPRegression(fit_intercept=False, warm_start=True, tol=1e-7)
    best = np.zeros(Phi.shape[1])
    for alpha in np.abs(Phi.T @ y).max() / len(y) * np.geomspace(0.9, 1e-4, 40):
        x = model.set_params(alpha=alpha).fit(Phi, y).coef_
        if np.count_nonzero(x) > 2 * K:
            break
        kept = np.where(np.abs(x) >= np.sort(np.abs(x))[-K], x, 0)
        if np.linalg.norm(y - Phi @ kept) < np.linalg.norm(y - Phi @ best):
            best = kept
    return best
