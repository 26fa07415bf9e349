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
from spcli.io.csvfile import Row, Rows, grouped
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


class Difference(NamedTuple):
    points: int
    trials: int
    difference: float
    ci_low: float
    ci_high: float
    p_value: float


class Gap:
    """By how much one solver's scores exceed another's, on average over the points."""

    def __init__(self, metric: Choice[Metric]) -> None:
        self._traits = traits_of(metric)
        self._gaps = _MeanOverPoints()
        self._leads = _MeanOverPoints()
        """Of 1 where the first solver has the higher score, and −1 where the second has."""

    def add(self, first: Array, second: Array) -> None:
        trials = min(first.size, second.size)
        first, second = first[:trials], second[:trials]
        with np.errstate(invalid="ignore"):  # of infinite scores
            self._gaps.add(_differences(pseudo_values(self._traits, first), pseudo_values(self._traits, second)))
            self._leads.add(np.sign(_differences(first, second)))

    def result(self) -> Difference:
        traits, gaps, leads = self._traits, self._gaps, self._leads
        low, high, p_value = math.nan, math.nan, 0.0
        if math.isfinite(gaps.mean):
            low, high = _interval_of(gaps.by_trial, traits)
            p_value = paired_test(gaps.by_trial)
        if not gaps.points:
            p_value = math.nan
        elif traits.summary == "median" or traits.is_power_ratio or not math.isfinite(gaps.mean):
            # Ties, exact recoveries and infinities hide the spread of these, so the trials' own leads must agree.
            of_leads = paired_test(leads.by_trial) if gaps.mean * leads.mean > 0 else 1.0
            if p_value < SIGNIFICANT <= of_leads:
                low, high = math.nan, math.nan
            p_value = max(p_value, of_leads)
        return Difference(gaps.points, leads.by_trial.size, gaps.mean, low, high, p_value)


class Overall:
    def __init__(self, grid: Grid, curve_axes: list[str]) -> None:
        """Each combination of `curve_axes` is a curve of its own."""
        self._grid = grid
        self._curve_axes = curve_axes
        self._gaps: dict[tuple[tuple[Cell, ...], int, int, int], Gap] = {}

    def add(self, point: Point, metric: int, pair: tuple[int, int], first: Array, second: Array) -> None:
        curve = tuple(point.at[name] for name in self._curve_axes)
        self._gaps.setdefault((curve, metric, *pair), Gap(self._grid.metrics[metric])).add(first, second)

    def _result(self, gap: Gap, metric: Choice[Metric], first: int, second: int) -> Row:
        found, measure = gap.result(), measure_of(metric)
        ahead = first if (found.difference > 0) == measure.higher_is_better else second
        wins = found.p_value < SIGNIFICANT and measure.has_direction and not self._grid.is_bound(ahead)
        return found._asdict() | {"better_solver": self._grid.solvers[ahead].label if wins else ""}

    def table(self) -> Table:
        rows = []
        for (curve, index, first, second), gap in self._gaps.items():
            metric = self._grid.metrics[index]
            labels = [self._grid.solvers[first].label, self._grid.solvers[second].label]
            row: Row = dict(zip(self._curve_axes, curve, strict=True))
            row |= {"metric": metric.label, "solver_a": labels[0], "solver_b": labels[1]}
            rows.append(row | self._result(gap, metric, first, second))
        # Each is a measure of its metric, since `verify` must know which of them come from timings.
        measures = []
        for measure in map(measure_of, self._grid.metrics):
            measures += [replace(measure, column=column, has_interval=False) for column in _GAPS]
            measures += [replace(measure, column=column, has_interval=False, unit="") for column in _VERDICTS]
        axes = [axis for axis in self._grid.axes if axis.name in self._curve_axes]
        return Table(
            rows=rows, keys=[*self._curve_axes, "metric", "solver_a", "solver_b"], axes=axes, measures=measures
        )


def p_text(p_value: float) -> str:
    return f"p = {p_value:.2g}" if p_value > 1e-300 else "p < 1e-300"


def _sentence(table: Table, row: Row, over: str) -> str:
    measure = table.measures_in(row)[0]
    where = "".join(f", {axis.says(row[axis.name])}" for axis in table.axes)
    extent = (
        f"the {counted(row['points'], 'point')} where both succeed" if measure.success_column else f"the whole {over}"
    )
    opening = f"Over {extent}{where}"
    test = p_text(row["p_value"])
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


def _is_fair(main: Table, row: Row) -> bool:
    """A bound is no rival, and a mean over the values of one solver's own option says nothing of that solver."""
    first, second = (main.solver(row[column]) for column in ("solver_a", "solver_b"))
    along = {axis.name for axis in main.axes[: 2 if main.is_map else 1]}
    moves_both = along.intersection(first.unmoved_by) == along.intersection(second.unmoved_by)
    return bool(row["points"]) and moves_both and not (first.is_bound or second.is_bound)


def _with_strongest_rival(table: Table, rows: Rows, label: str) -> Row:
    def lead(row: Row) -> float:
        is_higher_better = table.measures_in(row)[0].higher_is_better
        return float(row["difference"] or 0) * (1 if (row["solver_a"] == label) == is_higher_better else -1)

    return min(rows, key=lead)


def _errors_in(main: Table, table: Table, row: Row) -> str:
    """A lead over a solver that did not run says nothing of its method."""
    curve = ["metric", *(axis.name for axis in table.axes)]
    rows = [own for own in main.rows if all(own[key] == row[key] for key in curve)]
    text = ""
    for label in (row["solver_a"], row["solver_b"]):
        errors, trials = (sum(own[key] or 0 for own in rows if own["solver"] == label) for key in ("errors", "trials"))
        if errors:
            text += f" There was an error in {errors:,} of the {counted(trials, 'trial')} of {label}."
    return text


def sentences(tables: Tables) -> list[str]:
    """Compare each of the user's own solvers, or else the first solver, with its strongest rival."""
    if "overall" not in tables:
        return []
    main, table = tables["sweep"], tables["overall"]
    ranked = [solver for solver in main.solvers if not solver.is_bound]
    chosen: Rows = []
    for solver in [own for own in ranked if own.is_plugin] or ranked[:1]:
        rows = [row for row in table.rows if solver.label in (row["solver_a"], row["solver_b"]) and _is_fair(main, row)]
        for rivals in grouped(rows, "metric", *(axis.name for axis in table.axes)).values():
            if (row := _with_strongest_rival(table, rivals, solver.label)) not in chosen:
                chosen.append(row)
    return [_sentence(table, row, "map" if main.is_map else "curve") + _errors_in(main, table, row) for row in chosen]
