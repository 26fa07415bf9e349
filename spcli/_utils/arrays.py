"""What every layer uses of arrays: the names of their types, a quick norm, and a user's numbers as doubles."""

import math
import sys
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from spcli.exceptions import InputError

Array = NDArray[Any]
Indices = NDArray[np.int64]
# An array, a sparse matrix or an operator. SciPy ships no types, and any object with `shape` and `matvec` will do.
AnyMatrix: TypeAlias = Any

# A residual below this fraction of ‖y‖ is rounding error.
ZERO = 1e-12
_DOUBLE = np.dtype(np.float64)


def norm(vector: Array) -> float:
    """The ℓ2 norm of a vector of moderate scale, several times cheaper than `np.linalg.norm`."""
    return math.sqrt(np.vdot(vector, vector).real)


def peak(sizes: Array) -> float:
    """The largest of real values. On a short vector, `argmax` is several times quicker than `max`."""
    largest: float = sizes.item(sizes.argmax())
    return largest


def is_sparse(Phi: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")  # not loaded, not sparse
    return type(Phi) is not np.ndarray and sparse is not None and sparse.issparse(Phi)


def doubles(name: str, given: AnyMatrix) -> Array:
    """An array of native doubles, real or complex. It may be the caller's own, so it is never changed."""
    if type(given) is np.ndarray and given.dtype is _DOUBLE:
        return given
    if is_sparse(given):
        given = given.toarray()
    if type(given) is not np.ndarray and np.ma.is_masked(given):
        raise InputError(f"{name} has masked entries; fill them or drop those measurements")
    try:
        array = np.asarray(given)
        if array.dtype.kind == "O":
            array = np.array(array.tolist())
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; pass a rectangular array") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} does not hold numbers; pass a numeric array")
    return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, copy=False)


def require_finite(name: str, array: Array) -> None:
    if np.count_nonzero(np.isfinite(array)) < array.size:  # on a short vector, quicker than `all`
        place = ", ".join(map(str, np.argwhere(~np.isfinite(array))[0]))
        raise InputError(f"{name}[{place}] is NaN or infinite; replace it with a number")
