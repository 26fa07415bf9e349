"""How an estimate's support compares with the true one. A worker counts this for every solve."""

from typing import NamedTuple

import numpy as np

from spcli.arrays import Array, Indices

_NOT_ZERO = 1e-9  # of the largest entry


class SupportCounts(NamedTuple):
    is_exact: bool
    """The true support holds the largest entries."""
    missed: int
    false_alarms: int


def support_counts(sizes: Array, support: Indices) -> SupportCounts:
    on_support = sizes[support]
    # On short vectors, `argmax` is several times quicker than `max`.
    zero = _NOT_ZERO * sizes.item(sizes.argmax())
    least = on_support.item(on_support.argmin())
    found = int(np.count_nonzero(on_support > zero))
    return SupportCounts(
        is_exact=bool(least > 0 and np.count_nonzero(sizes >= least) == support.size),
        missed=support.size - found,
        false_alarms=int(np.count_nonzero(sizes > zero)) - found,
    )
