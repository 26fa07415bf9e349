"""The lasso, by Tibshirani (1996), minimises ½‖y − Φx‖² + λ‖x‖₁.

A real, dense Φ is solved by the homotopy: on all its columns if it is small, and otherwise on a growing set of them.
Any other problem, or an answer that the certificate does not prove, goes to the first-order method of `primal_dual`.
Without a λ, one is chosen by cross-validation over the rows.
"""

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
_RISES = 3  # values of λ past the best one, after which the search ends


def _by_whole_path(Phi: DenseMatrix, y: Array, lam: float, structure: Structure, gap: float) -> Estimate | None:
    """Follow the path on all columns. None unless the answer is proved to be within `gap`."""
    x, _, _ = path.follow(Phi, y, structure, lam=lam)
    residual = y - Phi.apply(x)
    proved = lasso_gap(Phi, y, lam, x, residual, structure)
    if proved <= gap:
        return Estimate(x, 1, [norm(y), norm(residual)], Stop.OPTIMAL, gap=proved)
    return None


def _by_working_sets(
    Phi: DenseMatrix, y: Array, lam: float, structure: Structure, gap: float, most: int
) -> Estimate | None:
    """Follow the path on the likeliest columns alone, and add those that turn out to violate the optimum."""
    x, residual = np.zeros(Phi.N), y
    history = [norm(y)]
    chosen = np.empty(0, np.int64)
    atoms = np.empty((0, Phi.m))
    while True:
        sizes = structure.sizes(structure.allowed(Phi.correlate(residual)))
        proved = lasso_gap_of(y, lam, x, residual, residual, sizes.max(), structure)
        if proved <= gap:
            return Estimate(x, len(history) - 1, history, Stop.OPTIMAL, gap=proved)
        if len(history) > most:
            return Estimate(x, most, history, Stop.MAX_ITERATIONS, gap=proved)
        sizes[chosen] = 0
        violating = int(np.count_nonzero(sizes > lam))
        if not violating:
            return None
        # Columns just short of λ come too, since they tend to join once the others have.
        wanted = 2 * violating + 20
        allowed = max(_FIRST_SET, chosen.size)
        available = int(np.count_nonzero(sizes))
        more = Phi.largest(sizes, min(wanted, allowed, available))
        chosen = np.concatenate([chosen, more])
        atoms = np.concatenate([atoms, Phi.atoms[more]])
        working = DenseMatrix(np.ascontiguousarray(atoms), serves_many=True)
        (working,) = working.for_threads(1, len(atoms))  # which computes its whole Gram matrix at once
        x[chosen] = path.follow(working, y, structure, lam=lam)[0]
        residual = y - working.apply(x[chosen])
        history.append(norm(residual))


def _solved(
    Phi: Matrix, y: Array, lam: float, structure: Structure, gap: float, most: int, start: Array | None = None
) -> Estimate:
    dense = Phi.as_dense
    has_path = not (Phi.is_complex or structure.grouped)
    if isinstance(dense, DenseMatrix) and has_path and most > 0:
        if structure.weights is not None or Phi.m * Phi.N <= _WHOLE_PATH:
            estimate = _by_whole_path(dense, y, lam, structure, gap)
        else:
            estimate = _by_working_sets(dense, y, lam, structure, gap, most)
        if estimate is not None:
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
    """For each λ in turn, solve on the rows that are `kept`, and give the squared error on the others."""
    rows = _without_rows(Phi, kept)
    x: Array | None = None
    for lam in grid * kept.mean():  # the squared error has fewer terms
        if y[kept].any():
            x = _solved(rows, y[kept], lam, structure, gap=1e-3, most=200, start=x).x
        else:
            x = Phi.zeros_for(y)
        residual = y - Phi.apply(x)
        yield norm(residual[~kept]) ** 2


def _cross_validated(Phi: Matrix, y: Array, structure: Structure) -> float:
    """The λ that best predicts held-out rows: each fifth in turn, or for an operator one fifth."""
    sizes = structure.sizes(Phi.correlate(y))
    if structure.weights is not None:
        sizes = sizes / np.where(structure.weights > 0, structure.weights, np.inf)
    grid = _GRID * (sizes.max() or 1.0)
    if Phi.m < 2:
        return float(grid[-1])
    fold_of_row = np.random.default_rng(0).permutation(Phi.m) % _FOLDS
    folds = min(_FOLDS, Phi.m) if Phi.as_dense else 1
    curves = [_held_out_errors(Phi, y, fold_of_row != fold, grid, structure) for fold in range(folds)]
    errors: list[float] = []
    for by_fold in zip(*curves, strict=True):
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
