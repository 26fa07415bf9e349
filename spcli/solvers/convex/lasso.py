"""The lasso (Tibshirani): minimise ½‖y − Φx‖² + λ‖x‖₁."""

from collections.abc import Iterator

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear.dense import DenseMatrix
from spcli.linear.matrix import Matrix
from spcli.linear.structure import Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.convex import path, primal_dual
from spcli.solvers.convex.certificate import lasso_gap, lasso_gap_of

_WHOLE_PATH = 2**17  # entries of Φ, up to which a working set saves nothing
_FIRST_SET = 200
_FOLDS = 5
_GRID = 0.7 ** np.arange(1, 27)  # of the λ at which x = 0, down to 1e-4
_RISES = 3


def _by_working_sets(Phi: DenseMatrix, y: Array, lam: float, structure: Structure, gap: float) -> Estimate | None:
    """Follow the path on the likeliest columns alone, and add those that turn out to violate the optimum."""
    x, residual, history, weights = np.zeros(Phi.N), y, [norm(y)], structure.weights
    if weights is not None or Phi.m * Phi.N <= _WHOLE_PATH:
        x = path.follow(Phi, y, structure, lam=lam)[0]
        proved = lasso_gap(Phi, y, lam, x, residual := y - Phi.apply(x), structure)
        return Estimate(x, 1, [norm(y), norm(residual)], Stop.OPTIMAL, gap=proved) if proved <= gap else None
    chosen, atoms = np.empty(0, np.int64), np.empty((0, Phi.m))
    while True:
        sizes = structure.sizes(structure.allowed(Phi.correlate(residual)))
        if (proved := lasso_gap_of(y, lam, x, residual, residual, sizes.max(), structure)) <= gap:
            return Estimate(x, len(history) - 1, history, Stop.OPTIMAL, gap=proved)
        sizes[chosen] = 0
        if not (violating := int(np.count_nonzero(sizes > lam))):
            return None
        # Columns just short of λ come too, since they tend to join once the others have.
        more = Phi.largest(sizes, min(max(_FIRST_SET, chosen.size), 2 * violating + 20, int(np.count_nonzero(sizes))))
        chosen, atoms = np.concatenate([chosen, more]), np.concatenate([atoms, Phi.atoms[more]])
        working = DenseMatrix(np.ascontiguousarray(atoms), serves_many=True).for_threads(1, len(atoms))[0]
        x[chosen] = path.follow(working, y, structure, lam=lam)[0]
        residual = y - working.apply(x[chosen])
        history.append(norm(residual))


def _solved(
    Phi: Matrix, y: Array, lam: float, structure: Structure, gap: float, most: int, start: Array | None = None
) -> Estimate:
    dense = Phi.as_dense
    has_path = isinstance(dense, DenseMatrix) and not (Phi.is_complex or structure.grouped)
    if has_path and (estimate := _by_working_sets(dense, y, lam, structure, gap)):  # type: ignore[arg-type]
        return estimate
    return primal_dual.lasso(Phi, y, lam, structure, gap, most, start)


def _without_rows(Phi: Matrix, kept: Array) -> Matrix:
    if dense := Phi.as_dense:
        return DenseMatrix(np.ascontiguousarray(dense.dense()[kept].T))
    from spcli.linear.operators import OperatorMatrix
    from spcli.linear.user_operators import operator

    def adjoint(residual: Array) -> Array:
        whole = np.zeros(Phi.m, residual.dtype)
        whole[kept] = residual
        return Phi.correlate(whole)

    rows = operator((int(kept.sum()), Phi.N), lambda x: Phi.apply(x)[kept], adjoint, is_complex=Phi.is_complex)
    return OperatorMatrix(rows, 1.0, Phi.dtype)


def _held_out_errors(Phi: Matrix, y: Array, kept: Array, grid: Array, structure: Structure) -> Iterator[float]:
    rows, x = _without_rows(Phi, kept), None
    for lam in grid * kept.mean():  # the squared error has fewer terms
        x = _solved(rows, y[kept], lam, structure, 1e-3, 200, x).x if y[kept].any() else Phi.zeros_for(y)
        yield norm((y - Phi.apply(x))[~kept]) ** 2


def _cross_validated(Phi: Matrix, y: Array, structure: Structure) -> float:
    """The λ that best predicts held-out rows: each fifth in turn, or for an operator one fifth."""
    sizes = structure.sizes(Phi.correlate(y))
    if structure.weights is not None:
        sizes = sizes / np.where(structure.weights > 0, structure.weights, np.inf)
    grid = _GRID * (sizes.max() or 1.0)
    if Phi.m < 2:
        return float(grid[-1])
    folds = np.random.default_rng(0).permutation(Phi.m) % _FOLDS
    used = range(min(_FOLDS, Phi.m) if Phi.as_dense else 1)
    errors: list[float] = []
    for by_fold in zip(*(_held_out_errors(Phi, y, folds != fold, grid, structure) for fold in used), strict=True):
        errors.append(sum(by_fold))
        if len(errors) > np.argmin(errors) + _RISES:
            break
    return float(grid[np.argmin(errors)])


def lasso(
    Phi: Matrix, y: Array, K: int | None, *, lam: float | None, gap: float, max_iterations: int, structure: Structure
) -> Estimate:
    """Without `lam`, it is chosen by cross-validation over the rows."""
    lam = lam or _cross_validated(Phi, y, structure)
    return _solved(Phi, y, lam, structure, gap, max_iterations)._replace(lam=lam)
