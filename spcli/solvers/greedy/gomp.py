"""Generalized OMP, by Wang, Kwon and Shim (2012), looks for a K-sparse x that fits y.

Each of up to K steps adds the S columns most correlated with the residual, and fits y again. It ends with a fit on
the K largest coefficients.
"""

from spcli._utils import limits, parsers
from spcli._utils.arrays import Array
from spcli._utils.components import Option
from spcli.linalg.matrix import Matrix
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.greedy.omp import add_columns
from spcli.solvers.solver import GOAL, GreedySolver
from spcli.solvers.stopping import Goal, ending_with


def gomp(
    Phi: Matrix,
    y: Array,
    K: int,
    *,
    tol: float | None,
    noise_norm: float | None,
    S: int,
    callback: Callback | None = None,
) -> Estimate:
    goal = Goal(y, tol, noise_norm)
    steps = max(1, min(K, Phi.m // S))
    fit, history, stop = add_columns(Phi, y, steps, min(S, Phi.m), goal, callback)
    fit = Phi.project(y, fit.largest(K), reuse=fit)
    return goal.answer(Phi, fit, ending_with(fit, history), stop)


GOMP = GreedySolver(
    name="gomp",
    function=gomp,
    help="Generalized OMP adds S columns in each step, and ends with a fit on its K largest entries.",
    title="gOMP",
    source="wang-kwon-shim",
    iteration="S columns added",
    options=GOAL | {"S": Option(3, parsers.integer(1, limits.DIMENSION), "The number of columns to add in each step.")},
    tuning={"S": (1, 2, 3, 4, 6, 9)},
    needs_K=True,
)
