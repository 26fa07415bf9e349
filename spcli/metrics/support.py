"""How estimates' supports compare with the true ones. A worker counts this for every solve."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array, Indices

_NOT_ZERO = 1e-9  # of the largest entry


class SupportCounts(NamedTuple):
    """Each has one value for each estimate."""

    is_exact: list[bool]
    """The true support holds the largest entries."""
    missed: list[int]
    false_alarms: list[int]


def entry_sizes(estimates: Array) -> Array:
    """One row for each estimate. Where it has several vectors, an entry's size is its norm over them."""
    sizes: Array = np.abs(estimates) if estimates.ndim == 2 else np.linalg.norm(estimates, axis=2)
    return sizes


def support_counts(sizes: Array, supports: Sequence[Indices]) -> SupportCounts:
    """Each row of `sizes` has its own true support."""
    lengths = np.array([support.size for support in supports])
    starts = np.cumsum(lengths) - lengths
    rows = np.repeat(np.arange(len(sizes)), lengths)
    on_support = sizes[rows, np.concatenate(supports)]
    least = np.minimum.reduceat(on_support, starts)
    zero = _NOT_ZERO * sizes.max(axis=1)
    found = np.add.reduceat(on_support > zero[rows], starts)
    as_large = np.count_nonzero(sizes >= least[:, None], axis=1)
    non_zero = np.count_nonzero(sizes > zero[:, None], axis=1)
    return SupportCounts(
        is_exact=((least > 0) & (as_large == lengths)).tolist(),
        missed=(lengths - found).tolist(),
        false_alarms=(non_zero - found).tolist(),
    )
