"""Each solver as its paper states it, in plain NumPy and with no shortcut. They share no code with spcli.

`fairness` sets the built-in solvers against these.
"""

import numpy as np
from scipy.stats import norm

from spcli._utils.arrays import Array

_EXACT = 1e-10


def fit(Phi: Array, y: Array, chosen: Array) -> Array:
    x = np.zeros(Phi.shape[1])
    x[chosen] = np.linalg.lstsq(Phi[:, chosen], y)[0]
    return x


def top(values: Array, K: int) -> Array:
    chosen = np.zeros(values.size, bool)
    chosen[np.argsort(-np.abs(values), kind="stable")[:K]] = True
    return chosen


def _left(Phi: Array, y: Array, x: Array) -> float:
    return float(np.linalg.norm(y - Phi @ x) / np.linalg.norm(y))


def sp_through_rises(Phi: Array, y: Array, K: int, passes: int = 20) -> tuple[Array, int]:
    x = fit(Phi, y, top(Phi.T @ y, K))
    for count in range(1, passes + 1):
        x = fit(Phi, y, top(fit(Phi, y, (x != 0) | top(Phi.T @ (y - Phi @ x), K)), K))
        if _left(Phi, y, x) < _EXACT:
            return x, count
    return x, passes


def romp_taking_all(Phi: Array, y: Array, K: int) -> Array:
    x, chosen = np.zeros(Phi.shape[1]), np.zeros(Phi.shape[1], bool)
    while chosen.sum() < 2 * K and _left(Phi, y, x) > _EXACT:
        sizes = np.abs(Phi.T @ (y - Phi @ x))
        x = fit(Phi, y, chosen := chosen | (sizes >= sizes.max() / 2))
    return x


def cosamp(Phi: Array, y: Array, K: int) -> Array:
    x = np.zeros(Phi.shape[1])
    for _ in range(200):
        merged = fit(Phi, y, (x != 0) | top(Phi.T @ (y - Phi @ x), 2 * K))
        if _left(Phi, y, x := merged * top(merged, K)) < _EXACT:
            break
    return x


def stomp(Phi: Array, y: Array, K: int) -> Array:
    (m, N), x = Phi.shape, np.zeros(Phi.shape[1])
    t = norm.isf((m - K) / (10 * (N - K)) / 2)
    for _ in range(10):
        if _left(Phi, y, x) > _EXACT:
            residual = y - Phi @ x
            x = fit(Phi, y, (x != 0) | (np.abs(Phi.T @ residual) > t * np.linalg.norm(residual) / m**0.5))
    return x


def htp(Phi: Array, y: Array, K: int) -> Array:
    x = np.zeros(Phi.shape[1])
    for _ in range(500):
        previous, x = x, fit(Phi, y, top(x + Phi.T @ (y - Phi @ x), K))
        if ((previous != 0) == (x != 0)).all():
            break
    return x


def niht(Phi: Array, y: Array, K: int) -> Array:
    x, support = np.zeros(Phi.shape[1]), top(Phi.T @ y, K)
    for _ in range(3000):
        gradient = Phi.T @ (y - Phi @ x)
        if np.linalg.norm(gradient[support]) < _EXACT * np.linalg.norm(y):
            break
        step = np.sum(gradient[support] ** 2) / np.sum((Phi[:, support] @ gradient[support]) ** 2)
        while True:
            kept = top(moved := x + step * gradient, K)
            change = moved * kept - x
            if (kept == support).all() or step * np.sum((Phi @ change) ** 2) <= 0.99 * np.sum(change**2):
                break
            step /= 2 * 0.99
        x, support = moved * kept, kept
    return x


def gomp(Phi: Array, y: Array, K: int, S: int = 3) -> Array:
    x = np.zeros(Phi.shape[1])
    for _ in range(min(K, len(y) // S)):
        if _left(Phi, y, x) > _EXACT:
            x = fit(Phi, y, (x != 0) | top(Phi.T @ (y - Phi @ x), S))
    return fit(Phi, y, top(x, K))


def ols(Phi: Array, y: Array, K: int) -> Array:
    chosen = np.zeros(Phi.shape[1], bool)
    for _ in range(K):
        Q = np.linalg.qr(Phi[:, chosen])[0]
        outside = Phi - Q @ (Q.T @ Phi)
        chosen |= top(~chosen * (outside.T @ y) / (np.linalg.norm(outside, axis=0) + 1e-300), 1)
    return fit(Phi, y, chosen)


def samp(Phi: Array, y: Array, K: int, step: int = 1) -> Array:
    x, size = np.zeros(Phi.shape[1]), step
    while _left(Phi, y, x) > _EXACT and size <= 0.7 * len(y):
        candidate = fit(Phi, y, top(fit(Phi, y, (x != 0) | top(Phi.T @ (y - Phi @ x), size)), size))
        x, size = (candidate, size) if _left(Phi, y, candidate) < _left(Phi, y, x) * (1 - 1e-10) else (x, size + step)
    return x


def irls(Phi: Array, y: Array, K: int) -> Array:
    x, epsilon = np.linalg.lstsq(Phi, y)[0], 1.0
    for _ in range(500):
        weighted = Phi * (x**2 + epsilon)
        previous, x = x, weighted.T @ np.linalg.solve(weighted @ Phi.T, y)
        if np.linalg.norm(x - previous) < epsilon**0.5 / 100 * np.linalg.norm(x) and (epsilon := epsilon / 10) < 1e-8:
            break
    return fit(Phi, y, top(x, K))


def sbl(Phi: Array, y: Array, K: int) -> Array:
    """Wipf and Rao's EM rule, in its noiseless limit."""
    variances = np.ones(Phi.shape[1])
    for _ in range(400):
        inverse = np.linalg.inv((Phi * variances) @ Phi.T + 1e-10 * np.eye(len(y)))
        x = variances * (Phi.T @ (inverse @ y))
        variances = x**2 + variances * np.maximum(1 - variances * np.einsum("ij,ij->j", Phi, inverse @ Phi), 0)
    return fit(Phi, y, top(x, K))


def em_vamp(Phi: Array, y: Array, K: int) -> Array:
    """With the Bernoulli–Gaussian prior of Fletcher and Schniter's experiments, on exact data."""
    (m, N), inverse = Phi.shape, np.linalg.pinv(Phi)
    density, r, error = m / N / 2, np.zeros(N), y @ y / N
    spread = error / density
    for _ in range(300):
        seen, noise = r + N / m * inverse @ (y - Phi @ r), error * (N / m - 1)
        odds = (
            (1 - density)
            / density
            * np.sqrt(1 + spread / noise)
            * np.exp(-(seen**2) / 2 * (1 / noise - 1 / (noise + spread)))
        )
        active, trust = 1 / (1 + odds), spread / (spread + noise)
        x, square = active * trust * seen, active * (trust * noise + (trust * seen) ** 2)
        density, spread = active.mean(), square.sum() / active.sum()
        ratio = np.clip((square - x**2).mean() / noise, 1e-6, 1 - 1e-6)
        r = 0.8 * (x - ratio * seen) / (1 - ratio) + 0.2 * r
        if (error := (0.8 * (noise * ratio / (1 - ratio)) ** 0.5 + 0.2 * error**0.5) ** 2) < 1e-16:
            break
    return fit(Phi, y, top(x, K))
