"""Values as they travel to and from Octave: doubles alone, so that no text of a user's is ever evaluated.

Each is a header of kind, rows and columns, and then its entries, columns first. A struct is its names and
values in turn.
"""

from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np

from spcli._utils.arrays import Array
from spcli.exceptions import InputError

_REAL, _COMPLEX, _TEXT, _LOGICAL, _STRUCT = range(5)


def encoded(value: Any) -> list[Array]:
    if value is None:
        return [np.array([_REAL, 0, 0], float)]
    if isinstance(value, Mapping):
        fields = [part for pair in value.items() for item in pair for part in encoded(item)]
        return [np.array([_STRUCT, len(value), 0], float), *fields]
    if hasattr(value, "matvec"):
        raise InputError("a .m solver cannot take a matrix-free Phi; pass an array")
    if isinstance(value, str):
        array = np.frombuffer(value.encode(), np.uint8)
        kind = _TEXT
    else:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        kind = {"c": _COMPLEX, "b": _LOGICAL}.get(array.dtype.kind, _REAL)
    if array.dtype.kind not in "biufc" or array.ndim > 2:
        raise InputError("the options of a .m solver must be numbers, text or lists of numbers")
    header = np.array([kind, *np.atleast_2d(array).shape], float)
    parts = [array.real, array.imag] if kind == _COMPLEX else [array]
    return [header, *(part.astype(float, copy=False).ravel("F") for part in parts)]


def _numbers(file: BinaryIO, count: int) -> Array:
    return np.frombuffer(file.read(8 * count))


def decoded(file: BinaryIO) -> Any:
    """The next value in the file: an array, a text, or a dict for a struct."""
    kind, rows, columns = map(int, _numbers(file, 3))
    if kind == _STRUCT:
        return {decoded(file): decoded(file) for _ in range(rows)}
    entries = _numbers(file, rows * columns).copy()
    if kind == _TEXT:
        return bytes(entries.astype(np.uint8)).decode(errors="replace")
    if kind == _COMPLEX:
        entries = entries + 1j * _numbers(file, entries.size)
    return entries.reshape((rows, columns), order="F")
