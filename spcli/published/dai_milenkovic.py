"""When is a run of one of the paper's three experiments the paper's own?"""

import math
from typing import Any

from spcli.csvfile import Row, Table, algorithm_of
from spcli.published.points import Published, carried
from spcli.published.verdicts import Match

_FIGURES = {"phase-transition": "dai-milenkovic-2", "iterations": "dai-milenkovic-5", "noise": "dai-milenkovic-6"}
_ALGORITHMS = {"sp", "l1", "omp", "romp"}
_DECAY = {"power-law": 2.0, "exponential": math.log(2) / 2}

# The captions of Figure 2, and the grid that they are points of.
CRITICAL_K = {
    "gaussian": {"sp": 45, "l1": 35, "omp": 19, "romp": 22},
    "zero-one": {"sp": 29, "l1": 35, "omp": 10, "romp": 10},
}
GRID = [round(3.2 * step) for step in range(1, 21)]
TRIALS = 500


def name_for(experiment: str) -> str | None:
    return _FIGURES.get(experiment)


def _algorithm(name: str) -> str:
    """To the paper, both ℓ1 paths are one algorithm."""
    return name.removesuffix("-cvxpy")


def has_its_problems(config: Any) -> bool:
    usual = config.told_K == 1 and not (config.nonnegative or config.tell_noise) and config.threshold == 1e-5
    return usual and (config.m, config.N) == (128, 256) and config.matrix.builtin in ("gaussian", "gaussian-unit")


def caption_value(row: Row, solver: Any) -> int | None:
    """The paper does not say which ROMP it ran."""
    algorithm = _algorithm(solver.builtin)
    is_the_papers = not solver.options or solver.inferred or algorithm == "romp"
    return CRITICAL_K.get(row["signal"], {}).get(algorithm) if is_the_papers else None


def _standing_for_it(config: Any) -> list[str]:
    """The labels of the `published` solvers; or of all, if they are the paper's four algorithms and no others."""
    claimed = [solver.label for solver in config.solvers if solver.inferred]
    if claimed or {_algorithm(solver.builtin) for solver in config.solvers} != _ALGORITHMS:
        return claimed
    return [solver.label for solver in config.solvers]


def figure_of(config: Any) -> Published | None:
    if not (has_its_problems(config) and (labels := _standing_for_it(config))):
        return None
    paper = carried(_FIGURES[config.experiment])
    for signal in config.signals:
        if not math.isclose(config.point(signal, 1, 1).decay, _DECAY.get(signal.builtin, 0), rel_tol=1e-3):
            return None
    if not all(paper.at({"level": level}) for level in getattr(config, "levels", ())):
        return None
    settings = (
        {"signal": signal.label, "solver": _algorithm(solver.builtin), "K": K, "perturbation": perturbation}
        for signal in config.signals
        for solver in config.solvers
        for K in config.K
        for perturbation in getattr(config, "perturbations", [""])
        if solver.label in labels
    )
    return paper if any(map(paper.at, settings)) else None


def matches(config: Any, table: Table, column: str) -> list[Match]:
    if (paper := figure_of(config)) is None:
        return []
    labels, settings = _standing_for_it(config), ("signal", "K", "perturbation", "level")
    return [
        Match(row, row[column], theirs[column], paper.trials(theirs, None), is_count=column == "mean_iterations")
        for row in table
        if row["solver"] in labels
        for theirs in paper.at(
            {name: row[name] for name in settings if name in row} | {"solver": _algorithm(algorithm_of(row))}
        )
    ]
