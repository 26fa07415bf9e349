"""Sample solves on this machine, to see which files the plug-ins read.

That must be known before they travel to a cluster or into a bundle.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from spcli.design.grid import Grid, Point
from spcli.engine.dispatch import dispatch
from spcli.engine.messages import Block, Executor, Finished, Solve
from spcli.engine.provenance import UsesByPlugin, entrant_plugins, point_plugins
from spcli.metrics.outcomes import Outcome


class Samples(NamedTuple):
    uses: UsesByPlugin
    outcomes: dict[tuple[int, int], Outcome]
    """By the indices of the point and the entrant."""


def _blocks(grid: Grid, points: Sequence[Point]) -> list[Block]:
    blocks = []
    for point in {(point.model, point.entrants): point for point in points}.values():
        tried = [candidate.entrant for listed in point.candidates.values() for candidate in listed]
        entrants = [
            index for index in dict.fromkeys([*point.entrants, *tried]) if entrant_plugins(grid.entrants[index], grid)
        ]
        if point_plugins(point) and not entrants:
            entrants = [point.entrants[0]]
        if entrants:
            blocks.append(Block((point.model,), [Solve(0, 0, entrant) for entrant in entrants]))
    return blocks


def _ends_of_each_kind(grid: Grid) -> list[Point]:
    by_kind: dict[object, list[Point]] = {}
    for point in grid.points:
        by_kind.setdefault((point.entrants, point.model.components), []).append(point)
    return [points[end] for points in by_kind.values() for end in {0, len(points) - 1}]


def observe(grid: Grid, start_executor: Callable[[], Executor]) -> Samples:
    """A plug-in that reads any file may read another at each point, so every point is then sampled."""
    seen = Samples({}, {})
    places = {point.model: index for index, point in enumerate(grid.points)}
    if not grid.plugins:
        return seen

    def keep(block: Block, finished: Finished) -> None:
        for read in (*finished.read_by_models, *finished.read_by_entrants):
            seen.uses.setdefault(read.plugin, set()).update(read.uses)
        for solve, outcome in zip(block.solves, finished.outcomes, strict=False):
            seen.outcomes[places[block.models[0]], solve.entrant] = Outcome(*outcome)

    executor = start_executor()
    try:
        dispatch(iter(_blocks(grid, _ends_of_each_kind(grid))), executor, keep)
        if seen.uses:
            dispatch(iter(_blocks(grid, grid.points)), executor, keep)
    finally:
        executor.close()
    return seen
