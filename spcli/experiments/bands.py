"""What a table of means says of the bands that its trials cannot support."""

from collections.abc import Sequence

from spcli.errors import counted
from spcli.experiments.measuring import Reading


def weak_band_notes(readings: Sequence[Reading]) -> list[str]:
    """One note for each metric that has such a band."""
    by_metric: dict[str, list[Reading]] = {}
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
