"""What the loop has measured over a grid, and the tables that every experiment can make of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from spcli.config.base import Config
from spcli.design.choice import measure_of
from spcli.design.grid import Point
from spcli.design.tables import MOSTLY, Measure, SolverInfo, Table, Tables
from spcli.experiments.caveats import caveats, weak_band_notes
from spcli.experiments.overall import Overall
from spcli.experiments.scores import PointResult, ScoredTrials
from spcli.experiments.titles import with_family_titles
from spcli.experiments.tuning import Pick, tuning_table
from spcli.io.csvfile import Row, Rows
from spcli.metrics.paired import Tally
from spcli.problems.model import Model
from spcli.published.matcher import Placement
from spcli.published.verdicts import compared

_PAIR_COLUMNS = ("wins", "losses", "ties", "p_value")
_NEAR_THE_BEST = 2  # where nothing is exact, a trial succeeds if its error is within this factor of the least


class PairedResult(NamedTuple):
    """Two solvers, by their indices, on one metric at one point."""

    point: Point
    measure: Measure
    first: int
    second: int
    tally: Tally


@dataclass(kw_only=True)
class Measurements:
    config: Config
    points: Sequence[Point]
    solvers: list[SolverInfo]
    paper: Placement | None
    picks: Sequence[Pick]
    overall: Overall
    results: list[PointResult] = field(default_factory=list)
    """By point, and then by solver."""
    pairs: list[PairedResult] = field(default_factory=list)

    def add(self, index: int, by_solver: dict[int, ScoredTrials]) -> None:
        """Summarise the trials at one point, and compare each pair of solvers on them."""
        point = self.points[index]
        ranked = [own.outcomes.distortion for solver, own in by_solver.items() if not self.solvers[solver].is_bound]
        if ranked and (point.model.is_noisy or point.signal.component.is_dense):
            least = np.fmin.reduce([own[: min(map(len, ranked))] for own in ranked])
            for scored in by_solver.values():
                scored.count_as_successes(_NEAR_THE_BEST * least)
        for solver, scored in by_solver.items():
            self.results.append(scored.result(point, self.solvers[solver], self.paper, (index, solver)))
        for place, metric in enumerate(self.config.grid.metrics):
            measure = measure_of(metric)
            losses = {solver: scored.losses(metric) for solver, scored in by_solver.items()}
            for first, second in combinations(by_solver, 2):
                self.pairs.append(PairedResult(point, measure, first, second, Tally.of(losses[first], losses[second])))
                both_succeed = min(by_solver[own].succeeded.mean() for own in (first, second)) >= MOSTLY
                if self.config.grid.design.compares_curves and (both_succeed or not metric.component.is_cost):
                    scores = by_solver[first].scores[metric.label], by_solver[second].scores[metric.label]
                    self.overall.add(point, place, (first, second), *scores)

    def by_curve(self, panel: str) -> list[PointResult]:
        """Sort the results as a preset's table has them: by the axis `panel`, then by solver, then as the grid does."""
        panels = list(dict.fromkeys(point.at[panel] for point in self.points))
        solvers = [solver.label for solver in self.solvers]

        def place(result: PointResult) -> tuple[int, int]:
            return panels.index(result.point.at[panel]), solvers.index(result.solver.label)

        return sorted(self.results, key=place)

    def main_table(self, layout: Table, rows: Rows, *, with_bands_of: Sequence[PointResult] = ()) -> Table:
        """Fill a layout with its rows, its solvers and its caveats, which include any weak bands of those results."""
        grid = self.config.grid
        return replace(
            with_family_titles(layout, grid.families),
            rows=rows,
            solvers=self.solvers,
            is_nonnegative=grid.design.nonnegative,
            counts=["trials", "successes", "errors"],
            notes=[*caveats(self.config, self.solvers, self.results), *weak_band_notes(with_bands_of)],
        )

    def tuning(self) -> Table:
        return tuning_table(self.config, self.picks)

    def _names(self, first: int, second: int) -> Row:
        return {"solver_a": self.solvers[first].label, "solver_b": self.solvers[second].label}

    def pairs_at_each_point(self, measures: list[Measure]) -> Table:
        """For points that share their draws, and so must not be pooled. Wins and losses are `solver_a`'s."""
        rows = []
        has_users_metric = not all(measure.builtin for measure in measures)
        for point, measure, first, second, tally in self.pairs:
            rows.append(point.at | {"metric": measure.name} | self._names(first, second) | tally.columns())
            if has_users_metric:
                rows[-1]["better"] = measure.better
        return Table(
            rows=rows,
            keys=[*self.points[0].at, "metric", "solver_a", "solver_b"],
            measures=[replace(own, column=column, has_interval=False) for own in measures for column in _PAIR_COLUMNS],
        )

    def pooled_pairs(self, metric: str) -> Table:
        """Over a grid whose points have independent draws. A model that stands at two points counts once."""
        by_model: dict[tuple[str, str, int, int], dict[Model, Tally]] = {}
        for point, measure, first, second, tally in self.pairs:
            if measure.name == metric:
                key = point.signal.label, point.model.perturbation, first, second
                by_model.setdefault(key, {})[point.model] = tally
        rows = []
        for (signal, perturbation, first, second), tallies in sorted(by_model.items()):
            row: Row = {"signal": signal}
            if perturbation:
                row["perturbation"] = perturbation
            rows.append(row | self._names(first, second) | sum(tallies.values(), Tally()).columns())
        return Table(rows=rows)

    def verdicts(self, results: Sequence[PointResult], *, curve: list[str], along: list[str]) -> Tables:
        """Test these results against the paper's. The axes in `curve` name a curve, and those in `along` its points."""
        if self.paper is None:
            return {}
        matches = [
            (result.point.at | {"solver": result.solver.label, "metric": self.paper.metric.label}, result.match)
            for result in results
            if result.match
        ]
        return compared(matches, curve, along, measure_of(self.paper.metric))
