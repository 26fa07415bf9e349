"""Stagewise OMP, by Donoho, Tsaig, Drori and Starck (2012), looks for a sparse x that fits y.

Each stage adds every column whose correlation with the residual is over t times what noise would give, and fits y
again. It ends when no column passes, or after a fixed number of stages.
"""

import math
from statistics import NormalDist

import numpy as np

from spcli._utils.arrays import Array
from spcli._utils.components import Option
from spcli.linalg.matrix import NO_COLUMNS, Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import (
    GOAL,
    GreedySolver,
    iteration_limit,
    positive,
)
from spcli.solvers.stopping import Goal, show


def _false_alarm_threshold(Phi: Matrix, K: int | None, stages: int) -> float:
    """The threshold at which all stages together are expected to add m − K wrong columns. Without K, K = m/4."""
    size = Phi.m / 4 if K is None else K
    wrong_columns = max(Phi.m - size, 0.5)
    chances = max(stages, 1) * max(Phi.N - size, 1)
    rate = min(wrong_columns / chances, 0.5)
    return math.sqrt(-math.log(rate)) if Phi.is_complex else NormalDist().inv_cdf(1 - rate / 2)


def stomp(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    t: float | None,
    max_iterations: int,
    callback: Callback | None = None,
) -> Estimate:
    goal = Goal(y, tol, noise_norm)
    t = t or _false_alarm_threshold(Phi, K, max_iterations)
    fit = Phi.project(y, NO_COLUMNS)
    history = [fit.residual_norm]
    while not goal.met_by(fit) and len(history) <= max_iterations:
        correlations = Phi.fresh_correlations(fit, goal.y_norm)
        noise_level = fit.residual_norm * math.sqrt(Phi.column_energy / Phi.m)
        count = int(np.count_nonzero(correlations > t * noise_level))
        if fit.T.size == 0 and correlations.any():
            count = max(count, 1)  # with m < t² no column could ever pass
        count = min(count, Phi.m - fit.T.size)
        if count == 0:
            return goal.answer(Phi, fit, history, Stop.NO_PROGRESS)
        fit = Phi.project(y, Phi.union(fit.T, Phi.largest(correlations, count)), reuse=fit)
        history.append(fit.residual_norm)
        show(callback, Phi, fit)
    return goal.answer(Phi, fit, history, Stop.MAX_ITERATIONS)


STOMP = GreedySolver(
    name="stomp",
    function=stomp,
    help="Stagewise OMP adds every column whose correlation with the residual passes a threshold.",
    title="StOMP",
    source="donoho-tsaig-drori-starck",
    iteration="a stage",
    options={
        **GOAL,
        "t": Option(
            None,
            positive(100),
            "Use the fixed threshold t·‖r‖/√m, where r is the residual. By default the threshold is set for a "
            "false-alarm rate of (m−K)/(10(N−K)), with K = m/4 if it is not given K.",
        ),
        **iteration_limit(10),
    },
    limit_is_a_rule=True,
    tuning={"t": (None, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.5)},
    revisions={2: "0.1.0"},
)
