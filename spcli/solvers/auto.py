"""The solver for a user who need know neither K nor the noise, and the default of `recover`.

It runs other solvers, the cheapest first, and takes the first exact fit that has too few columns to be an accident.
If there is none, y is taken to be noisy: it searches near each solver's estimate, and takes the support that
describes y most briefly, in the sense of Hansen and Yu (2001). It stops once that support stands clear of the noise.
If it never does, measurements that were held out decide between it and the lasso, which is the better where x is
only compressible.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice, takewhile

import numpy as np

from spcli._utils.arrays import ZERO, Array, Indices, norm
from spcli._utils.components import Option
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.bayesian.em_vamp import EM_VAMP
from spcli.solvers.call import Call
from spcli.solvers.coherent import best_subsets, has_few_columns, subspace_support
from spcli.solvers.convex import primal_dual
from spcli.solvers.convex.l1 import L1
from spcli.solvers.convex.lasso import LASSO
from spcli.solvers.greedy.omp import OMP
from spcli.solvers.greedy.sp import SP
from spcli.solvers.held_out import FEWEST_ROWS, HeldOut
from spcli.solvers.model_order import Selection, before_model_error
from spcli.solvers.random_search import exact_support, shaken_estimates
from spcli.solvers.solver import (
    GOAL,
    GROUPS,
    ITERATIONS,
    Solver,
)
from spcli.solvers.stopping import Goal, ending_with, telling_size

_EXACT = 1e-9
_ROUNDED = 1e-5  # of ‖y‖, which is what data that was saved with six digits leaves
_LOUD = 0.1  # of ‖y‖
_FEW_GROUPS = 30  # that OMP may choose where its fits are slow
_FEW = 4  # entries of x
_EASY = 4  # rows for each column of a support that is well within reach of the cheaper solvers
_SMALL = 2**15  # entries of Φ, up to which the brief searches take a few milliseconds
_SLOW_PAST = 2**20  # entries of Φ, past which a non-negative fit on all columns is left out
_SEARCH_STEPS = 1200
_SEARCH_WORK = 2**32  # steps times m²N
_BRIEF_STEPS = 40
_STEPS_A_FIT = 4  # of the random search, between two looks for an exact fit
_STEPS_A_START = 40  # and between two searches for a noisy one

_INVERTED = (
    "no sparse x stands out, so this is the exact solution of the square system, which fits any noise too; "
    "if y is noisy, give its noise norm or K"
)

_CALLS = {solver.name: Call(solver) for solver in (OMP, SP, L1, LASSO, EM_VAMP)}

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


def _is_telling(Phi: Matrix, size: int) -> bool:
    """Tell whether an exact fit on `size` columns is more than an accident."""
    if 2 * size <= Phi.m or not Phi.as_dense:  # which spares a factorisation
        return size <= telling_size(Phi.m)
    rank = Phi.row_band.rank
    return size <= telling_size(rank) or rank == Phi.N < Phi.m


def _exact_answer(Phi: Matrix, y: Array, K: int | None, structure: Structure, estimate: Estimate) -> Estimate | None:
    """Find the exact fit on the fewest of the estimate's columns, if there is one and it is more than an accident."""
    if estimate.history[-1] > _EXACT * norm(y):
        return None
    sizes = structure.sizes(estimate.x)
    T = (sizes > 1e-3 * _EXACT * norm(sizes)).nonzero()[0]
    if not (T.size * structure.block <= (K or 0) or _is_telling(Phi, T.size * structure.block)):
        return None
    if estimate.stop is Stop.ZERO_RESIDUAL and np.count_nonzero(sizes) == np.count_nonzero(sizes > _ROUNDED):
        return estimate  # it has no entry to spare
    exact = Goal(y, _EXACT)
    structured = structure.wrap(Phi, y)
    fit = structured.project(y, T)
    if not exact.met_by(fit):
        return None
    nearly_as_close = Goal(y, noise_norm=2 * fit.residual_norm)
    fit = nearly_as_close.fewest_columns(structured, y, fit)
    return exact.answer(structured, fit, ending_with(fit, estimate.history), Stop.TOLERANCE)


class _Search:
    """The attempts on one y, and the best sparse fit near each of their estimates."""

    def __init__(
        self, Phi: Matrix, y: Array, K: int | None, structure: Structure, tol: float | None, noise_norm: float | None
    ) -> None:
        self._Phi = Phi
        self._y = y
        self._K = K
        self._structure = structure
        self._tol = tol
        self._noise_norm = noise_norm
        self._unsearched: list[_Attempt] = []
        self._fits: list[tuple[Fit, _Attempt]] = []
        self._least_residual = 0.0
        self._subsets: list[Fit] = []
        """The best of each size, where Φ has few columns."""

    def add(self, attempt: _Attempt) -> None:
        self._unsearched.append(attempt)
        name, estimate = attempt
        if name == "omp" and estimate.iterations == self._Phi.N:  # it took every column
            self._least_residual = estimate.history[-1]

    @cached_property
    def _selection(self) -> Selection:
        Phi, exact = self._Phi, _EXACT * norm(self._y)
        dimensions = Phi.m
        may_span_y = Phi.m <= Phi.N or any(estimate.history[-1] <= exact for _, estimate in self._unsearched)
        if Phi.as_dense and may_span_y:
            left = Phi.row_band.left
            if norm(self._y - left @ (left.conj().T @ self._y)) <= exact:  # dependent rows then share their noise
                dimensions = Phi.row_band.rank
        return Selection(Phi, self._y, self._structure, dimensions, self._noise_norm, self._K)

    def _best(self) -> tuple[Fit, _Attempt]:
        selection = self._selection
        for attempt in self._unsearched:
            near = selection.best_near(self._structure.sizes(attempt[1].x), self._least_residual)
            self._fits.append((selection.after_exchanges(near), attempt))
        self._unsearched.clear()
        # A tie goes to the cheaper solver.
        return min(self._fits, key=lambda found: round(selection.cost(found[0]), 6))

    def _leaves_at_most(self, share: float) -> bool:
        return self._best()[0].residual_norm <= share * norm(self._y)

    def _is_clear(self) -> bool:
        """Tell whether the best support meets `tol`, or stands clear of the noise."""
        return self._leaves_at_most(self._tol or 0) or self._selection.clear_part(self._best()[0]) is not None

    @cached_property
    def _held_out(self) -> HeldOut | None:
        """None where there are too few rows to spare, or nothing is left for ℓ1 to explain."""
        if self._Phi.m < FEWEST_ROWS or self._leaves_at_most(_EXACT):
            return None
        return HeldOut(self._Phi, self._y, self._structure, self._selection, self._best()[0])

    def _is_settled(self) -> bool:
        """Tell whether the best support is clear, or two attempts lead to it and what it leaves behaves as noise."""
        if self._is_clear():
            return True
        best, _ = self._best()
        votes = sum(fit.key == best.key for fit, _ in self._fits)
        return votes > 1 and best.T.size > 0 and self._held_out is not None and self._held_out.favours_sparsity

    def _best_subset(self) -> Estimate:
        selection = self._selection
        best = selection.fit_on(NO_COLUMNS)
        self._subsets = [best]
        for T in islice(best_subsets(self._Phi.dense(), self._y), selection.most_columns):
            self._subsets.append(fit := selection.fit_on(T))
            best = min(best, fit, key=selection.cost)
            if T.size > best.T.size + 3 or fit.residual_norm <= _EXACT * norm(self._y):
                break
        return _fit_on(self._Phi, self._y, self._structure, best.T)

    def _random_attempts(self, steps: int) -> Iterator[_Attempt]:
        Phi, y = self._Phi, self._y
        if steps < _STEPS_A_START or not 2 < (space := Phi.row_basis.space_of(y)).rank < Phi.N:
            return
        for step, x in enumerate(islice(shaken_estimates(space), steps), 1):
            if step % _STEPS_A_FIT == 0 and (T := exact_support(space, x)) is not None:
                yield "random-search", _fit_on(Phi, y, self._structure, T)
            elif step % _STEPS_A_START == 0:
                yield "random-search", Estimate(x, 1, [norm(y), norm(y - Phi.apply(x))], Stop.CONVERGED)
            else:
                continue
            # Where many columns are needed already, what they leave may yet be the small entries of an exact x.
            if self._is_clear() or (_EASY * self._best()[0].T.size <= Phi.m and self._is_settled()):
                return

    def attempts(self, steps: int | None) -> Iterator[_Attempt]:
        """Yield each solver's estimate, the cheapest first, until those that were added leave no reason for more."""
        Phi, y, structure = self._Phi, self._y, self._structure
        if self._K:
            yield _run("sp", Phi, y, structure, self._K)
        if not Phi.as_dense:
            yield _run("l1", Phi, y, structure, gap=1e-2, max_iterations=1000)
            lam = 0.02 * structure.dual_norm(Phi.correlate(y))
            yield _run("lasso", Phi, y, structure, lam=lam or 1.0, gap=1e-2, max_iterations=300)
            return
        yield from _greedy_attempts(Phi, y, structure)
        if structure.block == 1 and has_few_columns(Phi.m, Phi.N):
            yield "best-subset", self._best_subset()
        if structure.joint and structure.block == 1:
            yield "music", _fit_on(Phi, y, structure, subspace_support(Phi.dense(), y))

        # Through a wide Φ, what behaves as noise may yet be many small entries of x. Through a tall one it cannot.
        is_tall = Phi.m > Phi.N
        if (is_tall or self._leaves_at_most(self._tol or _ROUNDED)) and self._is_clear():
            return
        if Phi.compiled or Phi.is_complex or structure.grouped:
            yield _run("l1", Phi, y, structure, splitting_steps=300, or_cvxpy=False)
        else:
            yield "l1", primal_dual.basis_pursuit(Phi, y, 0.0, structure, 1e-3, 1000)
        is_costly = Phi.m * Phi.N > _SMALL or not Phi.compiled
        if not structure.is_plain or (is_costly and not self._leaves_at_most(_LOUD) and self._is_clear()):
            return
        if not self._is_settled():
            yield _run("em-vamp", Phi, y, structure)
        elif Phi.compiled or Phi.is_complex:
            yield _run("em-vamp", Phi, y, structure, max_iterations=_BRIEF_STEPS)
        if not is_tall and (self._leaves_at_most(_LOUD) or not self._is_clear()):
            affordable = min(_SEARCH_STEPS, _SEARCH_WORK // (Phi.m**2 * Phi.N))
            yield from self._random_attempts(affordable if steps is None else steps)

    def _is_dense_and_square(self) -> bool:
        """Tell whether Φ can be inverted safely, and has too few rows to tell noise by. Then the exact fit is meant."""
        Phi = self._Phi
        if not Phi.m == Phi.N < FEWEST_ROWS or self._K or not Phi.as_dense or self._is_clear():
            return False
        gains = Phi.row_basis.gains
        return gains.size == Phi.N and bool(gains.min() > 1e-4 * gains.max())

    def _lasso(self, fit: Fit) -> Estimate | None:
        """Give the lasso's answer, if it predicts held-out rows better than this fit does."""
        Phi = self._Phi
        is_clear = Phi.as_dense is not None and self._is_clear()
        # A few large entries, such as a signal's mean, may stand clear of a compressible rest.
        is_sure = is_clear and (Phi.m > Phi.N or fit.coefficients.size >= _FEW)
        if is_sure or self._leaves_at_most(self._tol or 0) or not self._held_out:
            return None
        if not (self._held_out.rejects_clear(fit) if is_clear else self._held_out.rejects(self._selection.spread(fit))):
            return None
        # No prediction can beat true noise. So the user has asked for a looser fit than the data would allow.
        if self._noise_norm and self._held_out.miss < self._noise_norm / 2:
            return None
        lasso, structure = self._held_out.best_lasso(), self._structure
        if self._K:
            sizes = structure.sizes(lasso.x)
            kept = np.isin(np.arange(sizes.size), np.argsort(-sizes)[: structure.groups(self._K)])
            x = structure.scaled_groups(lasso.x, kept)
            lasso = lasso._replace(x=x, history=[*lasso.history[:-1], norm(self._y - self._Phi.apply(x))])
        noise_norm = self._noise_norm or float(lasso.history[-1])
        return lasso._replace(stop=Stop.CONVERGED, gap=None, solver="lasso", noise_norm=noise_norm)

    def answer(self) -> Estimate:
        selection, y = self._selection, self._y
        fit, (name, estimate) = self._best()
        goal = Goal(y, self._tol or _EXACT, self._noise_norm)
        has_goal = bool(self._tol or self._noise_norm)
        doubts: tuple[str, ...] = ()
        fit = selection.clear_part(fit) or fit
        if self._K and selection.wants_more(fit) and not goal.met_by(fit):
            doubts = (f"more than K={self._K} columns stand clear of the noise, so the answer is doubtful; raise K",)
        elif self._subsets and not has_goal and (true_terms := before_model_error(self._Phi, self._subsets, fit)):
            fit = true_terms
        elif not has_goal and self._is_dense_and_square():
            fit, doubts = selection.fit_on(np.arange(self._Phi.N // self._structure.block)), (_INVERTED,)
        elif (lasso := self._lasso(fit)) and (not has_goal or lasso.history[-1] <= goal.residual_norm):
            return lasso
        elif has_goal:
            fit = selection.meeting(goal, fit, fewest=bool(self._tol))
        # The solver may have gone on to fit the noise, which is no part of the way to this answer.
        first, *later = estimate.history
        history = [first, *takewhile(lambda residual: residual > 1.001 * fit.residual_norm, later), fit.residual_norm]
        stop = goal.stop(fit.residual_norm, Stop.CONVERGED)
        x, noise_norm = selection.spread(fit), selection.noise_norm(fit)
        return Estimate(x, len(history) - 1, history, stop, solver=name, noise_norm=noise_norm, doubts=doubts)


def auto(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    max_iterations: int | None,
    structure: Structure,
) -> Estimate:
    """Find a sparse x, with at most K entries if K is given. `noise_norm` fixes the level that would be estimated."""
    Phi, tol = Phi.as_dense or Phi, ZERO if tol == 0 else tol
    search = _Search(Phi, y, K, structure, tol, noise_norm)
    for attempt in search.attempts(max_iterations):
        name, estimate = attempt
        if exact := _exact_answer(Phi, y, K, structure, estimate):
            if not (tol or noise_norm) and (not K or np.count_nonzero(structure.sizes(exact.x)) <= structure.groups(K)):
                return exact._replace(solver=name, noise_norm=0.0)
            search.add((name, exact))
            break
        if not estimate.x.any() and not Phi.correlate(y).any():  # no x fits better than 0, and Φ may have no rank
            return Estimate(Phi.zeros_for(y), 0, [norm(y)], Stop.NO_PROGRESS, noise_norm=noise_norm or norm(y))
        search.add(attempt)
    return search.answer()


AUTO = Solver(
    name="auto",
    function=auto,
    help="It tries several solvers in turn and chooses among their answers, so it needs neither K nor the noise.",
    title="auto",
    source="hansen-yu",
    iteration="one of the solver that it used",
    options={
        **GOAL,
        "max_iterations": Option(
            None, ITERATIONS, "The most steps of its last, random search. By default 1,200, or fewer for a large Φ."
        ),
        **GROUPS,
    },
    uses_K=True,
    compiled=True,
    revisions={2: "0.1.0", 3: "0.2.0"},
    preload=lambda: [call.solver.preload() for call in _CALLS.values()],
)
