"""The paper's claim about cost: the median solve time against K and against N."""

from typing import Any

import numpy as np

from spcli.config.designs import RuntimeConfig
from spcli.csvfile import Table, grouped, numbers
from spcli.engine.run import Request, Sweep
from spcli.experiments import rows
from spcli.experiments.experiment import Experiment, Summary, Tables
from spcli.problems.point import Point
from spcli.report.charts import Chart, plot
from spcli.stats import Line, fit_line, median_interval


def _points(config: RuntimeConfig) -> dict[str, list[Point]]:
    signal = config.signals[0]
    return {
        "K": [config.point(signal, config.m, K) for K in config.K],
        "N": [config.point(signal, config.rows_at(N), config.size_K, N=N) for N in config.sizes],
    }


def plan(config: RuntimeConfig) -> list[Request]:
    return rows.for_all_solvers(config, list(dict.fromkeys(p for along in _points(config).values() for p in along)))


def _power_law(curve: Table) -> Line:
    return fit_line(np.log(numbers(curve, curve[0]["axis"])), np.log(numbers(curve, "median_seconds")))


def measure(config: RuntimeConfig, sweep: Sweep) -> Tables:
    sweep.complete(plan(config))
    table = []
    for axis, points in _points(config).items():
        for at in rows.measured(sweep, rows.for_all_solvers(config, points)):
            outcomes, successes = at.outcomes, int(at.outcomes.recovered(config.threshold).sum())
            median, low, high = median_interval(outcomes.seconds[outcomes.answered])
            table.append(
                {"axis": axis}
                | at.place
                | {"trials": config.trials, "successes": successes, "errors": outcomes.errors}
                | {"rate": successes / config.trials, "median_seconds": median, "ci_low": low, "ci_high": high}
                | rows.solver_columns(config, at.solver, outcomes.fallbacks)
            )
    lines = {key: _power_law(curve) for key, curve in grouped(table, "axis", "solver").items()}
    fits = [
        {"axis": axis, "solver": solver, "exponent": line.slope, "r_squared": line.r_squared}
        for (axis, solver), line in lines.items()
    ]
    return {"runtime": table, "runtime-fits": fits, "paired": rows.pooled_pairs(sweep)}


def charts(tables: Tables) -> dict[str, Chart]:
    table, times, rates = tables["runtime"], [], []
    powers: dict[str, list[str]] = {}
    for (axis, solver), curve in grouped(table, "axis", "solver").items():
        if np.isfinite(exponent := _power_law(curve).slope):
            powers.setdefault(solver, []).append(f"{axis}^{exponent:.2f}")
    for axis, own in grouped(table, "axis").items():
        times += plot(own, axis, "median_seconds", "median solve time, s").panels
        rates += plot(
            [row | {"ci_low": None, "ci_high": None} for row in own], axis, "rate", "success", is_rate=True
        ).panels
        m, N, K = (own[-1][column] for column in ("m", "N", "K"))
        times[-1].title = f"m = {m}, N = {N}" if axis == "K" else f"K = {K}, m/N = {m / N:.3g}"
        times[-1].xscale, times[-1].yscale, rates[-1].xscale, rates[-1].height = "log2", "log", "log2", 0.4
    for drawn in (drawn for panel in (*times, *rates) for drawn in panel.curves):
        drawn.remark = ", ".join(powers.get(drawn.solver, []))
    chart = plot(table, "K", "rate", "")
    chart.title, chart.panels, chart.columns, chart.share_y = (
        f"{chart.title}, one thread",
        times + rates,
        len(times),
        "row",
    )
    return {"runtime": chart}


def summary(tables: Tables) -> Summary:
    along_K = grouped(grouped(tables["runtime"], "axis")["K"], "solver")
    fits, first = grouped(tables["runtime-fits"], "solver"), next(iter(along_K.values()))
    lines: list[Any] = []
    for label, curve in along_K.items():
        milliseconds, method = 1000 * numbers(curve, "median_seconds")[[0, -1]], curve[0].get("method")
        lines.append([label, method, *milliseconds, curve[-1]["rate"], *(fit["exponent"] for fit in fits[label])])
    headings = [f"ms at K={first[end]['K']}" for end in (0, -1)]
    return Summary(["solver", "runs as", *headings, "success there", "exponent of K", "exponent of N"], lines)


EXPERIMENT = Experiment(
    "runtime",
    ("axis", "signal", "solver", "m", "N", "K", "trials", "rate", "median_seconds", "ci_low", "ci_high"),
    ("runtime-fits",),
    lambda config: ["runtime"],
    plan,
    measure,
    charts,
    summary,
    lambda config: (
        f"The median time of one solve on one thread: at m = {config.m} and N = {config.N} for "
        f"K = {rows.grid_text(config.K)}, and at the same m/N and K = {config.size_K} for N = "
        f"{rows.grid_text(config.sizes)}."
    ),
)
