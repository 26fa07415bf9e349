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


def _refitted(Phi: Array, y: Array, x: Array, K: int) -> Array:
    """Least squares on the K largest entries, which is the `debias` that the built-in solvers may choose."""
    support = np.argsort(-np.abs(x))[: min(K, np.count_nonzero(x))]
    fitted = np.zeros(x.size)
    fitted[support] = np.linalg.lstsq(Phi[:, support], y)[0]
    return fitted


@_on_standard_data
def omp_cv(Phi: Array, y: Array) -> Array:
    """Its default of N/10 steps is too few here. One fold that fits exactly would cut all short, so y is dithered."""
    from sklearn.linear_model import OrthogonalMatchingPursuitCV

    model = OrthogonalMatchingPursuitCV(fit_intercept=False, max_iter=min(Phi.shape[1], 3 * len(y) // 5))
    return model.fit(Phi, y + 1e-6 * np.random.default_rng(0).standard_normal(len(y))).coef_


@_on_standard_data
def abess(Phi: Array, y: Array, *, K: int) -> Array:
    """Warm starts lead up to K entries. Its default search among 128 columns alone recovers almost nothing here."""
    from abess.linear import LinearRegression

    sizes = range(1, min(K, len(y) - 1) + 1)
    model = LinearRegression(support_size=sizes, ic_type="loss", important_search=0, max_iter=100, fit_intercept=False)
    return _refitted(Phi, y, model.fit(Phi, y).coef_, K)


@_on_standard_data
def mcp(Phi: Array, y: Array, *, K: int) -> Array:
    """Follow a falling α with warm starts, and keep the K entries that fit best."""
    from skglm import MCPRegression

    model = MCPRegression(fit_intercept=False, warm_start=True, max_epochs=300, max_iter=10)
    fits = []
    for alpha in np.abs(Phi.T @ y).max() / len(y) * np.geomspace(0.8, 1e-3, 20):
        x = model.set_params(alpha=alpha).fit(Phi, y).coef_
        fits.append(_refitted(Phi, y, x, K))
        if np.count_nonzero(x) > 1.5 * K or np.linalg.norm(y - Phi @ fits[-1]) < 1e-8:
            break
    return min(fits, key=lambda fit: float(np.linalg.norm(y - Phi @ fit)))
