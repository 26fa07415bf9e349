"""Figure 2: how often each solver recovers a signal exactly, against its sparsity."""

import math

from spcli.config.presets import PhaseTransitionConfig
from spcli.design.tables import Table, Tables
from spcli.engine.engine import Engine
from spcli.experiments import dai_milenkovic, views
from spcli.experiments.experiment import Experiment, Summary
from spcli.experiments.loop import PointResult, measure_grid
from spcli.experiments.solver_info import has_exact_law
from spcli.io.csvfile import Row, Rows, grouped, numbers
from spcli.metrics.critical import (
    K99_TRIALS,
    critical_columns,
    first_failure,
    is_first_failure_unresolved,
    is_K99_unresolved,
    rerun_range,
)
from spcli.metrics.registry import METRICS
from spcli.plotting.charts import EXACT_LAW, Chart, Guide, plot, with_marks
from spcli.published.matcher import Placement
from spcli.theory.exact_law import l1_success

_RATE = METRICS["success"].measure("success", column="rate")
_LAYOUT = views.layout(["signal", "matrix", "m", "N", "K"], _RATE)
_CAPTION_COLUMNS = ["paper_K", "rate_at_paper_K", "paper_outside_by"]
_SUMMARY_NOTE = "K99 and K50 are the least K at which at most 99% and 50% are recovered, with 95% intervals."


def _row(reading: PointResult) -> Row:
    model, success = reading.point.model, reading.statistics["success"]
    return {
        **views.setting_columns(reading),
        "trials": reading.trials,
        "successes": int(success.total),
        "errors": reading.errors,
        **views.interval_columns("rate", success.interval),
        **views.closing_columns(reading),
        "l1_exact": l1_success(model.m, model.N, model.K) if has_exact_law(reading.point) else math.nan,
    }


def _distance_outside(caption: int | None, low: int | str, high: int | str) -> int | None:
    """An end that is text lies off the grid."""
    if caption is None or isinstance(low, str) or isinstance(high, str):
        return None
    return caption - min(max(caption, low), high)


def _critical_row(config: PhaseTransitionConfig, curve: Rows) -> Row:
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
    measurements = measure_grid(engine, paper)
    readings = views.by_curve(measurements, "signal")
    rows = [_row(reading) for reading in readings]
    critical = [_critical_row(config, curve) for curve in grouped(rows, "signal", "solver").values()]
    return {
        "phase-transition": views.filled(_LAYOUT, rows, measurements),
        "critical-sparsity": Table(
            rows=critical,
            keys=["signal", "solver"],
            unsteady=_CAPTION_COLUMNS,
            notes=_critical_notes(rows, config.trials),
        ),
        "tuning": views.tuning(measurements),
        "paired": views.pooled_pairs(measurements, "success"),
        **views.verdicts(readings, paper, curve=["signal", "solver"], along=["K"]),
    }


def charts(tables: Tables) -> dict[str, Chart]:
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
        f"for K = {views.grid_text(config.K)}. Every trial draws a new problem."
    )


EXPERIMENT = Experiment[PhaseTransitionConfig](
    name="phase-transition",
    layout=_LAYOUT,
    columns=("signal", "solver", "m", "N", "K", "trials", "rate", "ci_low", "ci_high"),
    other_tables=("critical-sparsity",),
    figures=lambda config: ["phase-transition"],
    tables=tables,
    charts=charts,
    summary=summary,
    description=description,
    published=dai_milenkovic.published,
)
