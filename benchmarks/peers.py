"""What a researcher would run without spcli. They share no code with it, so the tests use them as oracles."""

import warnings
from typing import Any

import cvxpy
import numpy as np
from scipy.optimize import linprog
from sklearn.linear_model import lars_path, orthogonal_mp

from spcli._utils.arrays import Array

cp: Any = cvxpy


def _fit(Phi: Array, y: Array, T: Array) -> tuple[Array, Array]:
    x = np.zeros(Phi.shape[1], np.result_type(Phi, y))
    x[T] = np.linalg.lstsq(Phi[:, T], y)[0]
    return x, y - Phi @ x


def _largest(values: Array, K: int) -> Array:
    return np.argsort(-np.abs(values), kind="stable")[:K]


def sp_with_passes(Phi: Array, y: Array, K: int) -> tuple[Array, int]:
    T = np.sort(_largest(Phi.conj().T @ y, K))
    (x, residual), passes = _fit(Phi, y, T), 0
    while np.linalg.norm(residual) > 1e-12 * np.linalg.norm(y):
        x_p, _ = _fit(Phi, y, np.union1d(T, _largest(Phi.conj().T @ residual, K)))
        T = np.sort(_largest(x_p, K))
        new_x, new_residual = _fit(Phi, y, T)
        if np.linalg.norm(new_residual) >= np.linalg.norm(residual):
            break
        x, residual, passes = new_x, new_residual, passes + 1
    return x, passes


def numpy_sp(Phi: Array, y: Array, K: int) -> Array:
    return sp_with_passes(Phi, y, K)[0]


def numpy_romp(Phi: Array, y: Array, K: int) -> Array:
    T, x, residual = np.empty(0, int), np.zeros(Phi.shape[1]), y
    while T.size < 2 * K and np.linalg.norm(residual) > 1e-12 * np.linalg.norm(y):
        correlations = np.abs(Phi.conj().T @ residual)
        J = _largest(correlations, K)
        groups = []
        while J.size:
            is_comparable = 2 * correlations[J] >= correlations[J].max()
            groups.append(J[is_comparable])
            J = J[~is_comparable]
        T = np.union1d(T, groups[np.argmax([np.linalg.norm(correlations[group]) for group in groups])])
        x, residual = _fit(Phi, y, T)
    return x


def sklearn_omp(Phi: Array, y: Array, K: int) -> Array:
    with warnings.catch_warnings(action="ignore"):
        x: Array = orthogonal_mp(Phi, y, n_nonzero_coefs=K)
        return x


def sklearn_lars(Phi: Array, y: Array, K: int) -> Array:
    with warnings.catch_warnings(action="ignore"):
        x: Array = lars_path(Phi, y, method="lasso", max_iter=2000, return_path=False)[2]
        return x


def scipy_linprog(Phi: Array, y: Array, K: int) -> Array:
    positive, negative = np.split(linprog(np.ones(2 * Phi.shape[1]), A_eq=np.hstack([Phi, -Phi]), b_eq=y).x, 2)
    x: Array = positive - negative
    return x


def cvxpy_norm1(Phi: Array, y: Array, K: int, noise_norm: float = 0.0) -> Array:
    x = cp.Variable(Phi.shape[1], complex=np.iscomplexobj(Phi))
    fits = cp.norm2(Phi @ x - y) <= noise_norm if noise_norm else Phi @ x == y
    with warnings.catch_warnings(action="ignore"):
        cp.Problem(cp.Minimize(cp.norm1(x)), [fits]).solve()
    solution: Array = x.value
    return solution
