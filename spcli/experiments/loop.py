"""The one loop under every experiment: tune, solve, and then read the trials back a point at a time.

Since it holds one point's trials at a time, its memory does not grow with the number of points.
"""

from collections.abc import Iterator, Sequence

from spcli._utils.arrays import Array
from spcli.design.grid import Point
from spcli.engine.engine import Engine
from spcli.experiments.measurements import Measurements
from spcli.experiments.overall import Overall
from spcli.experiments.scores import OutcomeReader, ScoredTrials, scores_of
from spcli.experiments.solver_info import described
from spcli.experiments.tuning import Pick, tuned_points
from spcli.metrics.outcomes import Outcomes
from spcli.published.matcher import Placement


def solve_points(engine: Engine, points: Sequence[Point]) -> tuple[list[Point], list[Pick]]:
    """Have the engine tune and solve these points. Returns them with the entrants that tuning chose, and its picks."""
    config, grid = engine.config, engine.config.grid

    def rates(outcomes: Outcomes) -> list[Array]:
        return [scores_of(metric, outcomes, config.threshold) for metric in grid.metrics if metric.component.is_rate]

    tuned, picks = tuned_points(engine, points)
    if grid.design.precision is None:
        engine.complete(grid.requests(tuned))
    else:
        engine.complete_to(grid.design.precision, grid.requests(tuned), rates)
    return tuned, picks


def scored_points(engine: Engine, points: Sequence[Point]) -> Iterator[dict[int, ScoredTrials]]:
    """Yield each point's trials by solver. A search may have run only some solvers at a point."""
    reader = OutcomeReader(engine)
    for point in points:
        yield {
            solver: ScoredTrials(engine.config, reader.of_solver(point, solver), engine.reports(point.model, entrant))
            for solver, entrant in point.running.items()
            if entrant in engine.planned[point.model]
        }


def measure_points(
    engine: Engine, points: Sequence[Point], paper: Placement | None = None, picks: Sequence[Pick] = ()
) -> Measurements:
    """Summarise and compare the trials that the engine has completed at these points."""
    grid = engine.config.grid
    overall = Overall(grid, curve_axes=list(grid.design.axes)[2 if grid.design.is_map else 1 :])
    measured = Measurements(
        config=engine.config,
        points=points,
        solvers=described(engine, points),
        paper=paper,
        picks=picks,
        overall=overall,
    )
    for index, by_solver in enumerate(scored_points(engine, points)):
        measured.add(index, by_solver)
    return measured


def measure_grid(engine: Engine, paper: Placement | None) -> Measurements:
    points, picks = solve_points(engine, engine.config.grid.points)
    return measure_points(engine, points, paper, picks)
