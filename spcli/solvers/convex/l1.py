"""Basis pursuit minimises ‖x‖₁ subject to ‖Φx − y‖ ≤ noise_norm.

A real, dense Φ is solved by the homotopy of Donoho and Tsaig (2008), and a complex or grouped problem by splitting.
Each proposes an x and a dual vector. The first pair that the certificate proves optimal is the answer, and if there
is none, CVXPY solves the problem. An operator or a large sparse Φ goes to the first-order method of `primal_dual`.
"""

from collections.abc import Iterator

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Batch, Estimate, Stop
from spcli.solvers.convex import path, primal_dual, splitting
from spcli.solvers.convex.certificate import TOLERANCE, proved_gap
from spcli.solvers.convex.l1_cvxpy import l1_cvxpy
from spcli.solvers.solver import (
    ITERATIONS,
    NOISE,
    STRUCTURE,
    Solver,
    positive,
)

_STEPS = 10_000  # of splitting or of the first-order method, unless the user gives a limit
_FIRST_ORDER_GAP = 1e-3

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


def _cut_short(Phi: DenseMatrix, y: Array, structure: Structure, history: Array) -> Estimate:
    """The path's point at the last of these breakpoints. Its residual only falls, so that tells where to stop."""
    x = Phi.zeros_for(y)
    if history[-1] < norm(y):
        x = path.follow(Phi, y, structure, noise_norm=float(history[-1]))[0]
    residual_norm = norm(y - Phi.apply(x))
    return Estimate(x, len(history) - 1, [*history[:-1], residual_norm], Stop.MAX_ITERATIONS)


def _certified(
    Phi: Matrix, y: Array, noise_norm: float, structure: Structure, candidate: _Candidate, gap: float
) -> Estimate:
    """The candidate as an answer. Its stop is `OPTIMAL` only if it is proved to be within `gap`."""
    x, dual, history = candidate
    proved, residual_norm = proved_gap(Phi, y, noise_norm, x, dual, structure)
    history = history.copy()  # splitting goes on with its own
    history[-1] = residual_norm
    if proved > max(gap, TOLERANCE):
        return Estimate(x, len(history) - 1, history, Stop.MAX_ITERATIONS)
    stop = Stop.OPTIMAL if proved <= gap else Stop.CONVERGED  # rounding error allows no closer proof
    return Estimate(x, len(history) - 1, history, stop, gap=proved)


def _by_homotopy(
    Phi: DenseMatrix, y: Array, noise_norm: float, structure: Structure, gap: float, most: int | None
) -> tuple[Estimate, bool]:
    """Follow the path. Give the last estimate, and whether it is final: proved, or ended by the user's limit."""
    for candidate in _path_candidates(Phi, y, noise_norm, structure):
        history = np.asarray(candidate[2])
        if most is not None and len(history) > most + 1:
            return _cut_short(Phi, y, structure, history[: most + 1]), True
        estimate = _certified(Phi, y, noise_norm, structure, candidate, gap)
        if estimate.gap is not None:
            return estimate, True
    return estimate, False


def _by_splitting(
    Phi: DenseMatrix, y: Array, noise_norm: float, structure: Structure, gap: float, most: int | None, steps: int
) -> tuple[Estimate, bool]:
    """Solve by splitting, and answer as `_by_homotopy` does. Without a user's limit, give up after `steps`."""
    is_limited = most is not None
    estimate = Estimate(Phi.zeros_for(y), 0, [norm(y)], Stop.MAX_ITERATIONS)
    steps = steps if most is None else most
    for candidate in splitting.candidates(Phi, y, noise_norm, structure, steps, with_last=is_limited):
        estimate = _certified(Phi, y, noise_norm, structure, candidate, gap)
        if estimate.gap is not None:
            return estimate, True
    return estimate, estimate.iterations == most


def _method(Phi: Matrix, structure: Structure) -> str:
    if not isinstance(Phi.as_dense, DenseMatrix):
        return "first-order"
    return "splitting" if Phi.is_complex or structure.grouped else "homotopy"


def l1(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    noise_norm: float | None,
    gap: float | None,
    max_iterations: int | None,
    structure: Structure,
    splitting_steps: int = _STEPS,
    or_cvxpy: bool = True,
) -> Estimate:
    """Minimise ‖x‖₁, or the structure's norm, subject to ‖Φx − y‖ ≤ noise_norm.

    Without `gap` and `max_iterations`, a dense Φ is solved to the certificate's tolerance, by CVXPY if need be.
    """
    noise_norm = noise_norm or 0.0
    method = _method(Phi, structure)
    dense = Phi.as_dense
    is_final = True
    if noise_norm and noise_norm >= norm(y):
        estimate = Estimate(Phi.zeros_for(y), 0, [norm(y)], Stop.OPTIMAL, gap=0.0)
    elif not isinstance(dense, DenseMatrix):
        most = _STEPS if max_iterations is None else max_iterations
        estimate = primal_dual.basis_pursuit(Phi, y, noise_norm, structure, gap or _FIRST_ORDER_GAP, most)
    elif method == "homotopy":
        estimate, is_final = _by_homotopy(dense, y, noise_norm, structure, gap or TOLERANCE, max_iterations)
    else:
        estimate, is_final = _by_splitting(
            dense, y, noise_norm, structure, gap or TOLERANCE, max_iterations, splitting_steps
        )

    if not is_final and or_cvxpy:
        estimate = l1_cvxpy(dense or Phi, y, K, noise_norm=noise_norm, structure=structure)._replace(fallback=True)
    elif not is_final:
        estimate = Estimate(estimate.x, 1, [norm(y), estimate.history[-1]], Stop.MAX_ITERATIONS)
    return estimate._replace(method=method, compiled=method == "homotopy")


def _for_batch(
    Phi: DenseMatrix,
    Y: Array,
    X: Array,
    K: int | None,
    *,
    noise_norm: Array | None,
    gap: float | None,
    max_iterations: int | None,
) -> Batch:
    """`l1` for each row of Y, into that of X, with the certificates of `proved_gap` taken all at once."""

    noise = np.zeros(len(Y)) if noise_norm is None else noise_norm
    y_norms = np.sqrt(np.vecdot(Y, Y))
    batch = Batch.empty(len(Y), 2 * min(Phi.m, Phi.N))
    duals = np.empty(Y.shape)
    totals = np.empty((3, len(Y)))
    products = Y @ Phi.atoms.T
    kernels.batches.many_homotopies(
        Phi.atoms, *Phi.gram, Y, products, noise, duals, totals, X, batch.histories, batch.iterations
    )

    residual_norms, values, bounds = totals
    scales = kernels.batches.peaks(np.matmul(duals, Phi.atoms.T, out=products))
    with np.errstate(all="ignore"):
        gaps = np.maximum(1 - bounds / scales / values, 0)
    feasible = residual_norms <= noise + TOLERANCE * y_norms
    proved = (gaps <= (gap or TOLERANCE)) & feasible & (noise < y_norms)
    if max_iterations is not None:
        proved &= batch.iterations <= max_iterations
    batch.iterations[~proved] = -1  # these are solved again, one at a time
    batch.stops[:] = Stop.OPTIMAL
    return batch._replace(gaps=gaps)


L1 = Solver(
    name="l1",
    function=l1,
    help="Basis pursuit finds the x of least ℓ1 norm that fits y, and proves that norm minimal.",
    title="ℓ1-LP",
    source="donoho-tsaig",
    iteration="a breakpoint of the homotopy path",
    options={
        **NOISE,
        "gap": Option(
            None,
            positive(1),
            "The relative duality gap to prove. By default it is 1e-9, or 1e-3 for an operator or a sparse Φ of "
            "over 2²⁰ entries.",
            revisions={2: "0.1.0"},
        ),
        "max_iterations": Option(
            None,
            ITERATIONS,
            "The most iterations to make. By default it is 10,000 for an operator or a sparse Φ of over 2²⁰ entries.",
            revisions={2: "0.1.0"},
        ),
        **STRUCTURE,
    },
    always_told_noise=True,
    is_basis_pursuit=True,
    compiled=True,
    checked_by="l1-cvxpy",
    for_batches=_for_batch,
    is_quick=True,
    preload=lambda: kernels.homotopy,
)
