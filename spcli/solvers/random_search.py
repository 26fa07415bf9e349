"""A random search for a sparse x with Φx = y, which `auto` makes once its other solvers have failed.

Each step is one of sparse Bayesian learning, with MacKay's rule for the variances of x's entries. That alone soon
settles on a wrong support. So every variance is then raised a little, which lets a dropped column come back, and is
multiplied by a random factor.
"""

from collections.abc import Iterator

import numpy as np
import scipy

from spcli._utils.arrays import Array
from spcli.linalg.rowspace import RowSpace

_PLACE = 0.6  # times the rank, among the variances in falling order, of the one that sets how much all are raised
_RAISE = 0.2  # of that variance
_SHAKE = 0.8  # the standard deviation of the random factor's log
_RIDGE = 1e-12  # keeps the covariance of y positive definite


def shaken_estimates(space: RowSpace, noise_variance: float = 0.0) -> Iterator[Array]:
    """Yield the size of each entry of x after each step. The steps are the same in every call."""
    lengths = np.linalg.norm(space.rows, axis=0)
    rows = space.rows / np.where(lengths > 0, lengths, 1)
    rank, N = rows.shape
    place = max(0, N - 1 - int(_PLACE * rank))
    noise = noise_variance / space.gains**2
    factorise, invert = scipy.linalg.get_lapack_funcs(("potrf", "trtri"), (rows,))
    rng = np.random.default_rng(0)
    variances = np.full(N, np.vdot(space.target, space.target).real / N)
    while True:
        scaled = rows * np.sqrt(variances)
        covariance = scaled @ scaled.conj().T
        covariance.flat[:: rank + 1] += noise + _RIDGE * variances.max()
        factor, failed = factorise(covariance, lower=True)
        if failed:
            return
        whitener = invert(factor, lower=True)[0]  # a product with it is much quicker than a triangular solve
        whitened = whitener @ scaled
        squared_means = variances * np.abs((whitener @ space.target).conj() @ whitened) ** 2
        variances = squared_means / (np.vecdot(whitened.T, whitened.T).real + 1e-300)
        yield np.sqrt(variances)
        variances += _RAISE * np.partition(variances, place)[place]
        variances *= np.exp(_SHAKE * rng.standard_normal(N))
