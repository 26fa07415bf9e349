"""Notes on results that a reader could take for more than they are. They go with an experiment's main table."""

from collections.abc import Iterator, Sequence

import numpy as np

from spcli.design.grid import Grid
from spcli.design.tables import SolverInfo
from spcli.exceptions import counted
from spcli.experiments.loop import Measurements, PointResult

_NEARLY_ALL = 0.9
_FEWEST_TRIALS = 5
_NEAR_MISS = 1e-2  # a relative error that only a threshold makes a failure


def _easy_points_failed(
    own: list[PointResult], readings: list[PointResult]
) -> Iterator[tuple[PointResult, PointResult]]:
    """Where it failed every trial that it answered, with a built-in that recovered nearly all of them."""
    rivals = {}
    for reading in readings:
        is_rival = reading.solver.algorithm and not reading.solver.is_bound
        if is_rival and reading.trials >= _FEWEST_TRIALS and reading.recovered >= _NEARLY_ALL * reading.trials:
            rivals[reading.point.model] = reading
    for reading in own:
        if not reading.recovered and reading.errors < reading.trials and reading.point.model in rivals:
            yield reading, rivals[reading.point.model]


def _about_failing(solver: SolverInfo, measurements: Measurements, threshold: float) -> str | None:
    """One that succeeds elsewhere and is far off here is merely weaker."""
    own = [reading for reading in measurements.readings if reading.solver is solver]
    never_succeeds = not any(reading.recovered for reading in own)
    last = own[-1].point.iteration  # an earlier iterate is not meant to be an answer yet
    finished = [reading for reading in measurements.readings if reading.point.iteration == last]
    for failed, rival in _easy_points_failed([reading for reading in finished if reading.solver is solver], finished):
        if never_succeeds or failed.median_error < _NEAR_MISS:
            at = ", ".join(f"{axis}={value}" for axis, value in failed.point.at.items())
            return (
                f"{solver.label} fails every trial at {at}, where {rival.solver.label} recovers {rival.recovered:,} of "
                f"{rival.trials:,}; its median relative error there is {failed.median_error:.2g}. Check the order of "
                f"its arguments, its scaling, and whether the threshold of {threshold:g} is tighter than its accuracy"
            )
    return None


def _about_metrics(grid: Grid, measurements: Measurements) -> Iterator[str]:
    for metric in grid.metrics:
        if metric.plugin and not metric.better and len(grid.solvers) > 1:
            yield (
                f"a lower {metric.label} was assumed to be better; say which way it goes, "
                "with the option better=higher or better=lower"
            )
        values = [reading.statistics[metric.label].interval.value for reading in measurements.readings]
        infinite = int(np.isinf(values).sum())
        if infinite:
            rows = counted(infinite, "row")
            yield f"an infinite score makes {metric.label} infinite in {rows}, which no figure shows"


def _about_diverging(measurements: Measurements) -> Iterator[str]:
    is_traced = "iteration" in measurements.config.grid.design.axes
    kept = "its curve keeps its last iterate" if is_traced else "it answered with its best earlier estimate"
    for solver in measurements.solvers:
        by_model = {own.point.model: own.diverged for own in measurements.readings if own.solver is solver}
        if any(by_model.values()):
            where = f"at {sum(by_model.values()):,} of {counted(len(by_model), 'setting')}"
            yield f"{solver.label} diverged in some trials {where}; {kept}"


def notes_on(measurements: Measurements) -> list[str]:
    grid = measurements.config.grid
    notes = [*_about_metrics(grid, measurements), *_about_diverging(measurements)]
    for choice, solver in zip(grid.solvers, measurements.solvers, strict=True):
        note = _about_failing(solver, measurements, measurements.config.threshold) if choice.plugin else None
        if note:
            notes.append(note)
    return notes


def weak_band_notes(readings: Sequence[PointResult]) -> list[str]:
    """One note for each metric that has such a band."""
    by_metric: dict[str, list[PointResult]] = {}
    for reading in readings:
        for metric, statistic in reading.statistics.items():
            if statistic.has_weak_band:
                by_metric.setdefault(metric, []).append(reading)
    notes = []
    for metric, weak in by_metric.items():
        solvers = [reading.solver.label for reading in weak]
        where = ", ".join(f"{label} at {counted(solvers.count(label), 'point')}" for label in dict.fromkeys(solvers))
        notes.append(
            f"the band of {metric} may cover far less than 95% for {where}, since it rests on a few outlying "
            "trials, or no trial failed; give more --trials, or read the rate of success"
        )
    return notes
