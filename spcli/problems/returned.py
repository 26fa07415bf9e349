"""Check what a user's matrix, signal, noise or whole problem has returned."""

from typing import Any

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.exceptions import InputError, shape_text
from spcli.problems.model import Model

# Beyond these, the squares in a score underflow or overflow, and a wrong answer would count as a success.
_SMALLEST_SIGNAL = 1e-140
_LARGEST_SIGNAL = 1e140


def _as_array(returned: Any, label: str) -> Array:
    try:
        return np.asarray(returned.toarray() if hasattr(returned, "toarray") else returned)
    except ValueError:
        raise InputError(f"{label} returned rows of different lengths; return an array") from None


def checked(returned: Any, shape: tuple[int, ...], label: str, part: str = "") -> Array:
    array = _as_array(returned, label)
    if len(shape) == 1 and array.squeeze().ndim <= 1:
        array = array.ravel()
    is_numeric = array.dtype.kind in "biufc"
    fix = f"{f' as {part}' if part else ''}; return finite numbers of shape {shape}"
    if not is_numeric or array.shape != shape:
        got = f"an array of shape {array.shape}" if is_numeric else type(returned).__name__
        raise InputError(f"{label} returned {got}{fix}")
    if not np.isfinite(array).all():
        raise InputError(f"{label} returned NaN or infinity{fix}")
    return array.astype(complex if array.dtype.kind == "c" else float, order="F")


def require_nonzero(array: Array, label: str, part: str = "Phi") -> None:
    if not array.any():
        raise InputError(f"{label} returned all zeros as {part}; return at least one other number")


def require_scorable(x: Array, label: str) -> None:
    require_nonzero(x, label, "x")
    largest = np.abs(x).max()
    if not _SMALLEST_SIGNAL <= largest <= _LARGEST_SIGNAL:
        raise InputError(
            f"{label} returned a signal whose largest entry is {largest:.0e}, so its errors cannot be scored; "
            f"scale it to between {_SMALLEST_SIGNAL:.0e} and {_LARGEST_SIGNAL:.0e}"
        )


def support_of(x: Array, m: int, K: int) -> Indices:
    """A signal with more non-zeros than could be recovered counts as compressible, if there is a K to cut it to."""
    sizes = np.abs(x).reshape(len(x), -1).max(axis=1)
    if K and np.count_nonzero(sizes) > min(m, len(x) - 1):
        return np.argsort(-sizes, kind="stable")[:K]
    return np.flatnonzero(sizes)


def problem_parts(returned: Any, model: Model, label: str) -> tuple[Array, Array, Array]:
    """Check Φ, y and x against each other, and against the sizes that the function was given."""
    if not isinstance(returned, tuple | list) or len(returned) not in (3, 4):
        got = f"{len(returned)} values" if isinstance(returned, tuple | list) else type(returned).__name__
        raise InputError(f"{label} returned {got}; end it with `return Phi, y, x`")
    Phi, y = (_as_array(part, label) for part in returned[:2])
    if Phi.ndim != 2 or not Phi.size:
        got = f"a Phi of shape {shape_text(Phi.shape)}" if Phi.ndim else type(returned[0]).__name__
        raise InputError(f"{label} returned {got} first; return Phi, y and x in that order, with Phi an m×N array")
    m, N = model.m or Phi.shape[0], model.N or Phi.shape[1]
    vectors = y.shape[1:2] if y.squeeze().ndim > 1 else ()
    Phi = checked(Phi, (m, N), label, "Phi")
    y = checked(returned[1], (m, *vectors), label, "y")
    x = checked(returned[2], (N, *vectors), label, "x")
    require_nonzero(Phi, label)
    require_scorable(x, label)
    return Phi, y, x
