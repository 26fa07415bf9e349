"""The loop that `reweighted-l1` and `l1-l2` share: from the ℓ1 answer, one weighted ℓ1 solve after another."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import scipy

from spcli._utils.arrays import Array, norm
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.convex.certificate import TOLERANCE, proved_gap
from spcli.solvers.convex.l1 import l1

_GAP = 1e-6  # on coherent columns rounding error often forbids ℓ1's own 1e-9, and CVXPY would take seconds
_LONG_PATH = 1.5  # breakpoints for each row; on coherent columns, another value gives other answers
_SETTLED = 1e-8  # a change of x, relative to x
_WITHIN_NOISE = 1e-2  # or relative to the noise, where the steps only approach their limit


def least_norm(Phi: Matrix, y: Array, noise_norm: float | None, structure: Structure) -> Estimate:
    gap = _GAP if Phi.as_dense else None
    return l1(Phi, y, None, noise_norm=noise_norm, gap=gap, max_iterations=None, structure=structure)


def still_least(Phi: Matrix, y: Array, last: Estimate, structure: Structure) -> bool:
    """Whether an exact, sparse answer is proved least under the new weights too, which spares their path.

    The dual vector to try is the shortest that fits the answer's signs.
    """
    assert structure.weights is not None
    support = np.flatnonzero(last.x)
    if not Phi.compiled or structure.grouped or 2 * support.size > Phi.m:
        return False
    columns = Phi.columns(support)
    slopes = structure.weights[support] * np.sign(last.x[support])
    _, amounts, failed = scipy.linalg.lapack.dposv(columns.T @ columns, slopes)
    return not failed and proved_gap(Phi, y, 0.0, last.x, columns @ amounts, structure)[0] <= TOLERANCE


def quickest_form(Phi: Matrix, y: Array, noise_norm: float | None, start: Estimate) -> tuple[Matrix, Array]:
    """The same constraints for the later solves. Where ℓ1's path was long, orthonormal rows shorten theirs."""
    if noise_norm or start.method != "homotopy" or start.iterations <= _LONG_PATH * Phi.m:
        return Phi, y
    space = Phi.row_basis.space_of(y)
    return DenseMatrix(np.ascontiguousarray(space.rows.T)), space.target


def has_settled(x: Array, previous: Array, noise_norm: float | None) -> bool:
    return norm(x - previous) <= max(_SETTLED * norm(x), _WITHIN_NOISE * (noise_norm or 0.0))


def last_of_solves(
    Phi: Matrix,
    y: Array,
    start: Estimate,
    solves: Iterator[tuple[Estimate, bool]],
    most: int,
    callback: Callback | None,
) -> Estimate:
    """The last of the solves, each of which says whether it is final. They may also end before the first."""
    estimate = start
    history = [start.history[-1]]
    fallback = start.fallback
    is_final = False
    for estimate, is_final in islice(solves, most):
        history.append(norm(y - Phi.apply(estimate.x)))
        fallback |= estimate.fallback
        if callback:
            callback(estimate.x)
        if is_final:
            break
    steps = len(history) - 1
    has_converged = is_final or steps < most
    was_solved = estimate.stop is not Stop.MAX_ITERATIONS
    stop = Stop.CONVERGED if has_converged and was_solved else Stop.MAX_ITERATIONS
    return Estimate(estimate.x, steps, history, stop, fallback, method=estimate.method, compiled=start.compiled)
