"""Basis pursuit, by Chen, Donoho and Saunders (1998), stated and solved in CVXPY. It checks `l1`, and backs it up.

It minimises ‖x‖₁ subject to ‖Φx − y‖ ≤ noise_norm. Dependent rows are removed first. A plain, real problem without
noise is then a linear program for the simplex method, and any other is a cone program for an interior-point method.
Last, the tiny entries that those leave are set to zero.
"""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from spcli._utils.arrays import ZERO, Array, norm
from spcli._utils.time_limit import TIME_LIMIT
from spcli.exceptions import InputError, SpcliError
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import PLAIN, Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.solver import (
    NOISE,
    STRUCTURE,
    Solver,
)

_FEASIBLE = 1e-7
# Presolve and scaling find nothing to do on a dense, scaled problem, and cost more than the solve.
_SIMPLEX = {
    "solver": "HIGHS",
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
_INTERIOR_POINT = {"solver": "CLARABEL", "direct_solve_method": "qdldl"}


def _cvxpy() -> Any:
    """Import CVXPY, which takes seconds. Its atoms are not typed."""
    with TIME_LIMIT.paused():
        import cvxpy
    return cvxpy


def _solve(problem: Any, settings: Mapping[str, object]) -> bool:
    """Whether the solver reached a true optimum: any other status can hide a wrong value."""
    cp = _cvxpy()
    try:
        with warnings.catch_warnings(action="ignore"):
            problem.solve(**settings)
    except (cp.SolverError, ValueError):
        return False
    return bool(problem.status == cp.OPTIMAL)


def _row_reduce(A: Array, y: Array, noise_norm: float) -> tuple[Array, Array, Array, float]:
    """Find R of full row rank, its columns' order, c and gap, with ‖Ax − y‖² = ‖R x[order] − c‖² + gap²."""
    Q, R, order = scipy.linalg.qr(A, mode="economic", pivoting=True, check_finite=False)
    rank = np.count_nonzero(np.abs(R.diagonal()) > ZERO * abs(R[0, 0]))
    c = Q[:, :rank].conj().T @ y
    gap = norm(y - Q[:, :rank] @ c)
    if gap > noise_norm + _FEASIBLE * norm(y):
        raise InputError(
            f"no x fits y that closely (the least relative residual is {gap / norm(y):.3g}); "
            "give a noise norm above that share of ‖y‖, or use a greedy solver"
        )
    return R[:rank], order, c, gap


def _linear_program(A: Array, b: Array) -> tuple[Array, int] | None:
    """Minimise Σ(u + v) subject to A(u − v) = b and u, v ≥ 0. Give None if the simplex method fails."""
    cp = _cvxpy()
    parts = cp.Variable(2 * A.shape[1], bounds=[0, None])
    problem = cp.Problem(cp.Minimize(cp.sum(parts)), [np.hstack([A, -A]) @ parts == b])
    if not _solve(problem, _SIMPLEX):
        return None
    u, v = np.split(parts.value, 2)
    return u - v, problem.solver_stats.num_iters or 0


def _cone_program(
    A: Array, b: Array, noise_norm: float, structure: Structure = PLAIN, tilt: Array | None = None
) -> tuple[Array, int]:
    cp = _cvxpy()
    x = cp.Variable((A.shape[1], *b.shape[1:]), complex=np.iscomplexobj(A), nonneg=structure.nonnegative)
    fits = cp.norm2(cp.vec(A @ x - b, order="C")) <= noise_norm if noise_norm else A @ x == b
    groups = cp.reshape(x, (A.shape[1] // structure.block, -1), order="C")
    sizes = cp.norm(groups, 2, axis=1) if structure.grouped else cp.abs(x)
    objective = cp.sum(sizes) if structure.weights is None else structure.weights @ sizes
    if tilt is not None:
        objective -= cp.real(tilt.conj() @ x)
    problem = cp.Problem(cp.Minimize(objective), [fits])
    for tolerance in (1e-10, 1e-8, 1e-7):  # the tightest that the solver can reach
        gaps = {"tol_gap_abs": tolerance, "tol_gap_rel": tolerance, "tol_feas": max(tolerance, 1e-8)}
        if _solve(problem, _INTERIOR_POINT | gaps):
            return x.value, problem.solver_stats.num_iters or 0
    if structure.nonnegative and "infeasible" in str(problem.status):
        raise InputError("no x ≥ 0 fits y that closely; give a larger noise norm, or use auto or lasso")
    raise SpcliError(f"CVXPY reached no optimum (status {problem.status}); try a greedy solver such as sp")


def _without_dust(A: Array, y: Array, noise_norm: float, x: Array, structure: Structure) -> Array:
    """Restore the zeros that CVXPY leaves as tiny entries, where that costs no accuracy."""
    sizes = np.abs(x).reshape(len(x), -1).max(axis=1)
    kept = sizes > 1e-7 * sizes.max()
    if np.count_nonzero(sizes) == kept.sum():
        return x
    clean = (x.T * kept).T
    if not noise_norm:
        clean[kept] += np.linalg.lstsq(A[:, kept], y - A @ clean, rcond=ZERO)[0]
    slack = _FEASIBLE if noise_norm else ZERO
    feasible = norm(y - A @ clean) <= noise_norm + slack * norm(y)
    no_larger = structure.norm(clean) <= structure.norm(x) * (1 + _FEASIBLE)
    return clean if feasible and no_larger else x


def tilted_l1(Phi: Matrix, y: Array, noise_norm: float, tilt: Array) -> Estimate:
    """Minimise ‖x‖₁ − Re⟨tilt, x⟩ over complex x, under the same constraint. It is a step of `l1-l2`."""
    A = Phi.dense()
    R, order, c, gap = _row_reduce(A, y, noise_norm)
    radius = max(noise_norm**2 - gap**2, 0) ** 0.5
    x, iterations = _cone_program(R[:, np.argsort(order)], c, radius, tilt=tilt)
    x = _without_dust(A, y, noise_norm, x, PLAIN)
    return Estimate(x, int(iterations), [norm(y), norm(y - A @ x)], Stop.OPTIMAL, method="CVXPY")


def l1_cvxpy(Phi: Matrix, y: Array, K: int | None, *, noise_norm: float | None, structure: Structure) -> Estimate:
    noise_norm = noise_norm or 0.0
    A = Phi.dense()
    x = Phi.zeros_for(y)
    if noise_norm >= norm(y):
        return Estimate(x, 0, [norm(y)], Stop.OPTIMAL, method="CVXPY")
    R, order, c, gap = _row_reduce(A, y, noise_norm)
    if not structure.is_plain:
        radius = max(noise_norm**2 - gap**2, 0) ** 0.5
        x, iterations = _cone_program(R[:, np.argsort(order)], c, radius, structure)
    elif noise_norm > gap:
        x[order], iterations = _cone_program(R, c, (noise_norm**2 - gap**2) ** 0.5)
    else:
        # In the form [I B]x = b the constraints are well conditioned and half of their entries are zero.
        rank = len(c)
        solved = scipy.linalg.solve_triangular(R[:, :rank], np.column_stack([R[:, rank:], c]))
        reduced, b = np.hstack([np.eye(rank), solved[:, :-1]]), solved[:, -1]
        vertex = None if Phi.is_complex else _linear_program(reduced, b)
        x[order], iterations = vertex or _cone_program(reduced, b, 0.0)
    x = structure.allowed(_without_dust(A, y, noise_norm, x, structure))
    residual_norm = norm(y - A @ x)
    if not residual_norm <= noise_norm + 10 * _FEASIBLE * norm(y):
        raise SpcliError("CVXPY's answer does not fit y, as Phi is too ill-conditioned; give a noise norm")
    return Estimate(x, int(iterations), [norm(y), residual_norm], Stop.OPTIMAL, method="CVXPY")


L1_CVXPY = Solver(
    name="l1-cvxpy",
    function=l1_cvxpy,
    help="This is basis pursuit in CVXPY, by HiGHS's simplex method or, for a cone program, by Clarabel.",
    title="ℓ1-LP",
    source="chen-donoho-saunders",
    iteration="a simplex pivot or interior-point step",
    options=NOISE | STRUCTURE,
    always_told_noise=True,
    is_basis_pursuit=True,
    takes_operators=False,
    checked_by="l1",
    preload=_cvxpy,
)
