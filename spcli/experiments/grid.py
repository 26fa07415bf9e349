"""What an experiment is, and the pieces that all of them build their tables from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure

from spcli.arrays import Array
from spcli.config.models import Config, GridConfig
from spcli.config.solvers import SolverChoice
from spcli.engine.outcomes import Outcomes
from spcli.engine.run import Request, Sweep
from spcli.problems.draw import Cell
from spcli.report.tables import Row, Table, algorithm_of, grouped

L1_THEORY_MATRICES = ("gaussian", "gaussian-unit", "bernoulli", "dct")  # real, and like Gaussian ones

Tables = dict[str, Table]
Figures = dict[str, Figure]
Closing = tuple[Sequence[str], list[Sequence[object]]]  # headings and rows


def failed(config: Config, outcomes: Outcomes) -> Array:
    return ~outcomes.recovered(config.threshold)


@dataclass(frozen=True)
class Experiment:
    """Its main table has its name. The figures are drawn from that table alone, and need `columns` of it."""

    name: str
    columns: tuple[str, ...]
    plan: Callable[[Any], list[Request]]
    measure: Callable[[Any, Sweep], Tables]
    draw: Callable[[Table], Figures]
    closing: Callable[[Tables], Closing]
    loss: Callable[[Any, Outcomes], Array] = failed
    """For each trial, what the paired comparison wants to be smaller."""
    cautions: Callable[[Any], list[str]] = lambda config: []
    timed: bool = False


def cell_at(config: Config, signal: str, m: int, K: int, *, N: int = 0, **noise: Any) -> Cell:
    return Cell(config.matrix.identity, m, N or config.N, K, signal, config.seed, config.decay(signal), **noise)


def for_all_solvers(config: Config, cells: Sequence[Cell]) -> list[Request]:
    return [Request(cell, range(len(config.solvers)), config.trials) for cell in cells]


def signal_by_K(config: GridConfig) -> list[Request]:
    cells = [cell_at(config, signal, config.m, K) for signal in config.signals for K in config.K]
    return for_all_solvers(config, cells)


def points(sweep: Sweep, requests: Sequence[Request], panel: str) -> Iterator[tuple[Cell, SolverChoice, Outcomes]]:
    """The requests' outcomes in the order of a table: by the cells' field `panel`, by solver, then as given."""
    sweep.complete(requests)
    for value in dict.fromkeys(getattr(request.cell, panel) for request in requests):
        cells = [request.cell for request in requests if getattr(request.cell, panel) == value]
        for place, choice in enumerate(sweep.config.solvers):
            for cell in cells:
                yield cell, choice, sweep.outcomes(cell, place)


def place_columns(cell: Cell, choice: SolverChoice) -> Row:
    return {"signal": cell.signal, "solver": choice.label, "m": cell.m, "N": cell.N, "K": cell.K}


def solver_columns(config: Config, choice: SolverChoice, fallbacks: int) -> Row:
    """What a legend needs to say which solver ran, and how."""
    methods = {"l1": "splitting" if config.matrix.is_complex else "homotopy", "l1-cvxpy": "CVXPY"}
    return {
        "matrix": config.matrix.name,
        "algorithm": choice.algorithm,
        "options": choice.options_text,
        "method": methods.get(choice.algorithm, ""),
        "fallbacks": fallbacks,
    }


def featured(table: Table) -> Table:
    """The rows that the paper's own plot shows: SP's, or else those of the first solver."""
    solvers = list(grouped(table, "solver").values())
    return next((rows for rows in solvers if algorithm_of(rows[0]) == "sp"), solvers[0])
