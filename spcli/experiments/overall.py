"""Is one solver better than another over a whole curve? The loop feeds this at each point, and a sweep tabulates it.

The points of a sweep share their draws, so they are not independent; but trial numbers are. So each trial number gives
one difference, its mean over the curve, and the test is on those. Their mean is the mean gap between the two curves.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from spcli.arrays import Array
from spcli.config.choice import Choice, measure_of, traits_of
from spcli.config.grid import Grid, Point
from spcli.csvfile import Row
from spcli.metrics.pseudo_values import pseudo_values
from spcli.metrics.registry import Metric
from spcli.stats import mean_interval, sign_test
from spcli.tables import Cell, Table, Tables

SIGNIFICANT = 0.05
_ROUNDING = 1e-9  # of a difference, relative to the scores
_RESULTS = ("difference", "ci_low", "ci_high", "p_value", "better_solver")


@dataclass
class _Sums:
    """By trial number, over the points at which both solvers have a score."""

    differences: Array
    counts: Array
    points: int = 0


def _p_value(differences: Array) -> float:
    """Student's; but differences that are all alike have no spread, and get the sign test."""
    if differences.size < 2 or np.ptp(differences) == 0:
        return sign_test(int(np.count_nonzero(differences > 0)), int(np.count_nonzero(differences < 0)))
    t = differences.mean() / differences.std(ddof=1) * differences.size**0.5
    return float(2 * special.stdtr(differences.size - 1, -abs(t)))


class Overall:
    def __init__(self, grid: Grid, curve_axes: list[str]) -> None:
        """Each combination of `curve_axes` is a curve of its own."""
        self._grid = grid
        self._curve_axes = curve_axes
        self._sums: dict[tuple[tuple[Cell, ...], int, int, int], _Sums] = {}

    def add(self, point: Point, metric: int, pair: tuple[int, int], first: Array, second: Array) -> None:
        trials = min(first.size, second.size)
        traits = traits_of(self._grid.metrics[metric])
        first, second = pseudo_values(traits, first[:trials]), pseudo_values(traits, second[:trials])
        with np.errstate(invalid="ignore"):
            differences = np.where(np.isclose(first, second, rtol=_ROUNDING, atol=0), 0, first - second)
        is_known = np.isfinite(differences)

        curve = tuple(point.at[name] for name in self._curve_axes)
        sums = self._sums.setdefault((curve, metric, *pair), _Sums(np.zeros(trials), np.zeros(trials)))
        shared = min(trials, sums.counts.size)  # with `precision`, points have unequal numbers of trials
        sums.differences = sums.differences[:shared] + np.where(is_known, differences, 0)[:shared]
        sums.counts = sums.counts[:shared] + is_known[:shared]
        sums.points += 1

    def _result(self, sums: _Sums, metric: Choice[Metric], labels: list[str]) -> Row:
        is_scored = sums.counts > 0
        differences = sums.differences[is_scored] / sums.counts[is_scored]
        mean, low, high = mean_interval(differences)
        p_value = _p_value(differences)
        first_is_ahead = (mean > 0) == measure_of(metric).higher_is_better
        winner = labels[0] if first_is_ahead else labels[1]
        return {
            "points": sums.points,
            "trials": differences.size,
            "difference": mean,
            "ci_low": low,
            "ci_high": high,
            "p_value": p_value,
            "better_solver": winner if p_value < SIGNIFICANT else "",
        }

    def table(self) -> Table:
        rows = []
        for (curve, index, first, second), sums in self._sums.items():
            metric = self._grid.metrics[index]
            labels = [self._grid.solvers[first].label, self._grid.solvers[second].label]
            row: Row = dict(zip(self._curve_axes, curve, strict=True))
            row |= {"metric": metric.label, "solver_a": labels[0], "solver_b": labels[1]}
            rows.append(row | self._result(sums, metric, labels))
        measures = [
            replace(measure_of(metric), column=column, has_interval=False)
            for metric in self._grid.metrics
            for column in _RESULTS
        ]
        axes = [axis for axis in self._grid.axes if axis.name in self._curve_axes]
        return Table(
            rows=rows, keys=[*self._curve_axes, "metric", "solver_a", "solver_b"], axes=axes, measures=measures
        )


def _sentence(table: Table, row: Row, over: str) -> str:
    measure = table.measures_in(row)[0]
    where = "".join(f", {axis.says(row[axis.name])}" for axis in table.axes)
    opening = f"Over the whole {over}{where}"
    test = f"p = {row['p_value']:.2g}" if row["p_value"] > 1e-300 else "p < 1e-300"
    if not row["better_solver"]:
        return f"{opening}, {row['solver_a']} and {row['solver_b']} do not differ clearly in {measure.name} ({test})."
    loser = row["solver_b"] if row["better_solver"] == row["solver_a"] else row["solver_a"]
    sign = 1 if row["difference"] > 0 else -1
    low, high = sorted(sign * row[end] for end in ("ci_low", "ci_high"))
    amount = f"{abs(row['difference']):.3g} {measure.unit}".strip()
    assumed = ", if lower is better" if measure.direction_is_assumed else ""
    return (
        f"{opening}, {row['better_solver']} is better than {loser} in {measure.name}{assumed}, by {amount} on average "
        f"(95% interval {low:.3g} to {high:.3g}; {test})."
    )


def sentences(tables: Tables) -> list[str]:
    """About the user's own solvers if there are any, and otherwise about the first."""
    if "overall" not in tables:
        return []
    main, table = tables["sweep"], tables["overall"]
    featured = {solver.label for solver in main.solvers if not solver.algorithm} or {main.solvers[0].label}
    rows = [row for row in table.rows if featured & {row["solver_a"], row["solver_b"]}]
    return [_sentence(table, row, "map" if main.is_map else "curve") for row in rows]
