"""Iteratively reweighted least squares, by Chartrand and Yin (2008), minimises Σ(|x|² + ε)^(p/2) subject to Φx = y.

It starts from the minimum-norm solution. Each step solves a least-squares problem with weights from the last x, and ε
falls tenfold whenever x settles. A last fit on the largest entries makes the others exactly zero. For joint vectors,
|x| is the norm of a row, as in the M-FOCUSS of Cotter, Rao, Engan and Kreutz-Delgado (2005).
"""

import numpy as np
import scipy

from spcli._utils import parsers
from spcli._utils.arrays import Array, norm
from spcli._utils.components import Option
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import (
    EARLY_EXIT,
    GOAL,
    JOINT,
    Solver,
    iteration_limit,
)
from spcli.solvers.stopping import Goal, ending_with

_LAST_EPSILON = 1e-9  # relative to the largest entry of the minimum-norm solution, squared
_CHECK = 3  # iterations between two looks for an exact fit


def _weighted_solution(rows: Array, target: Array, weights: Array) -> Array | None:
    """The x that minimises Σ|x|²/weights subject to rows·x = target, unless rounding has left no factor."""
    scaled = rows * np.sqrt(weights)
    solve = scipy.linalg.lapack.zposv if rows.dtype.kind == "c" else scipy.linalg.lapack.dposv
    _, conjugate, failed = solve((scaled @ scaled.conj().T).T, target.conj(), lower=True, overwrite_a=True)
    return None if failed else (weights * conjugate.T.dot(rows).conj()).T


def irls(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    p: float,
    max_iterations: int,
    early_exit: bool,
    structure: Structure,
    callback: Callback | None = None,
) -> Estimate:
    goal = Goal(y, tol, noise_norm)
    exact = Goal(y)
    band, structured = Phi.row_band, structure.wrap(Phi, y)
    target = band.rotated(y)
    x = band.least_norm(y)
    history = [norm(y - Phi.apply(x))]
    unit = structure.sizes(x).max()
    epsilon = 1.0
    stop = Stop.MAX_ITERATIONS
    if unit == 0:
        return Estimate(x, 0, history, Stop.NO_PROGRESS)
    while len(history) <= max_iterations and stop is not Stop.CONVERGED:
        time_to_look = early_exit and len(history) % _CHECK == 0
        if time_to_look and (fit := exact.sparse_fit_near(structured, y, x, band.rank)):
            if tol or noise_norm:
                fit = goal.fewest_columns(structured, y, fit)
            return goal.answer(structured, fit, ending_with(fit, history), stop)
        weights = (structure.sizes(x / unit) ** 2 + epsilon) ** (1 - p / 2)
        solution = _weighted_solution(band.rows, target, weights)
        if solution is None:
            stop = Stop.NO_PROGRESS
            break
        previous, x = x, solution
        history.append(norm(y - Phi.apply(x)))
        if callback:
            callback(x)
        if norm(x - previous) < np.sqrt(epsilon) / 100 * norm(x):
            epsilon /= 10
            if epsilon < _LAST_EPSILON:
                stop = Stop.CONVERGED
    # While ε > 0 no entry is exactly zero: a last fit makes it so.
    if fit := goal.sparse_fit_near(structured, y, x, band.rank):
        return goal.answer(structured, fit, ending_with(fit, history), stop)
    return Estimate(x, len(history) - 1, history, stop)


IRLS = Solver(
    name="irls",
    function=irls,
    help="Iteratively reweighted least squares approaches the sparsest x through a series of weighted fits.",
    title="IRLS",
    source="chartrand-yin",
    iteration="a weighted least-squares solve",
    options={
        **GOAL,
        "p": Option(0.0, parsers.number(0, 1), "The power p in the objective Σ|x|^p, where 0 stands for Σ log|x|."),
        **iteration_limit(500),
        **EARLY_EXIT,
        **JOINT,
    },
    takes_operators=False,
    has_iterates=True,
    tuning={"p": (0.0, 0.25, 0.5, 0.75, 1.0)},
    revisions={2: "0.1.0", 3: "0.2.0"},
)
