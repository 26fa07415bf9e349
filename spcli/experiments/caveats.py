"""Notes on results that a reader could take for more than they are. They go with an experiment's main table."""

from collections.abc import Iterator, Sequence

import numpy as np

from spcli.config.base import Config
from spcli.design.grid import Grid
from spcli.design.tables import SolverInfo
from spcli.exceptions import counted
from spcli.experiments.scores import PointResult

_NEARLY_ALL = 0.9
_FEWEST_TRIALS = 5
_NEAR_MISS = 1e-2  # a relative error that only a threshold makes a failure


def _easy_points_failed(
    own: list[PointResult], results: list[PointResult]
) -> Iterator[tuple[PointResult, PointResult]]:
    """Where it failed every trial that it answered, with a built-in that recovered nearly all of them."""
    baselines = {}
    for result in results:
        is_baseline = result.solver.algorithm and not result.solver.is_bound
        if is_baseline and result.trials >= _FEWEST_TRIALS and result.recovered >= _NEARLY_ALL * result.trials:
            baselines[result.point.model] = result
    for result in own:
        if not result.recovered and result.errors < result.trials and result.point.model in baselines:
            yield result, baselines[result.point.model]


def _about_failing(solver: SolverInfo, results: list[PointResult], threshold: float) -> str | None:
    """One that succeeds elsewhere and is far off here is merely weaker."""
    own = [result for result in results if result.solver is solver]
    never_succeeds = not any(result.recovered for result in own)
    last = own[-1].point.iteration  # an earlier iterate is not meant to be an answer yet
    finished = [result for result in results if result.point.iteration == last]
    for failed, baseline in _easy_points_failed([result for result in finished if result.solver is solver], finished):
        if never_succeeds or failed.median_error < _NEAR_MISS:
            at = ", ".join(f"{axis}={value}" for axis, value in failed.point.at.items())
            return (
                f"{solver.label} fails every trial at {at}, where {baseline.solver.label} recovers "
                f"{baseline.recovered:,} of {baseline.trials:,}; its median relative error there is "
                f"{failed.median_error:.2g}. Check the order of its arguments, its scaling, and whether the threshold "
                f"of {threshold:g} is tighter than its accuracy"
            )
    return None


def _about_metrics(grid: Grid, results: list[PointResult]) -> Iterator[str]:
    for metric in grid.metrics:
        values = [result.statistics[metric.label].interval.value for result in results]
        if metric.component.is_returned and np.isnan(values).all():
            yield f"no solver returned a number called {metric.options['name']}; check the name, or run with --fresh"
        infinite = int(np.isinf(values).sum())
        if infinite:
            rows = counted(infinite, "row")
            yield f"an infinite score makes {metric.label} infinite in {rows}, which no figure shows"


def _about_diverging(grid: Grid, solvers: list[SolverInfo], results: list[PointResult]) -> Iterator[str]:
    is_traced = "iteration" in grid.design.axes
    kept = "its curve keeps its last iterate" if is_traced else "it answered with its best earlier estimate"
    for solver in solvers:
        by_model = {own.point.model: own.diverged for own in results if own.solver is solver}
        if any(by_model.values()):
            where = f"at {sum(by_model.values()):,} of {counted(len(by_model), 'setting')}"
            yield f"{solver.label} diverged in some trials {where}; {kept}"


def caveats(config: Config, solvers: list[SolverInfo], results: list[PointResult]) -> list[str]:
    grid = config.grid
    notes = [*_about_metrics(grid, results), *_about_diverging(grid, solvers, results)]
    for solver in solvers:
        note = _about_failing(solver, results, config.threshold) if solver.is_plugin else None
        if note:
            notes.append(note)
    return notes


def weak_band_notes(results: Sequence[PointResult]) -> list[str]:
    """One note for each metric that has such a band."""
    by_metric: dict[str, list[PointResult]] = {}
    for result in results:
        for metric, statistic in result.statistics.items():
            if statistic.has_weak_band:
                by_metric.setdefault(metric, []).append(result)
    notes = []
    for metric, weak in by_metric.items():
        solvers = [result.solver.label for result in weak]
        where = ", ".join(f"{label} at {counted(solvers.count(label), 'point')}" for label in dict.fromkeys(solvers))
        notes.append(
            f"the band of {metric} may cover far less than 95% for {where}, since it rests on a few outlying "
            "trials, or no trial failed; give more --trials, or read the rate of success"
        )
    return notes
