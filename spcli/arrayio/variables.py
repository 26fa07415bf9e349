"""What the readers of binary files have in common: named arrays, known by their shapes before they are loaded."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from spcli import limits
from spcli.errors import InputError


class Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    load: Callable[[], Any] | None
    """None for anything but numbers."""
    sparse: bool = False

    @property
    def description(self) -> str:
        kind = "not numbers" if self.load is None else "×".join(map(str, self.shape)) or "a scalar"
        return f"{self.name} ({kind})"


def require_within_limits(shape: tuple[int, ...], stored: int | None = None) -> None:
    """`stored` counts a sparse matrix's entries."""
    entries = math.prod(shape) if stored is None else stored
    if entries > limits.ARRAY_ENTRIES or max(shape, default=0) > limits.DIMENSION or min(shape, default=0) < 0:
        raise InputError(
            f"it claims {entries:,} entries in a {'×'.join(map(str, shape))} array, over the limits of "
            f"{limits.ARRAY_ENTRIES:,} entries and {limits.DIMENSION:,} a side; save a smaller array"
        )


def truncated(detail: str) -> InputError:
    return InputError(f"it is truncated ({detail}); save or copy it again")
