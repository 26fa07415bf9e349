"""Basis pursuit minimises ‖x‖₁ subject to ‖Φx − y‖ ≤ noise_norm.

A real, dense Φ is solved by the homotopy of Donoho and Tsaig (2008), and a complex or grouped problem by splitting.
Each proposes an x and a dual vector. The first pair that the certificate proves optimal is the answer, and if there
is none, CVXPY solves the problem. An operator or a large sparse Φ goes to the first-order method of `primal_dual`.
"""

from collections.abc import Iterator

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear.dense import DenseMatrix
from spcli.linear.matrix import Matrix
from spcli.linear.structure import Structure
from spcli.solvers.answers import Batch, Estimate, Stop
from spcli.solvers.convex import path, primal_dual, splitting
from spcli.solvers.convex.certificate import TOLERANCE, proved_gap

# An x, a dual vector that may prove it optimal, and the residual norms on the way to it.
_Candidate = tuple[Array, Array, Array | list[float]]


def _path_candidates(Phi: DenseMatrix, y: Array, noise_norm: float, structure: Structure) -> Iterator[_Candidate]:
    yield path.follow(Phi, y, structure, noise_norm=noise_norm)
    if noise_norm:
        return
    # Orthonormal rows state the same constraints, and give the path better conditioned steps.
    space = Phi.row_basis.space_of(y)
    if space.rank:
        x, dual, history = path.follow(DenseMatrix(space.rows.T), space.target, structure)
        dual = Phi.row_basis.left @ (dual / space.gains)
        to_units_of_y = norm(y) / (history[0] or 1)
        yield x, dual, history * to_units_of_y


def l1(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    noise_norm: float | None,
    gap: float,
    max_iterations: int,
    structure: Structure,
    or_cvxpy: bool = True,
) -> Estimate:
    """Minimise ‖x‖₁, or the structure's norm, subject to ‖Φx − y‖ ≤ noise_norm.

    A dense Φ is solved to the certificate's tolerance. `gap` is for any other.
    """
    noise_norm = noise_norm or 0.0
    if noise_norm and noise_norm >= norm(y):
        return Estimate(Phi.zeros_for(y), 0, [norm(y)], Stop.OPTIMAL, gap=0.0)
    dense = Phi.as_dense
    if not isinstance(dense, DenseMatrix):
        estimate = primal_dual.basis_pursuit(Phi, y, noise_norm, structure, gap, max_iterations)
        return estimate._replace(method="first-order")

    candidates: Iterator[_Candidate]
    if dense.is_complex or structure.grouped:
        method = "splitting"
        candidates = splitting.candidates(dense, y, noise_norm, structure, max_iterations)
    else:
        method = "homotopy"
        candidates = _path_candidates(dense, y, noise_norm, structure)
    x, residual_norm = Phi.zeros_for(y), norm(y)  # in case there is no candidate
    for x, dual, history in candidates:
        proved, residual_norm = proved_gap(dense, y, noise_norm, x, dual, structure)
        if proved <= TOLERANCE:
            history[-1] = residual_norm
            return Estimate(x, len(history) - 1, history, Stop.OPTIMAL, gap=proved, method=method)
    if not or_cvxpy:
        return Estimate(x, 1, [norm(y), residual_norm], Stop.MAX_ITERATIONS, method=method)

    from spcli.solvers.convex.l1_cvxpy import l1_cvxpy  # CVXPY takes seconds to load

    estimate = l1_cvxpy(dense, y, K, noise_norm=noise_norm, structure=structure)
    return estimate._replace(fallback=True, method=method)


def many(Phi: DenseMatrix, Y: Array, X: Array, K: int | None, *, noise_norm: Array | None, **_: object) -> Batch:
    """`l1` for each row of Y, into that of X, with the certificates of `proved_gap` taken all at once."""
    from spcli.kernels.batches import peaks
    from spcli.kernels.many_homotopies import many_homotopies

    noise = np.zeros(len(Y)) if noise_norm is None else noise_norm
    y_norms = np.sqrt(np.vecdot(Y, Y))
    batch = Batch.around(X, 2 * min(Phi.m, Phi.N))
    duals = np.empty(Y.shape)
    totals = np.empty((3, len(Y)))
    products = Y @ Phi.atoms.T
    many_homotopies(Phi.atoms, *Phi.gram, Y, products, noise, duals, totals, X, batch.histories, batch.iterations)

    residual_norms, values, bounds = totals
    scales = peaks(np.matmul(duals, Phi.atoms.T, out=products))
    with np.errstate(all="ignore"):
        gaps = np.maximum(1 - bounds / scales / values, 0)
    feasible = residual_norms <= noise + TOLERANCE * y_norms
    proved = (gaps <= TOLERANCE) & feasible & (noise < y_norms)
    batch.iterations[~proved] = -1  # these are solved again, one at a time
    batch.stops[:] = Stop.OPTIMAL
    return batch._replace(gaps=gaps)
