"""The solver for a user who knows neither K nor the noise.

It runs other solvers, the cheapest first, and takes the first exact fit that has too few columns to be an accident.
If there is none, y is taken to be noisy: it searches near each solver's estimate, and takes the support that
describes y most briefly, in the sense of Hansen and Yu (2001). Measurements that were held out then decide between
that sparse fit and the lasso, which is the better where x is only compressible.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from spcli._utils.arrays import Array, Indices, norm
from spcli.linalg.matrix import Fit, Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.bayesian.em_vamp import EM_VAMP
from spcli.solvers.bayesian.sbl import SBL
from spcli.solvers.call import Call
from spcli.solvers.coherent import subspace_support
from spcli.solvers.convex.irls import IRLS
from spcli.solvers.convex.l1 import L1
from spcli.solvers.convex.lasso import LASSO
from spcli.solvers.greedy.omp import OMP
from spcli.solvers.greedy.sp import SP
from spcli.solvers.held_out import FEWEST_ROWS, HeldOut
from spcli.solvers.model_order import Selection
from spcli.solvers.solver import (
    GROUPS,
    NOISE,
    Solver,
)
from spcli.solvers.stopping import Goal, ending_with, telling_size

_EXACT = 1e-9
_FEW_GROUPS = 30  # that OMP may choose where its fits are slow
_SLOW_PAST = 2**20  # entries of Φ, past which the solvers that factor a matrix in every iteration are left out

_CALLS = {solver.name: Call(solver) for solver in (OMP, SP, L1, LASSO, EM_VAMP, IRLS, SBL)}

_Attempt = tuple[str, Estimate]  # with the name of its solver


def _run(name: str, Phi: Matrix, y: Array, structure: Structure, K: int | None = None, **options: object) -> _Attempt:
    return name, _CALLS[name].at_unit_scale(Phi, y, K, structure, **options)


def _fit_on(Phi: Matrix, y: Array, structure: Structure, T: Indices) -> Estimate:
    structured = structure.wrap(Phi, y)
    fit = structured.project(y, T)
    return Goal(y).answer(structured, fit, [norm(y), fit.residual_norm], Stop.CONVERGED)


def _greedy_attempts(Phi: Matrix, y: Array, structure: Structure) -> Iterator[_Attempt]:
    if structure.joint and structure.nonnegative:
        # Each vector needs its own non-negative fit, which is too slow for the hundreds of large supports that a
        # greedy solver meets in noise. So OMP stops early, one fit on all columns stands for the rest, and SP ignores
        # the signs, which the fit on its support honours again.
        yield _run("omp", Phi, y, structure, K=_FEW_GROUPS * structure.block, tol=_EXACT)
        if Phi.m * Phi.N <= _SLOW_PAST:
            yield "nnls", _fit_on(Phi, y, structure, np.arange(Phi.N // structure.block))
        yield _run("sp", Phi, y, structure._replace(nonnegative=False), tol=_EXACT)
        return
    yield _run("omp", Phi, y, structure, tol=_EXACT)
    if structure.grouped:
        yield _run("sp", Phi, y, structure, tol=_EXACT, rises="continue", max_iterations=20)


def _attempts(Phi: Matrix, y: Array, structure: Structure, is_settled: Callable[[], bool]) -> Iterator[_Attempt]:
    """Each solver's estimate, the cheapest first. The costly ones are cut short once the answer `is_settled`."""
    if not Phi.as_dense:
        yield _run("l1", Phi, y, structure, gap=1e-2, max_iterations=1000)
        lam = 0.02 * structure.dual_norm(Phi.correlate(y))
        yield _run("lasso", Phi, y, structure, lam=lam or 1.0, gap=1e-2, max_iterations=300)
        return
    yield from _greedy_attempts(Phi, y, structure)
    if structure.joint and structure.block == 1:
        yield "music", _fit_on(Phi, y, structure, subspace_support(Phi.dense(), y))
    yield _run("l1", Phi, y, structure, splitting_steps=300, or_cvxpy=False)
    if not structure.is_plain:
        return
    # What behaves as noise may yet be many small entries of an exact x. If these two find those, they do so soon.
    limit: dict[str, Any] = {"max_iterations": 60} if is_settled() else {}
    yield _run("em-vamp", Phi, y, structure, **limit)
    if Phi.m * Phi.N > _SLOW_PAST:
        return
    limit = {"max_iterations": 140} if is_settled() else {}
    yield _run("irls", Phi, y, structure, **limit)
    if not is_settled():
        yield _run("sbl", Phi, y, structure, max_iterations=200)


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


def _exact_answer(Phi: Matrix, y: Array, structure: Structure, estimate: Estimate) -> Estimate | None:
    """The exact fit on the fewest of the estimate's columns, if there is one and it is more than an accident."""
    exact = Goal(y, _EXACT)
    if estimate.history[-1] > exact.residual_norm:
        return None
    T = np.flatnonzero(structure.sizes(estimate.x) > 1e-3 * _EXACT * norm(estimate.x))
    if not _is_telling(Phi, T.size * structure.block):
        return None
    structured = structure.wrap(Phi, y)
    fit = structured.project(y, T)
    if not exact.met_by(fit):
        return None
    nearly_as_close = Goal(y, noise_norm=2 * fit.residual_norm)
    fit = nearly_as_close.fewest_columns(structured, y, fit)
    return exact.answer(structured, fit, ending_with(fit, estimate.history), Stop.TOLERANCE)


class _NoisySearch:
    """The best sparse fit near each solver's estimate, and the trial of the best of those on held-out rows."""

    def __init__(self, Phi: Matrix, y: Array, structure: Structure, noise_norm: float | None) -> None:
        self._Phi = Phi
        self._y = y
        self._structure = structure
        self._noise_norm = noise_norm
        self._estimates: dict[str, Estimate] = {}
        self._fits: dict[str, Fit] = {}

    def add(self, name: str, estimate: Estimate) -> None:
        self._estimates[name] = estimate

    @cached_property
    def _selection(self) -> Selection:
        return Selection(self._Phi, self._y, self._structure, _rank(self._Phi, self._Phi.m), self._noise_norm)

    def _fit_near(self, sizes: Array) -> Fit:
        return self._selection.after_exchanges(self._selection.best_near(sizes))

    def _best(self) -> tuple[str, Fit]:
        for name, estimate in self._estimates.items():
            if name not in self._fits:
                self._fits[name] = self._fit_near(self._structure.sizes(estimate.x))
        # A tie goes to the cheaper solver.
        return min(self._fits.items(), key=lambda named: round(self._selection.cost(named[1]), 6))

    @cached_property
    def _held_out(self) -> HeldOut | None:
        """None where there are too few rows to spare, or nothing is left for ℓ1 to explain."""
        _, fit = self._best()
        if self._Phi.m < FEWEST_ROWS or Goal(self._y, _EXACT).met_by(fit):
            return None
        return HeldOut(self._Phi, self._y, self._structure, self._selection, fit)

    def is_settled(self) -> bool:
        """Whether two solvers lead to the best support, and what it leaves behaves as noise does."""
        _, best = self._best()
        votes = sum(fit.key == best.key for fit in self._fits.values())
        if votes < 2 or not best.T.size:
            return False
        return self._held_out is not None and self._held_out.favours_sparsity

    def answer(self) -> Estimate:
        name, fit = self._best()
        x = self._selection.spread(fit)
        if self._held_out is not None and self._held_out.rejects(x):
            lasso = self._held_out.best_lasso()
            noise_norm = self._noise_norm or float(lasso.history[-1])
            return lasso._replace(stop=Stop.CONVERGED, gap=None, solver="lasso", noise_norm=noise_norm)
        history = ending_with(fit, self._estimates[name].history)
        stop = Goal(self._y, _EXACT).stop(fit.residual_norm, Stop.CONVERGED)
        return Estimate(x, len(history) - 1, history, stop, solver=name, noise_norm=self._selection.noise_norm(fit))


def auto(Phi: Matrix, y: Array, K: int | None, *, noise_norm: float | None, structure: Structure) -> Estimate:
    """`noise_norm`, if given, fixes the noise level that would be estimated."""
    Phi = Phi.as_dense or Phi
    if not Phi.correlate(y).any():  # no x fits better than 0, and Φ may have no rank to choose a support within
        return Estimate(Phi.zeros_for(y), 0, [norm(y)], Stop.NO_PROGRESS, noise_norm=noise_norm or norm(y))
    noisy = _NoisySearch(Phi, y, structure, noise_norm)
    for name, estimate in _attempts(Phi, y, structure, noisy.is_settled):
        if not noise_norm and (answer := _exact_answer(Phi, y, structure, estimate)):
            return answer._replace(solver=name, noise_norm=0.0)
        noisy.add(name, estimate)
    return noisy.answer()


AUTO = Solver(
    name="auto",
    function=auto,
    help="It tries several solvers in turn and chooses among their answers, so it needs to be told nothing.",
    title="auto",
    source="hansen-yu",
    iteration="one of the solver that it used",
    options=NOISE | GROUPS,
    compiled=True,
    revisions={2: "0.1.0"},
    preload=lambda: [call.solver.preload() for call in _CALLS.values()],
)
