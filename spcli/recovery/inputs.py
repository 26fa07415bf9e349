"""Checks of a user's Φ and y, with messages that name the likely mistake. `recover` makes them before it solves."""

from spcli._utils.arrays import AnyMatrix, Array, doubles, is_sparse, require_finite
from spcli.exceptions import InputError, shape_text
from spcli.linalg.user_operators import is_operator


def checked_matrix(Phi: AnyMatrix) -> AnyMatrix:
    """Φ as it came if sparse or matrix-free, else as doubles; of two non-empty dimensions either way."""
    if not (is_sparse(Phi) or is_operator(Phi)):
        Phi = doubles("Phi", Phi)
    if len(Phi.shape) != 2 or 0 in Phi.shape:
        raise InputError(f"Phi has shape {tuple(Phi.shape)}; pass an m×N matrix")
    return Phi


def checked_measurements(y: object, m: int, N: int) -> Array:
    """y as a vector of length m, or as an m×L matrix with L > 1."""
    array = doubles("y", y)
    is_vector = array.ndim < 2 or (array.ndim == 2 and 1 in array.shape)
    if is_vector and array.size == m:
        array = array.reshape(m)
    elif array.ndim != 2 or array.shape[0] != m or array.size == 0:
        size = shape_text(array.shape)
        if N in array.shape[:1] or (array.size == N and 1 in array.shape):
            fix = "is Φ transposed? It needs one row for each measurement"
        elif array.ndim == 2 and array.shape[1] == m:
            fix = "transpose y, so that each measurement vector is a column"
        else:
            fix = f"y needs {m} values, one for each row of Φ"
        raise InputError(f"Φ is {m}×{N} but y has size {size or 1}; {fix}")
    require_finite("y", array)
    return array
