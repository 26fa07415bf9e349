"""Measurements that repeat others, noise and all, as the two halves of a real signal's spectrum do.

`auto` would take each copy for new evidence: a fit of the noise would seem exact, and would predict held-out rows.
"""

import numpy as np

from spcli._utils.arrays import ZERO, Array, is_sparse
from spcli.linalg.user_operators import entries_of, times
from spcli.recovery.rows import Rows
from spcli.solvers.held_out import FEWEST_ROWS

_SINGLE_ROUNDING = 1e-6


def _probe(size: int) -> Array:
    return np.random.default_rng(0).standard_normal(size)


def _as_reals(values: Array) -> Array:
    reals: Array = values.real + 2**0.5 * values.imag if values.dtype.kind == "c" else values
    return reals


def _classes(keys: Array, share: float) -> Array:
    """Number the keys alike where they differ by under this share of the largest."""
    order = keys.argsort()
    classes = np.empty(keys.size, np.int64)
    classes[order] = np.cumsum(np.diff(keys[order], prepend=keys[order[0]]) > share * np.abs(keys).max())
    return classes


def without_copies(rows: Rows, K: int | None, *, is_single: bool) -> Rows | None:
    """Merge equal rows into one with the weight of them all, so that every residual keeps its norm.

    None if there are no copies, or too few rows would be left to tell noise by; or if N or more would be left, as
    the levels of a factor leave, since an exact fit of those is no accident.
    """
    A, y = rows.A, rows.y
    share = _SINGLE_ROUNDING if is_single else ZERO
    readings = _as_reals(y if y.ndim == 1 else y @ _probe(y.shape[1]))
    sizes = np.abs(readings)
    sizes.sort()
    steps = sizes[1:] - sizes[:-1]
    if not steps.size or steps[steps.argmin()] > share * sizes[-1]:  # which spares most problems a pass over A
        return None
    keys = _as_reals(times(A, _probe(A.shape[1])))
    if not np.isfinite(keys).all():
        return None
    signs = 1 if rows.has_intercept else np.where(keys < 0, -1, 1)
    pairs = _classes(signs * keys, ZERO) * len(y) + _classes(signs * readings, share)
    _, first, copy_of = np.unique(pairs, return_index=True, return_inverse=True)
    if not max(K or 0, FEWEST_ROWS) + rows.has_intercept <= first.size < min(A.shape):
        return None
    order = first.argsort()
    weights = np.ones(len(y)) if rows.weights is None else rows.weights
    merged = weights.max() * np.sqrt(np.bincount(copy_of, (weights / weights.max()) ** 2))
    kept = first[order]
    return Rows((A.tocsr() if is_sparse(A) else entries_of(A))[kept], y[kept], merged[order], rows.has_intercept)
