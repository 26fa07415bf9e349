"""What the readers of files have in common: named arrays, known by their shapes before they are loaded."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from spcli._utils import limits
from spcli._utils.arrays import AnyMatrix
from spcli.exceptions import InputError, shape_text

NUMERIC_CLASSES = {
    "double",
    "single",
    "logical",
    "sparse",
    *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)),
}


class FileContents(NamedTuple):
    """A file's array, and what the file tells of it."""

    array: AnyMatrix
    notes: Sequence[str] = ()
    """What a table's reader took for labels, although it is made of numbers."""
    white: float | None = None
    """The level of white, in an image whose format fixes one."""
    is_single: bool = False
    """The file has it in single precision."""


class Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    load: Callable[[], AnyMatrix] | None
    """None for anything but numbers."""
    sparse: bool = False

    @property
    def description(self) -> str:
        kind = "not numbers" if self.load is None else shape_text(self.shape) or "a scalar"
        return f"{self.name} ({kind})"


def held(name: str, array: AnyMatrix) -> Variable:
    return Variable(name, array.shape, lambda: array, hasattr(array, "tocsc"))


def member_names(name: str, count: int, is_struct: bool) -> Iterator[str]:
    """As MATLAB indexes the elements of a struct array or a cell."""
    if is_struct:
        return (f"{name}({index + 1})" if count > 1 else name for index in range(count))
    return (f"{name}{{{index + 1}}}" for index in range(count))


def require_within_limits(shape: tuple[int, ...], stored: int | None = None) -> None:
    """`stored` counts a sparse matrix's entries."""
    size = "×".join(f"{side:,}" for side in shape)
    if min(shape, default=0) < 0:
        raise InputError(f"it claims a size of {size}, which no array has; save or copy it again")
    if max(shape, default=0) > limits.DIMENSION:
        raise InputError(f"its {size} array is over the limit of {limits.DIMENSION:,} a side; save a smaller array")
    entries = math.prod(shape) if stored is None else stored
    if entries > limits.ARRAY_ENTRIES:
        raise InputError(
            f"it claims {entries:,} entries in a {size} array, over the limit of {limits.ARRAY_ENTRIES:,}; "
            "save a smaller array"
        )


def truncated(detail: str) -> InputError:
    return InputError(f"it is truncated ({detail}); save or copy it again")
