"""Is one solver better than another over a whole curve? The loop feeds this at each point, and a sweep tabulates it.

The points of a sweep share their draws, so they are not independent; but trial numbers are. So each trial number gives
one difference, its mean over the curve, and the test is on those. Their mean is the mean gap between the two curves.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.design.choice import Choice, measure_of, traits_of
from spcli.design.grid import Grid, Point
from spcli.design.tables import Cell, Table, Tables
from spcli.exceptions import counted
from spcli.io.csvfile import Row
from spcli.metrics.paired import paired_test
from spcli.metrics.registry import Metric
from spcli.metrics.statistics import SIGNIFICANT, Interval, mean_interval, within_range
from spcli.metrics.summaries import pseudo_values

_ROUNDING = 1e-9  # of a difference, relative to the scores
_GAPS = ("difference", "ci_low", "ci_high")
_VERDICTS = ("p_value", "better_solver")


class _MeanOverPoints:
    """Of each point's mean over its trials. Points may have unequal numbers of those."""

    def __init__(self) -> None:
        self.points = 0
        self._total = 0.0
        self._deviations = np.zeros(0)
        """What each trial number adds to the total, beyond its share."""

    def add(self, values: Array) -> None:
        is_known = ~np.isnan(values)
        if not is_known.any():
            return
        mean = float(values[is_known].mean())
        self.points += 1
        self._total += mean
        self._deviations = np.pad(self._deviations, (0, max(values.size - self._deviations.size, 0)))
        self._deviations[: values.size] += np.where(is_known, values - mean, 0) / is_known.sum()

    @property
    def mean(self) -> float:
        return self._total / self.points if self.points else math.nan

    @property
    def by_trial(self) -> Array:
        by_trial: Array = self.mean + self._deviations * self._deviations.size / max(self.points, 1)
        return by_trial


class _Sums(NamedTuple):
    gaps: _MeanOverPoints
    leads: _MeanOverPoints
    """Of 1 where the first solver has the higher score, and −1 where the second has."""


def _differences(first: Array, second: Array) -> Array:
    return np.where(np.isclose(first, second, rtol=_ROUNDING, atol=0), 0, first - second)


def _interval_of(differences: Array, metric: Metric) -> tuple[float, float]:
    """A difference lies within the metric's span. Where that is open, differences that all agree give no interval."""
    interval = mean_interval(differences)
    if differences.size > 1 and np.ptp(differences) <= _ROUNDING * np.abs(differences).max():
        interval = Interval(interval.value, interval.value, interval.value)
    if metric.lowest is None or metric.highest is None:
        return (interval.low, interval.high) if interval.low < interval.high else (math.nan, math.nan)
    span = metric.highest - metric.lowest
    return within_range(interval, differences.size, -span, span)[1:]


class Overall:
    def __init__(self, grid: Grid, curve_axes: list[str]) -> None:
        """Each combination of `curve_axes` is a curve of its own."""
        self._grid = grid
        self._curve_axes = curve_axes
        self._sums: dict[tuple[tuple[Cell, ...], int, int, int], _Sums] = {}

    def add(self, point: Point, metric: int, pair: tuple[int, int], first: Array, second: Array) -> None:
        trials = min(first.size, second.size)
        traits = traits_of(self._grid.metrics[metric])
        first, second = first[:trials], second[:trials]
        curve = tuple(point.at[name] for name in self._curve_axes)
        sums = self._sums.setdefault((curve, metric, *pair), _Sums(_MeanOverPoints(), _MeanOverPoints()))
        with np.errstate(invalid="ignore"):  # of infinite scores
            sums.gaps.add(_differences(pseudo_values(traits, first), pseudo_values(traits, second)))
            sums.leads.add(np.sign(_differences(first, second)))

    def _result(self, sums: _Sums, metric: Choice[Metric], labels: list[str]) -> Row:
        traits, measure = traits_of(metric), measure_of(metric)
        mean = sums.gaps.mean
        low, high, p_value = math.nan, math.nan, 0.0
        if math.isfinite(mean):
            low, high = _interval_of(sums.gaps.by_trial, traits)
            p_value = paired_test(sums.gaps.by_trial)
        if not sums.gaps.points:
            p_value = math.nan
        elif traits.summary == "median" or traits.is_power_ratio or not math.isfinite(mean):
            # Ties, exact recoveries and infinities hide the spread of these, so the trials' own leads must agree.
            of_leads = paired_test(sums.leads.by_trial) if mean * sums.leads.mean > 0 else 1.0
            if p_value < SIGNIFICANT <= of_leads:
                low, high = math.nan, math.nan
            p_value = max(p_value, of_leads)
        first_is_ahead = (mean > 0) == measure.higher_is_better
        winner = labels[0] if first_is_ahead else labels[1]
        return {
            "points": sums.gaps.points,
            "trials": sums.leads.by_trial.size,
            "difference": mean,
            "ci_low": low,
            "ci_high": high,
            "p_value": p_value,
            "better_solver": winner if p_value < SIGNIFICANT and measure.has_direction else "",
        }

    def table(self) -> Table:
        rows = []
        for (curve, index, first, second), sums in self._sums.items():
            metric = self._grid.metrics[index]
            labels = [self._grid.solvers[first].label, self._grid.solvers[second].label]
            row: Row = dict(zip(self._curve_axes, curve, strict=True))
            row |= {"metric": metric.label, "solver_a": labels[0], "solver_b": labels[1]}
            rows.append(row | self._result(sums, metric, labels))
        # Each is a measure of its metric, since `verify` must know which of them come from timings.
        measures = []
        for measure in map(measure_of, self._grid.metrics):
            measures += [replace(measure, column=column, has_interval=False) for column in _GAPS]
            measures += [replace(measure, column=column, has_interval=False, unit="") for column in _VERDICTS]
        axes = [axis for axis in self._grid.axes if axis.name in self._curve_axes]
        return Table(
            rows=rows, keys=[*self._curve_axes, "metric", "solver_a", "solver_b"], axes=axes, measures=measures
        )


def _sentence(table: Table, row: Row, over: str) -> str:
    measure = table.measures_in(row)[0]
    where = "".join(f", {axis.says(row[axis.name])}" for axis in table.axes)
    extent = (
        f"the {counted(row['points'], 'point')} where both succeed" if measure.success_column else f"the whole {over}"
    )
    opening = f"Over {extent}{where}"
    test = f"p = {row['p_value']:.2g}" if row["p_value"] > 1e-300 else "p < 1e-300"
    if not row["p_value"] < SIGNIFICANT:
        return f"{opening}, {row['solver_a']} and {row['solver_b']} do not differ clearly in {measure.name} ({test})."
    sign = 1 if row["difference"] > 0 else -1
    higher, lower = (row["solver_a"], row["solver_b"])[::sign]
    if not measure.has_direction:
        finding = f"{higher} is higher than {lower}"
    else:
        finding = f"{row['better_solver']} is better than {lower if measure.higher_is_better else higher}"
    low, high = sorted(sign * row[end] for end in ("ci_low", "ci_high"))
    amount = f"{abs(row['difference']):.3g} {measure.unit}".strip()
    interval = f"95% interval {low:.3g} to {high:.3g}; " if math.isfinite(low) else ""
    return f"{opening}, {finding} in {measure.name}, by {amount} on average ({interval}{test})."


def sentences(tables: Tables) -> list[str]:
    """About the user's own solvers if there are any, and otherwise about the first."""
    if "overall" not in tables:
        return []
    main, table = tables["sweep"], tables["overall"]
    featured = {solver.label for solver in main.solvers if not solver.algorithm} or {main.solvers[0].label}
    rows = [row for row in table.rows if row["points"] and featured & {row["solver_a"], row["solver_b"]}]
    return [_sentence(table, row, "map" if main.is_map else "curve") for row in rows]
