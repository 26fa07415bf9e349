"""The paper's claim about cost: the median solve time against K and against N."""

from dataclasses import replace

import numpy as np

from spcli.config.presets import RuntimeConfig
from spcli.design.tables import Table, Tables
from spcli.engine.engine import Engine
from spcli.experiments import views
from spcli.experiments.experiment import Experiment, Summary
from spcli.experiments.loop import PointResult, measure_grid
from spcli.io.csvfile import Row, Rows, grouped, numbers
from spcli.metrics.registry import METRICS
from spcli.metrics.statistics import fit_line
from spcli.plotting.charts import Chart, Panel, plot
from spcli.published.matcher import Placement

_SECONDS = METRICS["seconds"].measure("seconds", column="median_seconds")
_RATE = replace(METRICS["success"].measure("success", column="rate"), title="success", has_interval=False)
_LAYOUT = views.layout(["axis", "signal", "matrix", "m", "N", "K"], _SECONDS, _RATE)
_STRIP_HEIGHT = 0.4  # of the panels of success, beside those of time


def _row(reading: PointResult) -> Row:
    success = reading.statistics["success"]
    return {
        "axis": reading.point.at["axis"],
        **views.setting_columns(reading),
        "trials": reading.trials,
        "successes": int(success.total),
        "errors": reading.errors,
        "rate": success.interval.value,
        **views.interval_columns("median_seconds", reading.statistics["seconds"].interval),
        **views.closing_columns(reading),
    }


def _power_laws(rows: Rows) -> Rows:
    fits = []
    for (axis, solver), curve in grouped(rows, "axis", "solver").items():
        line = fit_line(np.log(numbers(curve, axis)), np.log(numbers(curve, "median_seconds")))
        fits.append({"axis": axis, "solver": solver, "exponent": line.slope, "r_squared": line.r_squared})
    return fits


def tables(config: RuntimeConfig, engine: Engine, paper: Placement | None) -> Tables:
    measurements = measure_grid(engine, paper)
    rows = [_row(reading) for reading in views.by_curve(measurements, "axis")]
    return {
        "runtime": views.filled(_LAYOUT, rows, measurements),
        "runtime-fits": Table(rows=_power_laws(rows), keys=["axis", "solver"], unsteady=["exponent", "r_squared"]),
        "tuning": views.tuning(measurements),
        "paired": views.pooled_pairs(measurements, "success"),
    }


def _panels(table: Table, axis: str) -> tuple[Panel, Panel]:
    """The times along one axis, and the rates of success below them."""
    (times,) = plot(table, _SECONDS, x=axis).panels
    last = table.rows[-1]
    if axis == "K":
        times.title = f"m = {last['m']}, N = {last['N']}"
    else:
        times.title = f"K = {last['K']}, m/N = {last['m'] / last['N']:.3g}"
    (rates,) = plot(table, _RATE, x=axis).panels
    rates.height = _STRIP_HEIGHT
    times.xscale = rates.xscale = "log2"
    return times, rates


def charts(tables: Tables) -> dict[str, Chart]:
    table = tables["runtime"]
    pairs = [_panels(table.with_rows(rows), axis) for axis, rows in grouped(table.rows, "axis").items()]
    chart = plot(table, _RATE, x="K")
    chart.title.insert(0, "one thread")
    chart.panels = [times for times, _ in pairs] + [rates for _, rates in pairs]
    chart.columns = len(pairs)
    chart.share_y = "row"
    return {"runtime": chart}


def summary(tables: Tables) -> Summary:
    table = tables["runtime"]
    along_K = grouped(table.rows, "axis")["K"]
    fits = grouped(tables["runtime-fits"].rows, "solver", "axis")
    rows = []
    for label, curve in grouped(along_K, "solver").items():
        milliseconds = 1000 * numbers(curve, "median_seconds")
        exponents = [fits[label, axis][0]["exponent"] for axis in ("K", "N")]
        rows.append(
            [label, table.solver(label).method, milliseconds[0], milliseconds[-1], curve[-1]["rate"], *exponents]
        )
    times = [f"median ms at K = {row['K']}" for row in (along_K[0], along_K[-1])]
    return Summary(["solver", "runs as", *times, "success there", "exponent of K", "exponent of N"], rows)


def description(config: RuntimeConfig) -> str:
    return (
        f"The median time of one solve on one thread: at m = {config.m} and N = {config.N} for "
        f"K = {views.grid_text(config.K)}, and at the same m/N and K = {config.size_K} for "
        f"N = {views.grid_text(config.sizes)}."
    )


EXPERIMENT = Experiment[RuntimeConfig](
    name="runtime",
    layout=_LAYOUT,
    columns=("axis", "signal", "solver", "m", "N", "K", "trials", "rate", "median_seconds", "ci_low", "ci_high"),
    other_tables=("runtime-fits",),
    figures=lambda config: ["runtime"],
    tables=tables,
    charts=charts,
    summary=summary,
    description=description,
)
