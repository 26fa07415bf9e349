"""From a grid of points to tidy rows: the pieces that all experiments build their tables from."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from spcli.arrays import Array
from spcli.config.choice import Choice
from spcli.config.designs import GridConfig
from spcli.config.models import Config
from spcli.config.solvers import is_told_noise
from spcli.csvfile import Row, Table, algorithm_of, grouped
from spcli.engine.run import Request, Sweep
from spcli.metrics.outcomes import Outcomes
from spcli.metrics.paired import Tally
from spcli.problems.point import Point

_STRUCTURES = {"nonnegative": "x ≥ 0", "joint": "the shared support", "block": "the blocks"}


class Measured(NamedTuple):
    point: Point
    signal: Choice
    solver: Choice
    outcomes: Outcomes

    @property
    def place(self) -> Row:
        return {
            "signal": self.signal.label,
            "solver": self.solver.label,
            "m": self.point.m,
            "N": self.point.N,
            "K": self.point.K,
        }


def for_all_solvers(config: Config, points: Sequence[Point]) -> list[Request]:
    return [Request(point, range(len(config.solvers)), config.trials) for point in points]


def signal_by_K(config: GridConfig) -> list[Request]:
    return for_all_solvers(config, [config.point(signal, config.m, K) for signal in config.signals for K in config.K])


def signal_of(config: Config, point: Point) -> Choice:
    kind = point.signal, point.decay, point.signal_options
    return next(
        s for s in config.signals if ((own := config.point(s, 1, 1)).signal, own.decay, own.signal_options) == kind
    )


def measured(sweep: Sweep, requests: Sequence[Request]) -> Iterator[Measured]:
    """The outcomes of completed requests in the order of a table: by signal and perturbation, by solver, as given."""
    panels: dict[tuple[str, str], list[Point]] = {}
    for point in dict.fromkeys(request.point for request in requests):
        panels.setdefault((signal_of(sweep.config, point).label, point.perturbation), []).append(point)
    for points in panels.values():
        signal = signal_of(sweep.config, points[0])
        for index, solver in enumerate(sweep.config.solvers):
            yield from (Measured(point, signal, solver, sweep.outcomes(point, index)) for point in points)


def _is_set(config: Config, name: str, unless: object) -> bool:
    given = dict(getattr(config, "vary", ())).get(name) or getattr(config, name, ()) or ()
    return any(value != unless for value in given)


def _told_structure(config: Config, solver: Choice) -> list[str]:
    drawn = {
        "nonnegative": config.nonnegative,
        "joint": _is_set(config, "vectors", 1),
        "block": _is_set(config, "block", 1),
    }
    return [
        name
        for name in _STRUCTURES
        if (solver.takes(name) if solver.builtin else name in solver.keywords)
        and solver.options.get(name, drawn[name]) not in (False, None)
        and (name, solver.options.get(name)) != ("block", 1)
    ]


def told_text(config: Config, solver: Choice) -> str:
    """What the solver is told besides Φ and y."""
    if solver.has("is_bound"):
        return "the support"
    factors = dict(getattr(config, "vary", ())).get("told_K", [config.told_K])
    uses_K, told = solver.plugin or solver.has("uses_K"), []
    if uses_K and list(factors) != ["none"]:
        told.append("a varied K" if len(factors) > 1 else "K" if factors[0] == 1 else f"{factors[0]:g}·K")
    if is_told_noise(config.as_run(solver, 1)) and any(
        _is_set(config, *noise) for noise in [("levels", 0), ("level", 0), ("snr", None)]
    ):
        told.append("‖e‖")
    return ", ".join([*told, *(_STRUCTURES[name] for name in _told_structure(config, solver))])


def _is_complex(*choices: Choice) -> bool:
    return any(choice.has("is_complex") or np.iscomplexobj(choice.entries) for choice in choices)


def _l1_method(config: Config, solver: Choice) -> str:
    """Only real data without groups has a homotopy path, and a sweep may have points of both kinds."""
    real, told = solver.options.get("real") or config.nonnegative, _told_structure(config, solver)
    blocks, joint = "block" in told, "joint" in told
    kinds = [
        (
            _is_complex(spot.matrix, spot.signal),
            (blocks and solver.options.get("block", spot.point.block) > 1) or (joint and spot.point.vectors > 1),
        )
        for spot in getattr(config, "spots", ())
    ] or [(_is_complex(config.matrix, signal), blocks or joint) for signal in config.signals]
    methods = {"splitting" if grouped or (is_complex and not real) else "homotopy" for is_complex, grouped in kinds}
    return " or ".join(sorted(methods))


def method_of(config: Config, solver: Choice) -> str:
    """How the solver runs, where its name does not say."""
    is_complex = _is_complex(*config.problem_choices)
    method = _l1_method(config, solver) if solver.builtin == "l1" else {"l1-cvxpy": "CVXPY"}.get(solver.builtin, "")
    if config.plain and solver.has("is_greedy"):
        return "plain NumPy"
    marked = config.timed and solver.has("compiled") and not (is_complex or "splitting" in method)
    return f"compiled {method}".strip() if marked else method


def solver_columns(config: Config, solver: Choice, fallbacks: int) -> Row:
    """What a legend needs to say which solver ran, and how."""
    return {
        "matrix": config.matrix.label,
        "algorithm": solver.builtin,
        "options": solver.options_text,
        "method": method_of(config, solver),
        "fallbacks": fallbacks,
        "told": told_text(config, solver),
        "rules": "inferred" if solver.inferred and solver.options else "",
    }


def has_exact_law(config: Config, matrix: Choice, signal: Choice) -> bool:
    plain_signal = signal.builtin and not (signal.has("is_complex") or signal.has("random_count") or config.nonnegative)
    return matrix.builtin == "gaussian" and bool(plain_signal)


def is_plain_l1(row: Row) -> bool:
    return algorithm_of(row) in ("l1", "l1-cvxpy") and not row.get("options")


def failed(config: Config, outcomes: Outcomes) -> Array:
    return ~outcomes.recovered(config.threshold)


def pooled_pairs(sweep: Sweep, loss: Callable[[Any, Outcomes], Array] = failed) -> Table:
    """Wins and losses are `solver_a`'s, pooled over a grid whose points have independent draws."""
    config, tallies = sweep.config, dict[tuple[str, str, int, int], Tally]()
    for point, wanted in sweep.planned.items():
        outcomes = {index: sweep.outcomes(point, index) for index in sorted(wanted) if index < len(config.solvers)}
        losses = {index: np.where(own.answered, loss(config, own), np.nan) for index, own in outcomes.items()}
        for a, b in combinations(losses, 2):
            key = signal_of(config, point).label, point.perturbation, a, b
            tallies[key] = tallies.get(key, Tally()).after(losses[a], losses[b])
    return [
        {"signal": signal}
        | ({"perturbation": perturbation} if perturbation else {})
        | {"solver_a": config.solvers[a].label, "solver_b": config.solvers[b].label}
        | tally.columns()
        for (signal, perturbation, a, b), tally in sorted(tallies.items())
    ]


def featured(table: Table) -> Table:
    """The rows that the paper's own plot shows: SP's, or else those of the first solver."""
    solvers = list(grouped(table, "solver").values())
    return next((rows for rows in solvers if algorithm_of(rows[0]) == "sp"), solvers[0])


def grid_text(grid: Sequence[Any]) -> str:
    steps = np.diff(grid) if len(grid) > 3 and all(isinstance(value, int | float) for value in grid) else None
    if steps is not None and np.allclose(steps, steps[0]):
        return f"{grid[0]:g} to {grid[-1]:g} in steps of {steps[0]:g}"
    return ", ".join(
        f"{value:g}" if isinstance(value, float) else str(getattr(value, "label", value)) for value in grid
    )
