"""Compare every two solvers on the problems that both met."""

from collections import defaultdict
from itertools import combinations

import numpy as np

from spcli.arrays import Array
from spcli.engine.run import Sweep
from spcli.experiments.grid import Experiment
from spcli.report.tables import Table
from spcli.stats import sign_test

_SAME = 1e-6  # losses this close, relatively, are a tie


def paired_table(experiment: Experiment, sweep: Sweep) -> Table:
    """Wins and losses are `solver_a`'s, pooled over the grid. A trial in which either erred is neither."""
    config = sweep.config
    tallies: dict[tuple[str, str, int, int], Array] = defaultdict(lambda: np.zeros(4, int))
    for cell, wanted in sweep.planned.items():
        outcomes = {place: sweep.outcomes(cell, place) for place in sorted(wanted) if place < len(config.solvers)}
        losses = {
            place: np.where(found.answered, experiment.loss(config, found), np.nan) for place, found in outcomes.items()
        }
        for a, b in combinations(losses, 2):
            trials = min(wanted[a], wanted[b])
            first, second = losses[a][:trials], losses[b][:trials]
            wins, defeats = (first < second * (1 - _SAME)).sum(), (second < first * (1 - _SAME)).sum()
            tallies[cell.signal, cell.perturbation, a, b] += (trials, wins, defeats, np.isnan(first + second).sum())

    table = []
    for (signal, perturbation, a, b), tally in sorted(tallies.items()):
        trials, wins, defeats, errors = tally.tolist()
        table.append(
            {"signal": signal}
            | ({"perturbation": perturbation} if perturbation else {})
            | {"solver_a": config.solvers[a].label, "solver_b": config.solvers[b].label, "trials": trials}
            | {"wins": wins, "losses": defeats, "ties": trials - wins - defeats - errors, "errors": errors}
            | {"p_value": sign_test(wins, defeats)}
        )
    return table
