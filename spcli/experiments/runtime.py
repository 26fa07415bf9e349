"""The paper's claim about cost: the median solve time against K and against N."""

from typing import Any

import numpy as np

from spcli.config.models import RuntimeConfig
from spcli.engine.run import Request, Sweep
from spcli.errors import counted
from spcli.experiments import grid as contract
from spcli.experiments.grid import Closing, Experiment, Figures, Tables
from spcli.problems.draw import Cell
from spcli.report import curves
from spcli.report.figures import logarithmic, panels
from spcli.report.tables import Table, grouped, numbers
from spcli.stats import Line, fit_line, median_interval


def _cells(config: RuntimeConfig) -> dict[str, list[Cell]]:
    signal = config.signals[0]
    return {
        "K": [contract.cell_at(config, signal, config.m, K) for K in config.K],
        "N": [contract.cell_at(config, signal, config.rows_at(N), config.size_K, N=N) for N in config.sizes],
    }


def plan(config: RuntimeConfig) -> list[Request]:
    cells = dict.fromkeys(cell for along in _cells(config).values() for cell in along)
    return contract.for_all_solvers(config, list(cells))


def _power_law(curve: Table) -> Line:
    return fit_line(np.log(numbers(curve, curve[0]["axis"])), np.log(numbers(curve, "median_seconds")))


def measure(config: RuntimeConfig, sweep: Sweep) -> Tables:
    sweep.complete(plan(config))
    table = []
    for axis, cells in _cells(config).items():
        for cell, choice, outcomes in contract.points(sweep, contract.for_all_solvers(config, cells), "signal"):
            successes = int(outcomes.recovered(config.threshold).sum())
            median, low, high = median_interval(outcomes.seconds[outcomes.answered])
            table.append(
                {"axis": axis}
                | contract.place_columns(cell, choice)
                | {"trials": config.trials, "successes": successes, "errors": outcomes.errors}
                | {"rate": successes / config.trials, "median_seconds": median, "ci_low": low, "ci_high": high}
                | contract.solver_columns(config, choice, outcomes.fallbacks)
            )
    lines = {key: _power_law(curve) for key, curve in grouped(table, "axis", "solver").items()}
    fits = [
        {"axis": axis, "solver": solver, "exponent": line.slope, "r_squared": line.r_squared}
        for (axis, solver), line in lines.items()
    ]
    return {"runtime": table, "runtime-fits": fits}


def draw(table: Table) -> Figures:
    entries, by_axis = curves.solver_entries(table), grouped(table, "axis")
    count, powers = len(by_axis), dict.fromkeys(entries, "")
    figure, axes = panels(2 * count, height=2.2, columns=count, sharex="col", sharey="row", height_ratios=[3, 1])
    for times, rates, (axis, rows) in zip(axes[:count], axes[count:], by_axis.items(), strict=True):
        for label, curve in grouped(rows, "solver").items():
            curves.draw_curve(times, curve, axis, "median_seconds", entries[label][0], scale=1000)
            curves.draw_curve(rates, curve, axis, "rate", entries[label][0], band=False)
            if np.isfinite(exponent := _power_law(curve).slope):
                powers[label] += f"{',' if powers[label] else ':'} {axis}^{exponent:.2f}"
        m, N, K = (rows[-1][column] for column in ("m", "N", "K"))
        times.set_title(f"m = {m}, N = {N}" if axis == "K" else f"K = {K}, m/N = {m / N:.3g}")
        rates.set(xlabel="sparsity K" if axis == "K" else "length N", ylim=(-0.08, 1.08))
        logarithmic(times, "x", base=2)
        logarithmic(times, "y")
    axes[0].set_ylabel("median solve time, ms")
    axes[count].set_ylabel("success rate")
    curves.legend(figure, [(look, text + powers[label]) for label, (look, text) in entries.items()])
    trials = counted(table[0]["trials"], "trial")
    figure.suptitle(f"{curves.signal_title(table[0]['signal'])}, {trials} a point, one thread")
    return {"runtime": figure}


def closing(tables: Tables) -> Closing:
    along_K = grouped(grouped(tables["runtime"], "axis")["K"], "solver")
    fits, first = grouped(tables["runtime-fits"], "solver"), next(iter(along_K.values()))
    rows: list[Any] = []
    for label, curve in along_K.items():
        milliseconds = 1000 * numbers(curve, "median_seconds")[[0, -1]]
        rows.append([label, *milliseconds, curve[-1]["rate"], *(fit["exponent"] for fit in fits[label])])
    headings = [f"ms at K={first[end]['K']}" for end in (0, -1)]
    return ["solver", *headings, "success there", "exponent of K", "exponent of N"], rows


EXPERIMENT = Experiment(
    "runtime",
    ("axis", "signal", "solver", "m", "N", "K", "trials", "rate", "median_seconds", "ci_low", "ci_high"),
    plan,
    measure,
    draw,
    closing,
    timed=True,
)
