"""Figure 5: the iterations that a solver needs to find the exact support, against the sparsity."""

import numpy as np

from spcli._utils.arrays import ZERO
from spcli.config.presets import IterationsConfig
from spcli.design.tables import Table, Tables
from spcli.engine.engine import Engine
from spcli.experiments import dai_milenkovic, views
from spcli.experiments.experiment import Experiment, Summary
from spcli.experiments.loop import PointResult, measure_grid
from spcli.io.csvfile import Row, Rows, grouped, numbers
from spcli.metrics.registry import METRICS
from spcli.metrics.statistics import fit_line
from spcli.plotting.charts import Chart, plot, with_marks
from spcli.published.matcher import Placement

_ITERATIONS = METRICS["iterations-to-support"].measure("iterations-to-support", column="mean_iterations")
_LAYOUT = views.layout(["signal", "matrix", "m", "N", "K"], _ITERATIONS)
_FEW = 5  # successes, below which a band would swamp the plot


def _row(reading: PointResult) -> Row:
    return {
        **views.setting_columns(reading),
        "trials": reading.trials,
        "successes": int(reading.statistics["support"].total),
        **views.interval_columns("mean_iterations", reading.statistics["iterations-to-support"].interval),
        "errors": reading.errors,
        **views.closing_columns(reading),
    }


def _fits(rows: Rows) -> Table:
    fits = []
    for (signal, solver), curve in grouped(rows, "signal", "solver").items():
        K = numbers(curve, "K")
        for model, growth in (("log", np.log(K)), ("linear", K)):
            line = fit_line(growth, numbers(curve, "mean_iterations"))
            fits.append({"signal": signal, "solver": solver, "model": model} | line._asdict())
    return Table(rows=fits, keys=["signal", "solver", "model"])


def tables(config: IterationsConfig, engine: Engine, paper: Placement | None) -> Tables:
    measurements = measure_grid(engine, paper)
    readings = views.by_curve(measurements, "signal")
    rows = [_row(reading) for reading in readings]
    return {
        "iterations": views.filled(_LAYOUT, rows, measurements),
        "iterations-fits": _fits(rows),
        "tuning": views.tuning(measurements),
        "paired": views.pooled_pairs(measurements, "support"),
        **views.verdicts(readings, paper, curve=["signal", "solver"], along=["K"]),
    }


def _without_wide_bands(table: Table) -> Table:
    no_band = {"ci_low": None, "ci_high": None}
    return table.with_rows([row if row["successes"] >= _FEW else row | no_band for row in table.rows])


def charts(tables: Tables) -> dict[str, Chart]:
    table = _without_wide_bands(tables["iterations"])
    growth = plot(with_marks(views.featured(table), tables), _ITERATIONS, x="K", curve=["signal"])
    growth.panels[0].ylim = (0, None)

    solvers = plot(table, _ITERATIONS, x="K", panel=["signal"])
    solvers.title.insert(0, "over the trials that found the support")
    for panel in solvers.panels:
        panel.yscale = "from zero"
        panel.ylim = (0, None)
        for curve in panel.curves:
            if np.isnan(curve.y).all():
                curve.remark = "none reported"
    return {"iterations": growth, "iterations-solvers": solvers}


def summary(tables: Tables) -> Summary:
    fits = grouped(tables["iterations-fits"].rows, "signal", "solver", "model")
    rows = []
    for (signal, solver), curve in grouped(tables["iterations"].rows, "signal", "solver").items():
        r_squared = [fits[signal, solver, model][0]["r_squared"] for model in ("log", "linear")]
        rows.append([signal, solver, curve[-1]["successes"], curve[-1]["mean_iterations"], *r_squared])
    K = tables["iterations"].rows[-1]["K"]
    return Summary(["signal", "solver", f"found at K = {K}", "mean iterations", "R² of log K", "R² of K"], rows)


def cautions(config: IterationsConfig) -> list[str]:
    found = []
    for signal in map(config.with_decay, config.signals):
        if "p" not in signal.component.options:
            continue
        p = signal.component.resolve(signal.options)["p"]
        entries = signal.component.function(np.random.default_rng(0), config.K[-1], p=p)
        visible = np.count_nonzero(np.abs(entries) > 10 * ZERO)
        if visible < config.K[-1]:
            found.append(
                f"past K={visible} the smallest {signal.label} entries sink into rounding error, so no solver can "
                "find the exact support; lower K or the decay rate"
            )
    return found


def description(config: IterationsConfig) -> str:
    return (
        f"Mean iterations, over the trials in which the K largest entries of x̂ are the true support, at "
        f"m = {config.m} and N = {config.N}, for K = {views.grid_text(config.K)}. Every trial draws a new problem."
    )


EXPERIMENT = Experiment[IterationsConfig](
    name="iterations",
    layout=_LAYOUT,
    columns=("signal", "solver", "m", "N", "K", "trials", "successes", "mean_iterations", "ci_low", "ci_high"),
    other_tables=("iterations-fits",),
    figures=lambda config: ["iterations", "iterations-solvers"],
    tables=tables,
    charts=charts,
    summary=summary,
    description=description,
    published=dai_milenkovic.published,
    cautions=cautions,
)
