"""What the first-order solvers ask of Φ besides its primitives."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix

_LANCZOS_STEPS = 80
_LOOK = 4  # Lanczos steps between two estimates
_SMALL = 2**15  # entries of Φ, up to which a whole product is quicker than finding the support
_SPARSE = 0.6  # the share of the columns past which a copy of them saves too little
_RESTLESS = 60  # first products, in which the support changes too fast to repay a copy
_STEADY = 8  # products between two attempts to hold fewer columns

_squared_norms: WeakKeyDictionary[Matrix, float] = WeakKeyDictionary()


def _largest_eigenvalue(Phi: Matrix) -> float:
    """Of Φ*Φ, by the Lanczos method."""
    vector = Phi.correlate(np.random.default_rng(0).standard_normal(Phi.m).astype(Phi.dtype))
    previous = np.zeros_like(vector)
    length = norm(vector)
    diagonal: list[float] = []
    beside: list[float] = []
    estimate = 0.0
    while length and len(diagonal) < _LANCZOS_STEPS:
        vector = vector / length
        image = Phi.apply(vector)
        diagonal.append(norm(image) ** 2)
        previous, vector = vector, Phi.correlate(image) - diagonal[-1] * vector - length * previous
        length = norm(vector)
        is_exhausted = length <= 1e-8 * max(diagonal)
        if is_exhausted or len(diagonal) % _LOOK == 0:
            before, estimate = estimate, float(eigvalsh_tridiagonal(np.array(diagonal), np.array(beside))[-1])
            if is_exhausted or estimate - before <= 1e-7 * estimate:
                break
        beside.append(length)
    return estimate


def squared_norm(Phi: Matrix) -> float:
    """‖Φ‖₂², almost exactly. `Phi.spectral_norm` has a margin, which would cost ISTA a tenth more steps."""
    if Phi not in _squared_norms:
        _squared_norms[Phi] = _largest_eigenvalue(Phi) or 1.0
    return _squared_norms[Phi]


class _HeldColumns:
    """Φx from a copy of the columns that x has used lately. Thresholded iterates soon stay within them."""

    def __init__(self, Phi: Matrix) -> None:
        self._Phi = Phi
        self._T = np.arange(0)
        self._columns = Phi.columns(self._T)
        self._calls = 0

    def __call__(self, x: Array) -> Array:
        self._calls += 1
        if self._calls <= _RESTLESS:
            return self._Phi.apply(x)
        is_used = x != 0
        size = np.count_nonzero(is_used)
        if size > _SPARSE * self._Phi.N:
            return self._Phi.apply(x)
        is_covered = np.count_nonzero(is_used[self._T]) == size
        is_wasteful = self._calls % _STEADY == 0 and self._T.size > 1.2 * size
        if is_wasteful or not is_covered:
            if not is_wasteful:
                is_used[self._T] = True  # entries near the threshold come and go
            self._T = is_used.nonzero()[0]
            self._columns = self._Phi.columns(self._T)
        product: Array = self._columns.dot(x[self._T])
        return product


def sparse_product(Phi: Matrix, y: Array) -> Callable[[Array], Array]:
    """`Phi.apply` for a run of sparse iterates."""
    if Phi.compiled and y.ndim == 1 and Phi.m * Phi.N > _SMALL:
        return _HeldColumns(Phi)
    return Phi.apply
