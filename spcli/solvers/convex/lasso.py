"""The lasso, by Tibshirani (1996), minimises ½‖y − Φx‖² + λ‖x‖₁.

A real, dense Φ is solved by the homotopy: on all its columns if it is small, and otherwise on a growing set of them.
Any other problem, or an answer that the certificate does not prove, goes to the first-order method of `primal_dual`.
Without a λ, one is suited to the noise if that is given, and is otherwise chosen by cross-validation over the rows.
`penalised` does the same for any other `Penalty`.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from spcli._utils import parsers
from spcli._utils.arrays import ZERO, Array, Indices, norm
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import NO_COLUMNS, Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.convex import path, primal_dual
from spcli.solvers.convex.certificate import lasso_gap, lasso_gap_of
from spcli.solvers.convex.l1 import l1
from spcli.solvers.folds import Fold, fold
from spcli.solvers.solver import (
    NOISE,
    STRUCTURE,
    Solver,
    iteration_limit,
    positive,
)
from spcli.solvers.stopping import telling_size

_WHOLE_PATH = 2**17  # entries of Φ, up to which a working set saves nothing
_FIRST_SET = 200
_FOLDS = 5
_STEP = 0.7  # from one λ of the search to the next
_DEPTH = 1e-4  # the search's least λ, as a share of that at which a second column joins
_RISES = 3  # values of λ past the best one, after which the search ends
_PROBE = 0.1  # of the best λ, at which to look for an exact fit
_ROUGH_GAP, _ROUGH_STEPS = 1e-3, 200  # for the solves that only choose λ
_LEVEL = 1e-7  # a gradient this much smaller than at x = 0 marks a least-squares fit

_AT_LARGEST = (
    "the best λ is the largest that was tried, so no penalised column helps to predict held-out measurements; "
    "take more measurements, or give lam"
)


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


def at_lam(
    Phi: Matrix, y: Array, lam: float, structure: Structure, gap: float, most: int, start: Array | None = None
) -> Estimate:
    """The lasso at a λ above 0. Only the first-order method uses `start`."""
    if (dense := path.matrix_for(Phi, structure)) and most > 0:
        if structure.weights is not None or Phi.m * Phi.N <= _WHOLE_PATH:
            estimate = _by_whole_path(dense, y, lam, structure, gap)
        else:
            estimate = _by_working_sets(dense, y, lam, structure, gap, most)
        if estimate is not None:
            return estimate
    return primal_dual.lasso(Phi, y, lam, structure, gap, most, start)


def _least_error_level(Phi: Matrix) -> float:
    return math.sqrt(math.log(math.e + Phi.N / Phi.m))


class Penalty(NamedTuple):
    """What the choice of λ must know of a penalty whose slope is about λ."""

    at_lam: Callable[[Matrix, Array, float, Structure, float, int, Array | None], Estimate]
    level: Callable[[Matrix], float] = _least_error_level
    """The λ that suits a known noise, in units of a group's correlation with that noise."""


L1_NORM = Penalty(at_lam)


def _fit_on(Phi: Matrix, y: Array, groups: Indices, structure: Structure) -> tuple[Array, Array]:
    """The least-squares x on these groups, within the structure's signs, and its residual."""
    structured = structure.wrap(Phi.as_dense or Phi, y)
    fit = structured.project(y, groups)
    return structured.spread(fit.T, fit.coefficients), fit.residual


def _free_groups(structure: Structure) -> Indices:
    return NO_COLUMNS if structure.weights is None else np.flatnonzero(structure.weights == 0)


def _joining_lams(Phi: Matrix, residual: Array, structure: Structure) -> Array:
    """For each group, the λ below which this residual would draw it into x. It is 0 for a free group."""
    sizes = structure.sizes(structure.allowed(Phi.correlate(residual)))
    if structure.weights is None:
        return sizes
    weighted: Array = sizes / np.where(structure.weights > 0, structure.weights, np.inf)
    return weighted


def first_two_lams(Phi: Matrix, y: Array, structure: Structure) -> tuple[float, float]:
    """The λ at which the first costly group joins the free ones, and about that at which a second does.

    They are far apart where Φ or x has a large mean, which the first group then takes up.
    """
    free = _free_groups(structure)
    _, residual = _fit_on(Phi, y, free, structure)
    lams = _joining_lams(Phi, residual, structure)
    first = float(lams.max()) or 1.0
    _, residual = _fit_on(Phi, y, np.union1d(free, [lams.argmax()]), structure)
    second = float(_joining_lams(Phi, residual, structure).max())
    return first, second if ZERO * first < second < first else first


def _held_out_errors(
    Phi: Matrix, y: Array, part: Fold, grid: Array, structure: Structure, penalty: Penalty
) -> Iterator[float]:
    """For each λ in turn, solve on the rows of `part`, and give the squared error on the others."""
    x, unexplained = _fit_on(part.Phi, part.y, _free_groups(structure), structure)
    is_explained = norm(unexplained) <= ZERO * norm(part.y)
    for lam in grid * part.kept.mean():  # the squared error has fewer terms
        if not is_explained:
            x = penalty.at_lam(part.Phi, part.y, lam, structure, _ROUGH_GAP, _ROUGH_STEPS, x).x
        residual = y - Phi.apply(x)
        yield norm(residual[~part.kept]) ** 2


def _cross_validated(Phi: Matrix, y: Array, structure: Structure, penalty: Penalty) -> tuple[float, tuple[str, ...]]:
    """Find the λ that best predicts each held-out fifth of the rows, or one for an operator; and any doubt of it."""
    first, second = first_two_lams(Phi, y, structure)
    steps = math.ceil(math.log(_DEPTH * second / first, _STEP))
    grid = first * _STEP ** np.arange(steps + 1)
    if Phi.m < 2:
        return float(grid[-1]), ("one measurement is too few to cross-validate λ, so the answer is doubtful; give lam",)
    folds = min(_FOLDS, Phi.m) if Phi.as_dense else 1
    curves = [_held_out_errors(Phi, y, fold(Phi, y, index, _FOLDS), grid, structure, penalty) for index in range(folds)]
    second_step = int(np.count_nonzero(grid > second))  # until then the error may be level, and fall again
    errors: list[float] = []
    for by_fold in zip(*curves, strict=True):
        errors.append(sum(by_fold))
        best = int(np.argmin(errors))
        if len(errors) > max(best, second_step) + _RISES:
            break
    if best == steps:
        return 0.0, ()
    return float(grid[best]), () if best else (_AT_LARGEST,)


def exact_fit(Phi: Matrix, y: Array, lam: float, structure: Structure, penalty: Penalty) -> Array | None:
    """The fit on the likeliest columns at this λ, if it is exact. The folds may have too few rows to show that."""
    if not Phi.as_dense:
        return None
    x = penalty.at_lam(Phi, y, lam, structure, _ROUGH_GAP, _ROUGH_STEPS, None).x
    moved = x + structure.allowed(Phi.correlate(y - Phi.apply(x))) / Phi.column_energy
    size = telling_size(Phi.row_band.rank) // structure.block if Phi.m <= Phi.N else Phi.N // structure.block
    likeliest = np.argsort(-structure.sizes(moved), kind="stable")[:size]
    if np.count_nonzero(structure.sizes(x)) <= size and norm(y - Phi.apply(x)) <= ZERO * norm(y):
        return x
    x, residual = _fit_on(Phi, y, likeliest, structure)
    return x if norm(residual) <= ZERO * norm(y) else None


def suited_lam(
    Phi: Matrix, y: Array, noise_norm: float | None, structure: Structure, penalty: Penalty = L1_NORM
) -> tuple[float, tuple[str, ...]]:
    """Choose λ for a penalised solver, with any doubt of it. It is 0, for basis pursuit, where y has no noise."""
    if noise_norm is not None:
        costs = 1.0 if structure.weights is None else float(np.median(structure.weights[structure.weights > 0]))
        correlation = noise_norm * math.sqrt(structure.block * Phi.column_energy / Phi.m)  # of a group with the noise
        return penalty.level(Phi) * correlation / costs, ()
    lam, doubts = _cross_validated(Phi, y, structure, penalty)
    is_exact = lam and exact_fit(Phi, y, _PROBE * lam, structure, penalty) is not None
    return (0.0, ()) if is_exact else (lam, doubts)


def unpenalised(Phi: Matrix, y: Array, structure: Structure, most: int) -> Estimate:
    """Solve least squares, for λ = 0. Where a wide Φ has many such x, take the one that the path ends at."""
    x, residual = _fit_on(Phi, y, np.arange(Phi.N // structure.block), structure)
    if Phi.m < Phi.N and x.any():
        x = l1(Phi, y - residual, None, noise_norm=None, gap=None, max_iterations=most, structure=structure).x
        residual = y - Phi.apply(x)
    slope = norm(structure.allowed(Phi.correlate(residual)))
    is_level = slope <= _LEVEL * norm(Phi.correlate(y))
    return Estimate(x, 1, [norm(y), norm(residual)], Stop.OPTIMAL if is_level else Stop.MAX_ITERATIONS, lam=0.0)


def penalised(
    Phi: Matrix,
    y: Array,
    penalty: Penalty,
    *,
    lam: float | None,
    noise_norm: float | None,
    gap: float,
    max_iterations: int,
    structure: Structure,
    start: Array | None = None,
) -> Estimate:
    """Solve at `lam`, or else at a λ that suits the problem."""
    x, residual = _fit_on(Phi, y, _free_groups(structure), structure)
    if norm(residual) <= ZERO * norm(y):  # the objective is 0 at every λ, and no relative gap can prove that
        return Estimate(x, 1, [norm(y), norm(residual)], Stop.OPTIMAL, gap=0.0, lam=lam or 0.0)
    doubts: tuple[str, ...] = ()
    if lam is None:
        lam, doubts = suited_lam(Phi, y, noise_norm, structure, penalty)
    if lam == 0:
        return unpenalised(Phi, y, structure, max_iterations)
    return penalty.at_lam(Phi, y, lam, structure, gap, max_iterations, start)._replace(lam=lam, doubts=doubts)


def lasso(Phi: Matrix, y: Array, K: int | None, **options: Any) -> Estimate:
    return penalised(Phi, y, L1_NORM, **options)


OPTIONS = {
    "lam": Option(
        None,
        parsers.number(0),
        "The λ in ½‖y − Φx‖² + λ‖x‖₁. By default it follows the noise norm if that is given, and is otherwise "
        "cross-validated. Without noise it tends to 0, which is basis pursuit.",
        default_revisions={3: "0.2.0"},
    ),
    "noise_norm": NOISE["noise_norm"]._replace(help="The norm of the noise e in y = Φx + e. It sets the default λ."),
    "gap": Option(1e-6, positive(1), "Stop once the relative duality gap is at most this."),
    **iteration_limit(10_000),
    **STRUCTURE,
}
# None is the solver's own rule. The numbers suit unit columns and entries of about 1, as sweeps draw them.
TUNING = {"lam": (None, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3)}

LASSO = Solver(
    name="lasso",
    function=lasso,
    help="The lasso minimises ½‖y − Φx‖² + λ‖x‖₁.",
    title="lasso",
    source="tibshirani",
    iteration="a working set, or a first-order step",
    options=OPTIONS,
    in_users_units=True,
    takes_any_layout=True,
    tuning=TUNING,
    compiled=True,
    revisions={2: "0.1.0"},
    preload=lambda: kernels.homotopy,
)
