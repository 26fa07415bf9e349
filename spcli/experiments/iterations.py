"""Figure 5: the iterations that a solver needs to find the exact support, against the sparsity."""

import numpy as np
from matplotlib.figure import Figure

from spcli.arrays import Array
from spcli.config.models import IterationsConfig
from spcli.engine.outcomes import Outcomes
from spcli.engine.run import Sweep
from spcli.experiments import grid as contract
from spcli.experiments.grid import Closing, Experiment, Figures, Tables
from spcli.problems.signals import decaying
from spcli.report import curves
from spcli.report.figures import logarithmic, panels
from spcli.report.tables import Table, algorithm_of, grouped, numbers
from spcli.solvers.answers import ZERO
from spcli.solvers.registry import SOLVERS
from spcli.stats import Line, fit_line, mean_interval

_GROWTH = {"log": np.log, "linear": np.positive}
_FIT_LOOKS = {"log": {"color": "black", "linewidth": 0.9, "linestyle": (0, (5, 2))}, "linear": curves.GUIDE}


def _fits(curve: Table) -> dict[str, Line]:
    K, mean = numbers(curve, "K"), numbers(curve, "mean_iterations")
    return {model: fit_line(growth(K), mean) for model, growth in _GROWTH.items()}


def measure(config: IterationsConfig, sweep: Sweep) -> Tables:
    table = []
    for cell, choice, outcomes in contract.points(sweep, contract.signal_by_K(config), "signal"):
        found = outcomes.exact_support == 1
        mean, low, high = mean_interval(outcomes.iterations[found & np.isfinite(outcomes.iterations)])
        table.append(
            contract.place_columns(cell, choice)
            | {"trials": config.trials, "successes": int(found.sum())}
            | {"mean_iterations": mean, "ci_low": low, "ci_high": high, "errors": outcomes.errors}
            | contract.solver_columns(config, choice, outcomes.fallbacks)
        )
    fits = [
        {"signal": signal, "solver": solver, "model": model} | line._asdict()
        for (signal, solver), curve in grouped(table, "signal", "solver").items()
        for model, line in _fits(curve).items()
    ]
    return {"iterations": table, "iterations-fits": fits}


def _well_sampled(curve: Table) -> Table:
    """The curve with no band where it rests on so few successes that the band would swamp the plot."""
    return [row if row["successes"] >= 5 else row | {"ci_low": None, "ci_high": None} for row in curve]


def _growth_figure(table: Table, entry: curves.Entry) -> Figure:
    by_signal = grouped(table, "signal")
    figure, axes = panels(len(by_signal), sharey=True)
    for panel, (signal, curve) in zip(axes, by_signal.items(), strict=True):
        curves.draw_curve(panel, _well_sampled(curve), "K", "mean_iterations", entry[0])
        K, fits = np.linspace(curve[0]["K"], curve[-1]["K"], 100), []
        for model, line in _fits(curve).items():
            if np.isfinite(line.r_squared):
                panel.plot(K, line.intercept + line.slope * _GROWTH[model](K), **_FIT_LOOKS[model])
                term, sign = "ln K" if model == "log" else "K", "-" if line.intercept < 0 else "+"
                formula = f"{line.slope:.2f} {term} {sign} {abs(line.intercept):.2f}"
                fits.append((_FIT_LOOKS[model], f"{formula}, R² = {line.r_squared:.3f}".replace("-", "−")))
        if fits:
            curves.legend(panel, fits, loc="upper left", handlelength=1.8, fontsize=7, borderaxespad=0)
        panel.set(title=curves.signal_title(signal), xlabel="sparsity K")
        curves.whole_ticks(panel)
    axes[0].set(ylabel="mean iterations", ylim=(0, 1.15 * axes[0].get_ylim()[1]))
    figure.suptitle(f"{entry[1]}: {curves.setting_title(table)}")
    return figure


def _explained(rows: Table, entry: curves.Entry) -> curves.Entry:
    solver = SOLVERS.get(algorithm_of(rows[0]))
    meaning = solver.iteration if solver else "as it reports them"
    if rows[0].get("method") == "splitting":
        meaning = "a Douglas–Rachford step"
    reported = np.isfinite(numbers(rows, "mean_iterations")).any()
    return entry[0], f"{entry[1]}: {meaning if reported else 'none reported'}"


def draw(table: Table) -> Figures:
    entries, by_signal, paper_rows = (curves.solver_entries(table), grouped(table, "signal"), contract.featured(table))
    figure, axes = panels(len(by_signal), sharey=True)
    for panel, (signal, rows) in zip(axes, by_signal.items(), strict=True):
        for label, curve in grouped(rows, "solver").items():
            curves.draw_curve(panel, _well_sampled(curve), "K", "mean_iterations", entries[label][0])
        panel.set(title=curves.signal_title(signal), xlabel="sparsity K")
        curves.whole_ticks(panel)
    logarithmic(axes[0], "y", base=2, from_zero=True)
    axes[0].set(ylabel="mean iterations", ylim=(0, None))
    curves.legend(figure, [_explained(rows, entries[label]) for label, rows in grouped(table, "solver").items()])
    figure.suptitle(f"{curves.setting_title(table)}, over those that found the support")
    growth = _growth_figure(paper_rows, entries[paper_rows[0]["solver"]])
    return {"iterations": growth, "iterations-solvers": figure}


def closing(tables: Tables) -> Closing:
    fits, rows = grouped(tables["iterations-fits"], "signal", "solver"), []
    for key, curve in grouped(tables["iterations"], "signal", "solver").items():
        last = curve[-1]
        rows.append([*key, last["successes"], last["mean_iterations"], *(fit["r_squared"] for fit in fits[key])])
    K = tables["iterations"][-1]["K"]
    return ["signal", "solver", f"found at K={K}", "mean iterations", "R² of log K", "R² of K"], list(rows)


def missed_support(config: IterationsConfig, outcomes: Outcomes) -> Array:
    return outcomes.exact_support != 1


def cautions(config: IterationsConfig) -> list[str]:
    found = []
    for signal in filter(config.decay, config.signals):
        visible = np.count_nonzero(decaying(signal, config.K[-1], config.decay(signal)) > 10 * ZERO)
        if visible < config.K[-1]:
            found.append(
                f"past K={visible} the smallest {signal} entries sink into rounding error, so no solver can "
                "find the exact support; lower K or the decay rate"
            )
    return found


EXPERIMENT = Experiment(
    "iterations",
    ("signal", "solver", "m", "N", "K", "trials", "successes", "mean_iterations", "ci_low", "ci_high"),
    contract.signal_by_K,
    measure,
    draw,
    closing,
    loss=missed_support,
    cautions=cautions,
)
