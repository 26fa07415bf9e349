"""Figure 5: the iterations that a solver needs to find the exact support, against the sparsity."""

import numpy as np

from spcli.arrays import ZERO
from spcli.config.designs import IterationsConfig
from spcli.csvfile import Table, algorithm_of, grouped, numbers
from spcli.engine.run import Sweep
from spcli.experiments import rows
from spcli.experiments.experiment import Experiment, Summary, Tables
from spcli.published import dai_milenkovic as paper
from spcli.published.verdicts import compared
from spcli.report.charts import Chart, plot, with_marks
from spcli.solvers.registry import SOLVERS
from spcli.stats import fit_line, mean_interval

_GROWTH = {"log": np.log, "linear": np.positive}
_FEW = 5  # successes, below which a band would swamp the plot


def measure(config: IterationsConfig, sweep: Sweep) -> Tables:
    requests, table = rows.signal_by_K(config), []
    sweep.complete(requests)
    for at in rows.measured(sweep, requests):
        outcomes, found = at.outcomes, at.outcomes.exact_support == 1
        mean, low, high = mean_interval(outcomes.iterations[found & np.isfinite(outcomes.iterations)])
        table.append(
            at.place
            | {"trials": config.trials, "successes": int(found.sum())}
            | {"mean_iterations": mean, "ci_low": low, "ci_high": high, "errors": outcomes.errors}
            | rows.solver_columns(config, at.solver, outcomes.fallbacks)
        )
    fits = [
        {"signal": signal, "solver": solver, "model": model}
        | fit_line(growth(numbers(curve, "K")), numbers(curve, "mean_iterations"))._asdict()
        for (signal, solver), curve in grouped(table, "signal", "solver").items()
        for model, growth in _GROWTH.items()
    ]
    paired = rows.pooled_pairs(sweep, lambda _, outcomes: outcomes.exact_support != 1)
    verdicts = compared(paper.matches(config, table, "mean_iterations"), ["signal", "solver"], ["K"], is_rate=False)
    return {"iterations": table, "iterations-fits": fits, "paired": paired} | verdicts


def _meaning(curve: Table) -> str:
    if not np.isfinite(numbers(curve, "mean_iterations")).any():
        return "none reported"
    if curve[0].get("method") == "splitting":
        return "a Douglas–Rachford step"
    if "rises=continue" in (curve[0].get("options") or ""):
        return "a pass after initialisation"
    return solver.iteration if (solver := SOLVERS.get(algorithm_of(curve[0]))) else "as it reports them"


def charts(tables: Tables) -> dict[str, Chart]:
    table = [
        row if row["successes"] >= _FEW else row | {"ci_low": None, "ci_high": None} for row in tables["iterations"]
    ]
    growth = plot(with_marks(rows.featured(table), tables), "K", "mean_iterations", "mean iterations", curve=["signal"])
    growth.panels[0].ylim = (0, None)
    solvers = plot(table, "K", "mean_iterations", "mean iterations", panel=["signal"])
    solvers.title += ", over those that found the support"
    meanings = {label: _meaning(curve) for label, curve in grouped(table, "solver").items()}
    for panel in solvers.panels:
        panel.yscale, panel.ylim = "from zero", (0, None)
        for curve in panel.curves:
            curve.remark = meanings[curve.solver]
    return {"iterations": growth, "iterations-solvers": solvers}


def summary(tables: Tables) -> Summary:
    fits, lines = grouped(tables["iterations-fits"], "signal", "solver"), []
    for key, curve in grouped(tables["iterations"], "signal", "solver").items():
        lines.append(
            [*key, curve[-1]["successes"], curve[-1]["mean_iterations"], *(fit["r_squared"] for fit in fits[key])]
        )
    K = tables["iterations"][-1]["K"]
    return Summary(["signal", "solver", f"found at K={K}", "mean iterations", "R² of log K", "R² of K"], lines)


def cautions(config: IterationsConfig) -> list[str]:
    found = []
    for signal in config.signals:
        if decay := config.point(signal, 1, 1).decay:
            sizes = np.abs(signal.component.function(np.random.default_rng(0), config.K[-1], p=decay))
            if (visible := np.count_nonzero(sizes > 10 * ZERO)) < config.K[-1]:
                found.append(
                    f"past K={visible} the smallest {signal.label} entries sink into rounding error, so no solver can "
                    "find the exact support; lower K or the decay rate"
                )
    return found


EXPERIMENT = Experiment(
    "iterations",
    ("signal", "solver", "m", "N", "K", "trials", "successes", "mean_iterations", "ci_low", "ci_high"),
    ("iterations-fits",),
    lambda config: ["iterations", "iterations-solvers"],
    rows.signal_by_K,
    measure,
    charts,
    summary,
    lambda config: (
        f"Mean iterations, over the trials in which the K largest entries of x̂ are the true support, at "
        f"m = {config.m} and N = {config.N}, for K = {rows.grid_text(config.K)}. Every trial draws a new problem."
    ),
    paper.figure_of,
    cautions,
)
