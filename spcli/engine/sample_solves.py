"""Sample solves on this machine, to see which files the plug-ins read.

That must be known before they travel to a cluster or into a bundle.
"""

from collections.abc import Callable, Sequence

from spcli.design.grid import Grid, Point
from spcli.engine.dispatch import dispatch
from spcli.engine.messages import Block, Executor, Finished, Solve
from spcli.engine.provenance import UsesByPlugin, entrant_plugins, point_plugins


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


def observe(grid: Grid, start_executor: Callable[[], Executor]) -> UsesByPlugin:
    """A plug-in that reads any file may read another at each point, so every point is then sampled."""
    seen: UsesByPlugin = {}
    if not grid.plugins:
        return seen

    def keep(_block: Block, finished: Finished) -> None:
        for read in (*finished.read_by_models, *finished.read_by_entrants):
            seen.setdefault(read.plugin, set()).update(read.uses)

    executor = start_executor()
    try:
        dispatch(iter(_blocks(grid, _ends_of_each_kind(grid))), executor, keep)
        if seen:
            dispatch(iter(_blocks(grid, grid.points)), executor, keep)
    finally:
        executor.close()
    return seen
