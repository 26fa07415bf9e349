"""The weighted lasso on the few columns that can matter, which is one step of `elastic-net`, `mcp` and `scad`."""

import numpy as np

from spcli._utils.arrays import Array
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.structure import Structure
from spcli.solvers.convex import path

_FEWEST_NEW = 100  # columns that may join a small support; a large one may double
_NEARLY = 0.8  # of its limit; a column whose correlation is this large tends to join once the others have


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
    limits = lam if structure.weights is None else lam * structure.weights
    urgency = np.abs(structure.allowed(correlations)) - _NEARLY * limits
    urgency[x != 0] = np.inf
    size = int(np.count_nonzero(x))
    T = np.flatnonzero(urgency > 0)
    if (most := size + max(size, _FEWEST_NEW)) < T.size:
        T = np.sort(np.argpartition(-urgency, most)[:most])
    found = np.zeros(Phi.N)
    if not T.size:
        return found
    atoms = Phi.atoms[T]
    if ridges is not None:
        atoms = np.hstack([atoms, np.diag(np.sqrt(ridges[T]))])
        y = np.concatenate([y, np.zeros(T.size)])
    if structure.weights is not None:
        structure = structure._replace(weights=structure.weights[T])
    (working,) = DenseMatrix(np.ascontiguousarray(atoms), serves_many=True).for_threads(1, T.size)
    found[T] = path.follow(working, y, structure, lam=lam)[0]
    return found
