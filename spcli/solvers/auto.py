"""The solver for a user who knows neither K nor the noise.

It runs other solvers, the cheapest first, and takes the first exact fit that has too few columns to be an accident.
If there is none, y is taken to be noisy: it searches near each solver's estimate, and takes the support that
describes y most briefly, in the sense of Hansen and Yu (2001).
"""

from collections.abc import Iterator

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear.matrix import Fit, Matrix
from spcli.linear.structure import Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.call import Call
from spcli.solvers.model_order import Selection
from spcli.solvers.registry import SOLVERS
from spcli.solvers.stopping import Goal, ending_with, telling_size

_EXACT = 1e-9
_SLOW_PAST = 2**20  # entries of Φ, past which the solvers that factor a matrix in every iteration are left out


def _attempts(Phi: Matrix, y: Array, structure: Structure) -> Iterator[tuple[str, dict[str, object]]]:
    """The solvers to try, each with its options, the cheapest first."""
    if not Phi.as_dense:
        yield "l1", {"gap": 1e-2, "max_iterations": 1000}
        lam = 0.02 * structure.dual_norm(Phi.correlate(y))
        yield "lasso", {"lam": lam or 1.0, "gap": 1e-2, "max_iterations": 300}
        return
    yield "omp", {"tol": _EXACT}
    if structure.grouped:
        yield "sp", {"tol": _EXACT, "rises": "continue", "max_iterations": 20}
    yield "l1", {"splitting_steps": 300, "or_cvxpy": False}
    if structure.is_plain:
        yield "em-vamp", {}
        if Phi.m * Phi.N <= _SLOW_PAST:
            yield "irls", {}
            yield "sbl", {"max_iterations": 200}


def _rank(Phi: Matrix, size: int) -> int:
    """Only a support that is not plainly small is worth a factorisation."""
    return Phi.row_band.rank if Phi.as_dense and 2 * size > Phi.m else Phi.m


def _is_telling(Phi: Matrix, size: int) -> bool:
    """Whether an exact fit on `size` columns is more than an accident."""
    rank = _rank(Phi, size)
    if size <= telling_size(rank):
        return True
    overdetermined = rank == Phi.N and Phi.m > Phi.N
    return overdetermined and size < rank


def auto(Phi: Matrix, y: Array, K: int | None, *, noise_norm: float | None, structure: Structure) -> Estimate:
    """`noise_norm`, if given, fixes the noise level that would be estimated."""
    Phi = Phi.as_dense or Phi
    structured = structure.wrap(Phi, y)
    exact = Goal(y, _EXACT)
    estimates: dict[str, Estimate] = {}
    for name, options in _attempts(Phi, y, structure):
        solver = SOLVERS[name]
        estimate = Call(solver, solver.resolve({})).at_unit_scale(Phi, y, None, structure, **options)
        estimates[name] = estimate
        if noise_norm or estimate.history[-1] > exact.residual_norm:
            continue
        T = np.flatnonzero(structure.sizes(estimate.x) > 1e-3 * _EXACT * norm(estimate.x))
        if not _is_telling(Phi, T.size * structure.block):
            continue
        fit = structured.project(y, T)
        if exact.met_by(fit):
            nearly_as_close = Goal(y, noise_norm=2 * fit.residual_norm)
            fit = nearly_as_close.fewest_columns(structured, y, fit)
            answer = exact.answer(structured, fit, ending_with(fit, estimate.history), Stop.TOLERANCE)
            return answer._replace(solver=name, noise_norm=0.0)

    selection = Selection(Phi, y, structure, _rank(Phi, Phi.m), noise_norm)
    fits: dict[str, Fit] = {}
    for name, estimate in estimates.items():
        fits[name] = selection.best_near(structure.sizes(estimate.x))
    best = min(fits, key=lambda name: round(selection.cost(fits[name]), 6))  # a tie goes to the cheaper solver
    fit = fits[best]
    answer = exact.answer(structured, fit, ending_with(fit, estimates[best].history), Stop.CONVERGED)
    return answer._replace(solver=best, noise_norm=selection.noise_norm(fit))
