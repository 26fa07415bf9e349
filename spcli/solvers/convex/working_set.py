"""The weighted lasso on the few columns that can matter, which is one step of `elastic-net`, `mcp` and `scad`.

Its signs are often nearly those of the last x, so it tries them before it follows the path.
"""

import numpy as np
import scipy

from spcli._utils.arrays import Array
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.structure import Structure
from spcli.solvers.convex import path

_FEWEST_NEW = 100  # columns that may join a small support; a large one may double
_NEARLY = 0.8  # of its limit; a column whose correlation is this large tends to join once the others have
_QUICK_PATH = 250  # columns, up to which the path without weights is quicker than any guess
_GUESSES = 8
_DEPENDENT = 1e-4  # the squared sine of a column's angle to the others, below which the path is the more accurate


def _by_guessing_signs(gram: Array, targets: Array, limits: Array, signs: Array, structure: Structure) -> Array | None:
    """Solve for a guess of the signs, and mend it until that x is optimal. A good guess spares the whole path."""
    for _ in range(_GUESSES):
        x, (S,) = np.zeros(signs.size), signs.nonzero()
        if not S.size:
            return None
        factor, x[S], failed = scipy.linalg.lapack.dposv(
            gram.take(S, 0).take(S, 1).T, (targets - limits * signs)[S], overwrite_a=True
        )
        if failed or (factor.diagonal() ** 2 < _DEPENDENT * gram.diagonal()[S]).any():
            return None
        correlations = structure.allowed(targets - gram @ x)
        mended = np.where(signs, signs * (signs * x > 0), np.sign(correlations) * (np.abs(correlations) > limits))
        if (mended == signs).all():
            return x
        signs = mended
    return None


def improved(
    Phi: DenseMatrix,
    y: Array,
    lam: float,
    structure: Structure,
    x: Array,
    correlations: Array,
    ridges: Array | None = None,
) -> Array:
    """Minimise ½‖y − Φx‖² + λ·norm(x) + ½Σ ridges·x², on x's support and the columns that correlate most."""
    limits = np.full(Phi.N, lam) if structure.weights is None else lam * structure.weights
    urgency = np.abs(structure.allowed(correlations)) - _NEARLY * limits
    urgency[x != 0] = np.inf
    size = int(np.count_nonzero(x))
    T = np.flatnonzero(urgency > 0)
    if (most := size + max(size, _FEWEST_NEW)) < T.size:
        T = np.sort(np.argpartition(-urgency, most)[:most])
    if not T.size:
        return x
    atoms = Phi.atoms[T]
    gram = atoms @ atoms.T
    if ridges is not None:
        gram.flat[:: T.size + 1] += ridges[T]
    if structure.weights is not None or T.size > _QUICK_PATH:
        is_drawn = np.abs(structure.allowed(correlations[T])) > limits[T]
        signs = np.sign(np.where(x[T], x[T], correlations[T] * is_drawn))
        if (entries := _by_guessing_signs(gram, atoms @ y, limits[T], signs, structure)) is not None:
            return Phi.spread(T, entries)
    if ridges is not None:
        atoms = np.hstack([atoms, np.diag(np.sqrt(ridges[T]))])
        y = np.concatenate([y, np.zeros(T.size)])
    if structure.weights is not None:
        structure = structure._replace(weights=structure.weights[T])
    working = DenseMatrix(np.ascontiguousarray(atoms))
    working.gram = gram, np.arange(T.size + 1)
    return Phi.spread(T, path.follow(working, y, structure, lam=lam)[0])
