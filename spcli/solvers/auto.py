"""Told nothing: try cheap solvers first for an exact sparse fit, and failing that choose a support by its evidence."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.linear.structure import Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.call import Call
from spcli.solvers.model_order import Selection
from spcli.solvers.registry import SOLVERS
from spcli.solvers.stopping import Goal, telling_size

_EXACT = 1e-9
_SLOW_PAST = 2**20  # entries of Φ, past which the solvers that factor a matrix in every iteration are left out


def _attempts(Phi: Matrix, y: Array, structure: Structure) -> Iterator[tuple[str, dict[str, Any]]]:
    if not Phi.as_dense:
        yield "l1", {"gap": 1e-2, "max_iterations": 1000}
        yield "lasso", {"lam": 0.02 * structure.dual_norm(Phi.correlate(y)) or 1.0, "gap": 1e-2, "max_iterations": 300}
        return
    yield "omp", {"tol": _EXACT}
    if structure.grouped:
        yield "sp", {"tol": _EXACT, "rises": "continue", "max_iterations": 20}
    yield "l1", {"max_iterations": 300, "or_cvxpy": False}
    if structure.is_plain:
        yield "em-vamp", {}
        if Phi.m * Phi.N <= _SLOW_PAST:
            yield from [("irls", {}), ("sbl", {"max_iterations": 200})]


def _rank(Phi: Matrix, size: int) -> int:
    """Only a support that is not plainly small is worth a factorisation."""
    return Phi.row_band.rank if Phi.as_dense and 2 * size > Phi.m else Phi.m


def auto(Phi: Matrix, y: Array, K: int | None, *, noise_norm: float | None, structure: Structure) -> Estimate:
    """`noise_norm`, if given, fixes the noise level that would be estimated."""
    Phi = Phi.as_dense or Phi
    view, exact, found = structure.wrap(Phi, y), Goal(y, _EXACT), {}
    for name, options in _attempts(Phi, y, structure):
        solver = SOLVERS[name]
        estimate = found[name] = Call(solver, solver.resolve({})).at_unit_scale(Phi, y, None, structure, **options)
        T = np.flatnonzero(structure.sizes(estimate.x) > 1e-3 * _EXACT * norm(estimate.x))
        if noise_norm or estimate.history[-1] > exact.residual_norm:
            continue
        rank = _rank(Phi, size := T.size * structure.block)
        if (size <= telling_size(rank) or size < rank == Phi.N < Phi.m) and exact.met_by(fit := view.project(y, T)):
            fit = Goal(y, noise_norm=2 * fit.residual_norm).fewest_columns(view, y, fit)
            answer = exact.answer(view, fit, [*estimate.history[:-1], fit.residual_norm], Stop.TOLERANCE)
            return answer._replace(solver=name, noise_norm=0.0)

    selection = Selection(Phi, y, structure, _rank(Phi, Phi.m), noise_norm)
    fits = {name: selection.best_near(structure.sizes(estimate.x)) for name, estimate in found.items()}
    name = min(fits, key=lambda name: round(selection.cost(fits[name]), 6))
    fit, history = fits[name], found[name].history
    answer = exact.answer(view, fit, [*history[:-1], fit.residual_norm], Stop.CONVERGED)
    return answer._replace(solver=name, noise_norm=selection.noise_norm(fit))
