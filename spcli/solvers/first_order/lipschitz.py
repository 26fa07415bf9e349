"""‖Φ‖², which sets the step of ISTA and FISTA."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg.lapack import dsterf

from spcli._utils.arrays import norm
from spcli.linalg.matrix import Matrix

_LANCZOS_STEPS = 80
_LOOK = 4  # Lanczos steps between two estimates

_squared_norms: WeakKeyDictionary[Matrix, float] = WeakKeyDictionary()


def _largest_of_tridiagonal(diagonal: list[float], beside: list[float]) -> float:
    if not beside:
        return diagonal[0]
    eigenvalues, _ = dsterf(diagonal, beside)  # SciPy's own function spends ten times as long on its checks
    return float(eigenvalues[-1])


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
            before, estimate = estimate, _largest_of_tridiagonal(diagonal, beside)
            if is_exhausted or estimate - before <= 1e-7 * estimate:
                break
        beside.append(length)
    return estimate


def squared_norm(Phi: Matrix) -> float:
    """‖Φ‖₂², almost exactly. `Phi.spectral_norm` has a margin, which would cost ISTA a tenth more steps."""
    if Phi not in _squared_norms:
        _squared_norms[Phi] = _largest_eigenvalue(Phi) or 1.0
    return _squared_norms[Phi]
