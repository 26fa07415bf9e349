"""Refuse a user's problems if they vary too little for what the run would say of them."""

import numpy as np

from spcli.design.grid import Grid, Point
from spcli.engine.provenance import point_plugins
from spcli.exceptions import InputError
from spcli.problems.draw import Draws

_PROBES = 16  # trials that must all agree, since a few of a discrete model may by chance


def _never_change(parts: tuple[str, ...], point: Point, draws: Draws) -> bool:
    if not point_plugins(point):
        return False
    first = draws.problem(point.model, 0)
    others = (draws.problem(point.model, trial) for trial in range(1, _PROBES))
    return all(np.array_equal(getattr(first, part), getattr(other, part)) for other in others for part in parts)


def require_variety(samples: list[Point], grid: Grid, trials: int, draws: Draws) -> None:
    """`samples` stand for all the grid's points. Some may have one problem, as where there is no noise."""
    # Copies would pass for independent trials in every interval and p-value. Those of a timing do differ.
    is_repeated = bool(samples) and trials > 1 and not grid.timed
    if is_repeated and all(_never_change(("Phi", "y", "x"), point, draws) for point in samples):
        drawers = " and ".join(choice.label for choice in samples[0].families if choice.plugin)
        raise InputError(
            f"every trial has the same problem from {drawers}, so they would count as one; draw from the argument "
            "rng, as in random_state=rng.integers(2**32), or give --trials 1"
        )
    trained = [solver.label for solver in grid.solvers if solver.is_trained]
    for point in samples:
        if trained and _never_change(("x",), point, draws):
            raise InputError(
                f"{point.signal.label} gives every trial the same x, so the examples would show {trained[0]} the "
                "answer; draw x from the argument rng, or drop that solver"
            )
        if any(metric.component.needs_fresh_rows for metric in grid.metrics):
            draws.fresh_rows(point.model, 0)  # which refuses if there are none
