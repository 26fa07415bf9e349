"""Figure 2: how often each solver recovers a signal exactly, against its sparsity."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from spcli.config.base import precision_setting, signals_setting, solvers_setting
from spcli.config.presets import K_setting, OneSizeConfig
from spcli.design.choice import Choice, builtin_measure
from spcli.design.design import Design
from spcli.design.tables import Table, Tables
from spcli.experiments import dai_milenkovic
from spcli.experiments.experiment import Experiment, Summary, layout
from spcli.experiments.titles import grid_text
from spcli.io.csvfile import Row, Rows, grouped, numbers
from spcli.problems.registry import SignalFamily
from spcli.published.matcher import Placement
from spcli.solvers.registry import Solver

if TYPE_CHECKING:
    from spcli.engine.engine import Engine
    from spcli.experiments.scores import PointResult
    from spcli.plotting.charts import Chart

_RATE = builtin_measure("success", column="rate")
_LAYOUT = layout(["signal", "matrix", "m", "N", "K"], _RATE)
_CAPTION_COLUMNS = ["paper_K", "rate_at_paper_K", "paper_outside_by"]
_SUMMARY_NOTE = "K99 and K50 are the least K at which at most 99% and 50% are recovered, with 95% intervals."


class PhaseTransitionConfig(OneSizeConfig):
    """Measure the rate of exact recovery against K.

    This is the experiment of Dai and Milenkovic's Figure 2.

    Example: spcli phase-transition --m 64 --N 128 --solvers sp,omp --trials 100
    """

    experiment = "phase-transition"

    K: tuple[int, ...] = K_setting("1 to m/2")
    signals: tuple[Choice[SignalFamily], ...] = signals_setting("gaussian,zero-one")
    solvers: tuple[Choice[Solver], ...] = solvers_setting("published")
    precision: float | None = precision_setting()

    def default_K(self) -> list[int]:
        return list(range(1, min(self.m // 2, self.N) + 1))

    def _design(self) -> Design:
        return self._signal_by_K("success", self.precision)


def _row(result: PointResult) -> Row:
    from spcli.theory.l1_recovery import l1_success

    model, success = result.point.model, result.statistics["success"]
    return {
        **result.setting_columns,
        "trials": result.trials,
        "successes": int(success.total),
        "errors": result.errors,
        **success.interval.columns("rate"),
        **result.closing_columns,
        "l1_exact": l1_success(model.m, model.N, model.K) if result.point.has_exact_law else math.nan,
    }


def _distance_outside(caption: int | None, low: int | str, high: int | str) -> int | None:
    """An end that is text lies off the grid."""
    if caption is None or isinstance(low, str) or isinstance(high, str):
        return None
    return caption - min(max(caption, low), high)


def _critical_row(config: PhaseTransitionConfig, curve: Rows) -> Row:
    from spcli.metrics.critical import critical_columns, first_failure, rerun_range

    signal, label = curve[0]["signal"], curve[0]["solver"]
    solver = next(solver for solver in config.solvers if solver.label == label)
    caption = dai_milenkovic.caption_value(signal, solver) if dai_milenkovic.has_its_problems(config) else None

    row = {"signal": signal, "solver": label} | critical_columns(curve)
    row["paper_K"] = caption
    row["rate_at_paper_K"] = next((point["rate"] for point in curve if point["K"] == caption), None)
    row["paper_outside_by"] = _distance_outside(caption, row["first_failure"], row["K99"])
    row["errors"] = sum(point["errors"] for point in curve)
    row |= dict.fromkeys(["grid_K", "grid_K_low", "grid_K_high"])
    on_grid = [point for point in curve if point["K"] in dai_milenkovic.GRID]
    if caption is not None and len(on_grid) == len(dai_milenkovic.GRID):
        row["grid_K"] = first_failure(on_grid)
        row["grid_K_low"], row["grid_K_high"] = rerun_range(curve, dai_milenkovic.GRID, dai_milenkovic.TRIALS)
    return row


def _critical_notes(rows: Rows, trials: int) -> list[str]:
    from spcli.metrics.critical import K99_TRIALS, is_first_failure_unresolved, is_K99_unresolved

    curves = {f"{solver} on {signal}": own for (signal, solver), own in grouped(rows, "signal", "solver").items()}

    def named(names: list[str]) -> str:
        return "every curve" if len(names) == len(curves) > 1 else ", ".join(names)

    notes = []
    if unresolved := [name for name, curve in curves.items() if is_K99_unresolved(curve)]:
        notes.append(
            f"K99 is unresolved for {named(unresolved)}, since points near 99% have under {K99_TRIALS} trials; "
            f"read its interval, or run {K99_TRIALS} or more --trials without --precision"
        )
    if stopped := [name for name, curve in curves.items() if is_first_failure_unresolved(curve, trials)]:
        notes.append(
            f"the first failure is unresolved for {named(stopped)}, since --precision stopped points short of "
            f"{trials:,} trials; it may come at a smaller K"
        )
    return notes


def tables(config: PhaseTransitionConfig, engine: Engine, paper: Placement | None) -> Tables:
    from spcli.experiments.loop import measure_grid

    measured = measure_grid(engine, paper)
    results = measured.by_curve("signal")
    rows = [_row(result) for result in results]
    critical = [_critical_row(config, curve) for curve in grouped(rows, "signal", "solver").values()]
    return {
        "phase-transition": measured.main_table(_LAYOUT, rows),
        "critical-sparsity": Table(
            rows=critical,
            keys=["signal", "solver"],
            unsteady=_CAPTION_COLUMNS,
            notes=_critical_notes(rows, config.trials),
        ),
        "tuning": measured.tuning(),
        "paired": measured.pooled_pairs("success"),
        **measured.verdicts(results, curve=["signal", "solver"], along=["K"]),
    }


def charts(tables: Tables) -> dict[str, Chart]:
    from spcli.plotting.charts import EXACT_LAW, Guide, plot, with_marks

    table = with_marks(tables["phase-transition"], tables)
    chart = plot(table, _RATE, x="K", panel=["signal"])
    for panel in chart.panels:
        for label, curve in grouped(panel.rows, "solver").items():
            if table.solver(label).is_plain_l1 and curve[0].get("l1_exact") is not None:
                panel.guides.append(Guide(EXACT_LAW, numbers(curve, "K"), numbers(curve, "l1_exact"), label))
                break
    return {"phase-transition": chart}


def _with_range(row: Row, name: str) -> str | None:
    value, low, high = row.get(name), row.get(f"{name}_low"), row.get(f"{name}_high")
    if value is None:
        return None
    return f"{value} [{low}, {high}]" if low else str(value)


def summary(tables: Tables) -> Summary:
    from spcli.metrics.critical import is_K99_unresolved

    critical = tables["critical-sparsity"].rows
    headings = {"signal": "signal", "solver": "solver", "first_failure": "first failure", "K99": "K99", "K50": "K50"}
    if "published" in tables and any(row.get("grid_K") for row in critical):
        headings |= {"grid_K": "first failure on the paper's grid [rerun]", "paper_K": "paper"}
    if any(row["errors"] for row in critical):
        headings["errors"] = "errors"
    ranged = ("K99", "K50", "grid_K")
    curves = grouped(tables["phase-transition"].rows, "signal", "solver")
    rows = []
    for row in critical:
        cells = {name: _with_range(row, name) if name in ranged else row[name] for name in headings}
        if is_K99_unresolved(curves[row["signal"], row["solver"]]):
            cells["K99"] = f"{cells['K99']} unresolved"
        rows.append(list(cells.values()))
    return Summary(list(headings.values()), rows, _SUMMARY_NOTE)


def description(config: PhaseTransitionConfig) -> str:
    return (
        f"The rate of exact recovery from noiseless measurements at m = {config.m} and N = {config.N}, "
        f"for K = {grid_text(config.K)}. Every trial draws a new problem."
    )


EXPERIMENT = Experiment[PhaseTransitionConfig](
    settings=PhaseTransitionConfig,
    layout=_LAYOUT,
    required_columns=("signal", "solver", "m", "N", "K", "trials", "rate", "ci_low", "ci_high"),
    side_tables=("critical-sparsity",),
    figures=lambda config: ["phase-transition"],
    tables=tables,
    charts=charts,
    summary=summary,
    description=description,
    published=dai_milenkovic.published,
)
