"""The Donoho–Tanner diagram: for each δ = m/N, the ρ = K/m at which a solver recovers half of the signals.

It is the one experiment that chooses its points as it goes. Each point of its grid is a line of values of K, along
which each solver makes a search.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from spcli._utils import limits, parsers
from spcli.config.choices import parse_choices
from spcli.config.published import PublishedConfig
from spcli.config.settings import setting
from spcli.design.choice import METRIC
from spcli.design.design import Design
from spcli.design.grid import Point, Request
from spcli.design.tables import Measure, Table, Tables
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment, Summary, layout
from spcli.experiments.titles import grid_text
from spcli.io.csvfile import Row, grouped, numbers
from spcli.published.frame import Frame
from spcli.published.matcher import Placement, users_placement
from spcli.published.points import Published, respelled

if TYPE_CHECKING:
    from spcli.engine.engine import Engine
    from spcli.experiments.measurements import Measurements
    from spcli.metrics.statistics import Interval
    from spcli.metrics.transition_search import Transition
    from spcli.plotting.charts import Chart, Guide, Panel

_RHO = Measure(name="rho50", column="rho50", title="sparsity ρ = K/m at 50% recovery", higher_is_better=True)
_LAYOUT = layout(["signal", "matrix", "N", "delta"], _RHO)
_USUAL_DELTAS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


def _deltas_in(paper: Published) -> list[float]:
    """Those of a digitized figure are rounded, since each click has its own error."""
    clicked = {round(reading.x, 2) for curve in paper.curves for reading in curve.readings}
    typed = {row.get("delta") for row in respelled(paper.rows, ["delta"])}
    return sorted(delta for delta in clicked | typed if isinstance(delta, int | float) and 0 < delta <= 1)


class PhaseDiagramConfig(PublishedConfig):
    """Find the K of 50% recovery for each m/N.

    This is the Donoho–Tanner diagram.

    Example: spcli phase-diagram --deltas 0.1,0.3,0.5 --solvers sp,l1
    """

    experiment = "phase-diagram"
    is_search = True

    trials: int = setting(
        300,
        parsers.integer(1, limits.TRIALS),
        "INT",
        "The number of trials for each m/N, solver and signal, once its transition is bracketed.  [default: 300]",
        heading="Trials",
    )
    deltas: tuple[float, ...] = setting(
        (),
        parsers.grid(parsers.number(0, 1, above=True)),
        "LIST",
        "The values of m/N to search at, such as `0.1,0.3,0.5`.  "
        "[default: those of --published, or 12 from 0.05 to 0.9]",
        heading="The problem",
    )

    def rows_at(self, delta: float) -> int:
        return round(delta * self.N)

    def _resolve_own(self) -> None:
        if self.tune:
            raise InputError("the search of phase-diagram cannot tune; use `spcli sweep --map` with delta and rho")
        rows = self.N if self.matrix.entries is None else len(self.matrix.entries)
        usual = (self.published and _deltas_in(self.published)) or _USUAL_DELTAS
        usable = {self.rows_at(delta): delta for delta in usual if 2 <= self.rows_at(delta) <= rows}
        if not self.deltas:
            self.deltas = tuple(usable.values()) or (min(1.0, rows / self.N),)
        for delta in self.deltas:
            if not 2 <= self.rows_at(delta) <= rows:
                raise InputError(
                    f"δ={delta:g} gives m={self.rows_at(delta)} at N={self.N}; "
                    f"choose deltas that give m from 2 to {rows}"
                )
        self._align_digitized_curves(self._frame)

    def _frame(self) -> Frame:
        """As a figure has it, with δ along the bottom."""
        design = self._design()
        return Frame(replace(design, axes=dict(reversed(design.axes.items()))), x_length=1.0)

    def _design(self) -> Design:
        """Each point is one search, which then chooses its own values of K."""
        return self._design_with(
            axes={"signal": self.signals, "delta": self.deltas},
            fixed=self._common_settings() | {"K": 1},
            metrics=parse_choices(METRIC, "success"),
        )


class Edge(NamedTuple):
    """How a search that left its range is marked."""

    side: str
    marker: str
    height: float


_EDGES = {"below-range": Edge("below", "v", 0.015), "above-range": Edge("above", "^", 0.985)}


class Target(NamedTuple):
    """One search, by the indices of its line in the grid and of its solver."""

    line: int
    solver: int


def _every_K(line: Point) -> list[Point]:
    return [line.with_K(K) for K in range(1, line.model.m + 1)]


def reach(config: PhaseDiagramConfig) -> list[Request]:
    points = [point for line in config.grid.points for point in _every_K(line)]
    return [Request(point, point.entrants, config.trials) for point in points]


def likely_plan(config: PhaseDiagramConfig) -> list[Request]:
    """About what the search will ask for, taking ℓ1's transition for every solver's."""
    from spcli.metrics.transition_search import PROBE_TRIALS
    from spcli.theory.l1_recovery import l1_threshold

    requests = []
    for line in config.grid.points:
        m = line.model.m
        probes = min(PROBE_TRIALS, config.trials) * math.ceil(math.log2(m + 1))
        K = max(1, round(m * l1_threshold(m / config.N)))
        requests.append(Request(line.with_K(K), line.entrants, config.trials + probes))
    return requests


def _targets(config: PhaseDiagramConfig) -> list[Target]:
    """In the order of the table: by signal, by solver, and by δ."""
    return [
        Target(index, solver)
        for signal in config.signals
        for solver in range(len(config.solvers))
        for index, line in enumerate(config.grid.points)
        if line.signal.label == signal.label
    ]


def _transitions(config: PhaseDiagramConfig, engine: Engine) -> dict[Target, Transition]:
    """Advance all searches together, so that each round keeps every worker busy."""
    from spcli.metrics.transition_search import search

    lines = config.grid.points
    searches = {target: search(lines[target.line].model.m, config.trials) for target in _targets(config)}
    wanted = {target: next(steps) for target, steps in searches.items()}
    found = {}
    while wanted:
        requests = {}
        for target, trials_by_K in wanted.items():
            line = lines[target.line]
            entrants = [line.entrants[target.solver]]
            requests[target] = [Request(line.with_K(K), entrants, trials) for K, trials in trials_by_K.items()]
        engine.complete(request for batch in requests.values() for request in batch)
        wanted = {}
        for target, batch in requests.items():
            successes = {}
            for point, (entrant,), trials in batch:
                outcomes = engine.outcomes(point.model, entrant, trials)
                successes[point.model.K] = int(outcomes.recovered(config.threshold).sum())
            try:
                wanted[target] = searches[target].send(successes)
            except StopIteration as end:
                found[target] = end.value
    return found


def _as_rho(K50: Interval | None, m: int) -> Interval:
    from spcli.metrics.statistics import Interval

    if K50 is None:
        return Interval(math.nan, math.nan, math.nan)
    return Interval(*(min(max(K / m, 0.0), 1.0) for K in K50))


def _row(line: Point, solver: int, transition: Transition, measured: Measurements) -> Row:
    from spcli.theory.l1_recovery import LARGEST_M, l1_midpoint, l1_threshold

    model, info = line.model, measured.solvers[solver]
    results = [own for own in measured.results if own.point.at == line.at and own.solver is info]
    has_theory = line.matrix.component.like_gaussian and not line.signal.component.is_complex
    has_law = line.has_exact_law and model.m <= LARGEST_M
    return {
        "signal": line.signal.label,
        "solver": info.label,
        "N": model.N,
        "delta": line.at["delta"],
        **_as_rho(transition.K50, model.m).columns("rho50"),
        "trials": transition.trials,
        "m": model.m,
        "status": transition.status,
        "l1_theory": l1_threshold(model.m / model.N, nonnegative=model.nonnegative) if has_theory else math.nan,
        "errors": sum(result.errors for result in results),
        **info.columns(line.matrix.label, sum(result.fallbacks for result in results)),
        "l1_exact": l1_midpoint(model.m, model.N) / model.m if has_law else math.nan,
    }


def published(config: PhaseDiagramConfig) -> Placement | None:
    if config.published is None:
        return None
    return users_placement(config.published, config.grid, config.published_trials, headings=("rho50", "rho"))


def _verdicts(config: PhaseDiagramConfig, found: dict[Target, Transition], paper: Placement | None) -> Tables:
    """Each ρ50 is tested as a mean would be, whose variance falls with the trials that were spent around it."""
    from spcli.published.verdicts import Match, compared

    matches = []
    for target in _targets(config) if paper else []:
        if paper and (theirs := paper.points.get((target.line, target.solver))):
            line, transition = config.grid.points[target.line], found[target]
            ours = _as_rho(transition.K50, line.model.m)
            settings = line.at | {"solver": config.solvers[target.solver].label}
            matches.append((settings, Match(ours, transition.trials, theirs.value, theirs.trials)))
    return compared(matches, ["signal", "solver"], ["delta"], _RHO)


def tables(config: PhaseDiagramConfig, engine: Engine, paper: Placement | None) -> Tables:
    from spcli.experiments.loop import measure_points

    lines = config.grid.points
    found = _transitions(config, engine)
    visited = [point for line in lines for point in _every_K(line) if point.model in engine.planned]
    measured = measure_points(engine, visited)
    rows = [_row(lines[target.line], target.solver, found[target], measured) for target in _targets(config)]
    return {
        "phase-diagram": measured.main_table(_LAYOUT, rows),
        "paired": measured.pooled_pairs("success"),
        **_verdicts(config, found, paper),
    }


def _guides(table: Table, panel: Panel) -> list[Guide]:
    import numpy as np

    from spcli.experiments.sweep_maps import l1_guide
    from spcli.plotting.charts import EXACT_LAW, Guide

    guides = [l1_guide(nonnegative=table.is_nonnegative)]
    lawful = [row for row in panel.rows if table.solver(row["solver"]).is_plain_l1 and row.get("l1_exact")]
    if lawful:
        guides.append(Guide(EXACT_LAW, numbers(lawful, "delta"), numbers(lawful, "l1_exact"), lawful[0]["solver"]))
    for row in panel.rows:
        if row.get("status") in _EDGES:
            edge = _EDGES[row["status"]]
            text = f"{table.solver(row['solver']).title}: {edge.side} the searched range"
            guides.append(Guide(text, np.array([row["delta"]]), np.array([edge.height]), row["solver"], edge.marker))
    return guides


def charts(tables: Tables) -> dict[str, Chart]:
    from spcli.plotting.charts import plot, with_marks

    table = with_marks(tables["phase-diagram"], tables)
    # A point stands at the δ that was measured: m is a whole number.
    table = table.with_rows([row | {"delta": row["m"] / row["N"]} if row.get("m") else row for row in table.rows])
    chart = plot(table, _RHO, x="delta", panel=["signal"], says_trials=False)
    for panel in chart.panels:
        panel.xlim = panel.ylim = (0, 1)
        panel.guides += _guides(table, panel)
    return {"phase-diagram": chart}


def summary(tables: Tables) -> Summary:
    table = tables["phase-diagram"].rows
    rows = []
    for (signal, delta), own in grouped(table, "signal", "delta").items():
        found = [row["status"] if row["rho50"] is None else row["rho50"] for row in own]
        rows.append([signal, delta, *found, own[0]["l1_theory"]])
    note = "Each number is ρ50, the ρ = K/m at which half of the signals are recovered."
    return Summary(["signal", "δ", *grouped(table, "solver"), "ℓ1 theory"], rows, note)


def description(config: PhaseDiagramConfig) -> str:
    return (
        f"The ρ = K/m at which half of the signals are recovered, at N = {config.N} and "
        f"δ = m/N = {grid_text(config.deltas)}. Bisection brackets it, and a logistic curve is fitted to "
        "the trials spent around it, which count as one point here. Every trial draws a new problem."
    )


EXPERIMENT = Experiment[PhaseDiagramConfig](
    settings=PhaseDiagramConfig,
    layout=_LAYOUT,
    required_columns=("signal", "solver", "N", "delta", "rho50", "ci_low", "ci_high"),
    figures=lambda config: ["phase-diagram"],
    tables=tables,
    charts=charts,
    summary=summary,
    description=description,
    published=published,
    cautions=lambda config: config.cautions_about(published(config)),
    plan=likely_plan,
    reach=reach,
    tabulates_points=True,
    reference_columns={"l1_theory": "ℓ1 limit"},
)
