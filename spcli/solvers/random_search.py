"""A random search for a sparse x with Φx = y, which `auto` makes once its other solvers have failed.

Each step is one of sparse Bayesian learning, with MacKay's rule for the variances of x's entries. That alone soon
settles on a wrong support. So the variances are then shaken: all are raised a little, which lets a dropped column
come back; those that have long been large are lowered; and each is multiplied by a random factor.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np
import scipy

from spcli._utils.arrays import Array, Indices
from spcli.linalg.rowspace import RowSpace

_PLACE = 0.6  # times the rank: the place, in falling order, of the variance that the others are measured against
_RAISE = 0.1  # of that variance
_SHAKE = 0.7  # the standard deviation of the random factor's log
_MEMORY = 0.1  # the weight of the latest step in a variance's mean log, and the power of that mean that lowers it
_RESTART = 200  # steps
_RIDGE = 1e-6  # keeps the covariance of y positive definite in single precision, which halves the time
_PARALLEL = 1e-14  # the squared sine of an angle


def shaken_estimates(space: RowSpace) -> Iterator[Array]:
    """Yield the estimate of x after each step. The random factors are the same in every call."""
    is_complex = space.rows.dtype.kind == "c"
    single = np.complex64 if is_complex else np.float32
    strength = 0.55 if is_complex else 1.0  # a complex entry has two values to judge its variance by
    lengths = np.linalg.norm(space.rows, axis=0)
    lengths[lengths < _RIDGE] = np.inf
    unit = np.abs(space.target).max()
    rows, target = (space.rows / lengths).astype(single), (space.target / unit).astype(single)
    rank, N = rows.shape
    place = N - 1 - int(_PLACE * (rank - 1))
    factorise, invert = scipy.linalg.get_lapack_funcs(("potrf", "trtri"), (rows,))
    rng = np.random.default_rng(0)
    variances, mean_logs = np.ones(N, np.float32), np.zeros(N, np.float32)
    for step in count(1):
        deviations = np.sqrt(variances / variances.max())
        scaled = rows * deviations
        covariance = scaled @ scaled.conj().T
        covariance.flat[:: rank + 1] += _RIDGE
        factor, failed = factorise(covariance, lower=True)
        if not failed:
            whitener = invert(factor, lower=True)[0]  # a product with it is much quicker than a triangular solve
            whitened = whitener @ scaled
            mean = deviations * ((whitener @ target).conj() @ whitened).conj()
            variances = np.abs(mean) ** 2 / (np.vecdot(whitened.T, whitened.T).real + 1e-30)
            yield mean * (unit / lengths)
        usual = np.partition(variances, place)[place] + _RIDGE**2 * variances.max()
        variances = variances / usual + strength * _RAISE
        mean_logs += _MEMORY * (np.log(variances) - mean_logs)
        variances *= np.exp(strength * _SHAKE * rng.standard_normal(N, np.float32) - _MEMORY * mean_logs)
        if failed or step % _RESTART == 0:
            variances = np.exp(rng.standard_normal(N, np.float32))


def exact_support(space: RowSpace, x: Array) -> Indices | None:
    """Find the column that makes the fit on x's rank − 2 largest entries exact, and give it with those.

    Two directions lie outside their span. There that column must be parallel to y, which is no accident.
    """
    T = np.argpartition(-np.abs(x), space.rank - 2)[: space.rank - 2]
    outside = np.linalg.qr(space.rows[:, T], mode="complete").Q[:, -2:].conj().T
    columns, target = outside @ space.rows, outside @ space.target
    energy = np.vdot(target, target).real
    if energy <= _PARALLEL**1.5 * np.vdot(space.target, space.target).real:
        return T
    energies = np.vecdot(columns.T, columns.T).real
    crossed = np.abs(columns[0] * target[1] - columns[1] * target[0]) ** 2
    found = np.flatnonzero((energies > _PARALLEL) & (crossed < _PARALLEL**1.5 * energy * energies))
    return np.append(T, found[0]) if found.size else None
