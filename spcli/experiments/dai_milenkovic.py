"""When is a run of one of the paper's three experiments the paper's own, and which solvers stand for its curves?"""

import math

from spcli.config.base import ProblemConfig
from spcli.design.choice import Choice
from spcli.design.grid import Point
from spcli.published.frame import value_meant
from spcli.published.matcher import Placement, placement
from spcli.published.points import carried
from spcli.solvers.registry import Solver

FIGURES = {"phase-transition": "dai-milenkovic-2", "iterations": "dai-milenkovic-5", "noise": "dai-milenkovic-6"}
_ALGORITHMS = {"sp", "l1", "omp", "romp"}
_SIGNAL_OPTIONS = {"power-law": {"p": 2.0}, "exponential": {"p": math.log(2) / 2}}

# The captions of Figure 2, and the grid that they are points of.
CRITICAL_K = {
    "gaussian": {"sp": 45, "l1": 35, "omp": 19, "romp": 22},
    "zero-one": {"sp": 29, "l1": 35, "omp": 10, "romp": 10},
}
GRID = [round(3.2 * step) for step in range(1, 21)]
TRIALS = 500


def _algorithm(solver: Choice[Solver]) -> str:
    """To the paper, both ways of solving the linear program are one algorithm."""
    return "l1" if solver.component.is_basis_pursuit else solver.builtin


def has_its_problems(config: ProblemConfig) -> bool:
    if config.told_K != 1 or config.nonnegative or config.threshold != 1e-5:
        return False
    if config.fixed_matrix or config.tune or any(own.told_noise and own.choice.builtin for own in config.grid.entrants):
        return False
    point = config.grid.points[0]
    is_gaussian = point.matrix.builtin in ("gaussian", "gaussian-unit") and point.noise.builtin == "gaussian"
    return is_gaussian and (point.model.m, point.model.N) == (128, 256)


def caption_value(signal: str, solver: Choice[Solver]) -> int | None:
    """The paper does not say which ROMP it ran."""
    if solver.options and not solver.inferred and solver.builtin != "romp":
        return None
    return CRITICAL_K.get(signal, {}).get(_algorithm(solver))


def _names_in_the_paper(config: ProblemConfig) -> list[set[str]]:
    """The `published` solvers stand for its curves; or all do, if they are its four algorithms and no others."""
    if any(solver.inferred for solver in config.solvers):
        return [{_algorithm(solver)} if solver.inferred else set() for solver in config.solvers]
    is_its_four = {_algorithm(solver) for solver in config.solvers} == _ALGORITHMS
    return [{_algorithm(solver)} if is_its_four else set() for solver in config.solvers]


def _has_its_signal(point: Point) -> bool:
    family = point.signal.component
    if not point.signal.builtin:
        return True  # it has no points in the paper, and spoils no other signal's
    ours = family.resolve(point.signal.options)
    theirs = family.resolve(_SIGNAL_OPTIONS.get(family.name, {}))
    return all(math.isclose(ours[name], theirs[name], rel_tol=1e-3) for name in ("p", "scale") if name in ours)


def published(config: ProblemConfig) -> Placement | None:
    if not (has_its_problems(config) and all(map(_has_its_signal, config.grid.points))):
        return None
    paper = carried(FIGURES[config.experiment])
    levels = [row.get("level") for row in paper.rows]
    if any(value_meant(level, levels, is_whole=False) is None for level in config.grid.design.values_of("level")):
        return None
    found = placement(paper, config.grid, _names_in_the_paper(config))
    return found if found.points else None
