"""Figure 5: the iterations that a solver needs to find the exact support, against the sparsity."""

from __future__ import annotations

from typing import TYPE_CHECKING

from spcli.config.base import signals_setting, solvers_setting
from spcli.config.presets import K_setting, OneSizeConfig
from spcli.design.choice import Choice, builtin_measure
from spcli.design.design import Design
from spcli.design.tables import Table, Tables
from spcli.experiments import dai_milenkovic
from spcli.experiments.experiment import Experiment, Summary, featured, layout
from spcli.experiments.titles import grid_text
from spcli.io.csvfile import Row, Rows, grouped, numbers
from spcli.problems.registry import SignalFamily
from spcli.published.matcher import Placement
from spcli.solvers.registry import Solver

if TYPE_CHECKING:
    from spcli.engine.engine import Engine
    from spcli.experiments.scores import PointResult
    from spcli.plotting.charts import Chart

_ITERATIONS = builtin_measure("iterations-to-support", column="mean_iterations")
_LAYOUT = layout(["signal", "matrix", "m", "N", "K"], _ITERATIONS)
_FEW = 5  # successes, below which a band would swamp the plot


class IterationsConfig(OneSizeConfig):
    """Count the solvers' iterations against K.

    This is the experiment of Dai and Milenkovic's Figure 5.

    Example: spcli iterations --K 2:20:2 --signal zero-one --trials 100
    """

    experiment = "iterations"

    K: tuple[int, ...] = K_setting("1 to m/4")
    signals: tuple[Choice[SignalFamily], ...] = signals_setting("zero-one,power-law,exponential")
    solvers: tuple[Choice[Solver], ...] = solvers_setting("published")

    def default_K(self) -> list[int]:
        return list(range(1, min(self.m // 4, self.N) + 1))

    def _design(self) -> Design:
        return self._signal_by_K("support,iterations-to-support")


def _row(result: PointResult) -> Row:
    return {
        **result.setting_columns,
        "trials": result.trials,
        "successes": int(result.statistics["support"].total),
        **result.statistics["iterations-to-support"].interval.columns("mean_iterations"),
        "errors": result.errors,
        **result.closing_columns,
    }


def _fits(rows: Rows) -> Table:
    import numpy as np

    from spcli.metrics.statistics import fit_line

    fits = []
    for (signal, solver), curve in grouped(rows, "signal", "solver").items():
        K = numbers(curve, "K")
        for model, growth in (("log", np.log(K)), ("linear", K)):
            line = fit_line(growth, numbers(curve, "mean_iterations"))
            fits.append({"signal": signal, "solver": solver, "model": model} | line._asdict())
    return Table(rows=fits, keys=["signal", "solver", "model"])


def tables(config: IterationsConfig, engine: Engine, paper: Placement | None) -> Tables:
    from spcli.experiments.loop import measure_grid

    measured = measure_grid(engine, paper)
    results = measured.by_curve("signal")
    rows = [_row(result) for result in results]
    return {
        "iterations": measured.main_table(_LAYOUT, rows),
        "iterations-fits": _fits(rows),
        "tuning": measured.tuning(),
        "paired": measured.pooled_pairs("support"),
        **measured.verdicts(results, curve=["signal", "solver"], along=["K"]),
    }


def _without_wide_bands(table: Table) -> Table:
    no_band = {"ci_low": None, "ci_high": None}
    return table.with_rows([row if (row["successes"] or 0) >= _FEW else row | no_band for row in table.rows])


def charts(tables: Tables) -> dict[str, Chart]:
    import numpy as np

    from spcli.plotting.charts import plot, with_marks

    table = _without_wide_bands(tables["iterations"])
    growth = plot(with_marks(featured(table), tables), _ITERATIONS, x="K", curve=["signal"])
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
    import numpy as np

    from spcli._utils.arrays import ZERO

    found = []
    for signal in config.signals:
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
        f"m = {config.m} and N = {config.N}, for K = {grid_text(config.K)}. Every trial draws a new problem."
    )


EXPERIMENT = Experiment[IterationsConfig](
    settings=IterationsConfig,
    layout=_LAYOUT,
    required_columns=("signal", "solver", "m", "N", "K", "trials", "successes", "mean_iterations", "ci_low", "ci_high"),
    side_tables=("iterations-fits",),
    figures=lambda config: ["iterations", "iterations-solvers"],
    tables=tables,
    charts=charts,
    summary=summary,
    description=description,
    published=dai_milenkovic.published,
    cautions=cautions,
)
