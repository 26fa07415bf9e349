"""Figure 6: the distortion of the estimate, against the size of a perturbation of the signal or of y."""

from itertools import product

import numpy as np

from spcli.arrays import Array
from spcli.config.designs import NoiseConfig
from spcli.csvfile import Table, grouped, numbers
from spcli.engine.run import Request, Sweep
from spcli.experiments import rows
from spcli.experiments.experiment import Experiment, Summary, Tables
from spcli.metrics.outcomes import Outcomes
from spcli.published import dai_milenkovic as paper
from spcli.published.verdicts import compared
from spcli.report.charts import Chart, Guide, plot, with_marks
from spcli.stats import fit_line, mean_interval
from spcli.theory.bounds import known_support_ratio

_MOST_K = 4  # values that the figures show


def plan(config: NoiseConfig) -> list[Request]:
    points = [
        config.point(config.signals[0], config.m, K, perturbation=perturbation, level=level)
        for perturbation, K, level in product(config.perturbations, config.K, config.levels)
    ]
    return rows.for_all_solvers(config, points)


def _slope(curve: Table) -> tuple[float, float, float]:
    """Distortion over perturbation, how well that line fits, and the slope for a known support."""
    line = fit_line(numbers(curve, "mean_perturbation"), numbers(curve, "mean_distortion"), through_origin=True)
    row = curve[0]
    gaussian = row.get("matrix", "gaussian") in ("gaussian", "gaussian-unit")
    known = known_support_ratio(row["perturbation"], row["m"], row["K"]) if gaussian else np.nan
    return line.slope, line.r_squared, known


def _loss(config: NoiseConfig, outcomes: Outcomes) -> Array:
    """Exact recoveries tie, whatever their rounding error."""
    return np.where(outcomes.recovered(config.threshold), 0, outcomes.distortion)


def measure(config: NoiseConfig, sweep: Sweep) -> Tables:
    requests, table = plan(config), []
    sweep.complete(requests)
    for point, signal, solver, outcomes in rows.measured(sweep, requests):
        mean, low, high = mean_interval(outcomes.steady_distortion[outcomes.answered])
        table.append(
            {"perturbation": point.perturbation, "solver": solver.label, "m": point.m, "N": point.N, "K": point.K}
            | {"level": point.level, "trials": config.trials}
            | {"mean_perturbation": mean_interval(outcomes.perturbation_norm[outcomes.answered]).value}
            | {"mean_distortion": mean, "ci_low": low, "ci_high": high}
            | {"errors": outcomes.errors, "signal": signal.label}
            | rows.solver_columns(config, solver, outcomes.fallbacks)
        )
    columns = ("perturbation", "solver", "K", "slope", "r_squared", "known_support_slope")
    slopes = [
        dict(zip(columns, (*key, *_slope(curve)), strict=True)) for key, curve in grouped(table, *columns[:3]).items()
    ]
    verdicts = compared(paper.matches(config, table, "mean_distortion"), [*columns[:3]], ["level"], is_rate=False)
    return {"noise": table, "noise-slopes": slopes, "paired": rows.pooled_pairs(sweep, _loss)} | verdicts


def _chart(table: Table, **split: list[str]) -> Chart:
    chart = plot(table, "level", "mean_distortion", "mean distortion ‖x̂ − x‖", **split)  # type: ignore[arg-type]
    levels = numbers(table, "level")
    for panel in chart.panels:
        if 0 < 20 * levels.min() <= levels.max():
            panel.xscale = panel.yscale = "log"
        for curve in grouped(panel.rows, "perturbation", "K").values():
            if np.isfinite(slope := _slope(curve)[2]) and not any("published" in row for row in curve):
                ends = np.array([levels.min(), levels.max()])
                panel.guides.append(Guide("support known (RMS)", ends, slope * ends))
    return chart


def charts(tables: Tables) -> dict[str, Chart]:
    every_K = sorted(grouped(tables["noise"], "K"))
    shown_K = {every_K[round(place)] for place in np.linspace(0, len(every_K) - 1, _MOST_K)}
    table = [row for row in tables["noise"] if row["K"] in shown_K]
    curves = grouped(with_marks(rows.featured(table), tables), "perturbation", "K").values()
    as_published = [row for curve in curves if any("published" in row for row in curve) for row in curve]
    solvers = _chart(table, panel=["perturbation", "K"])
    solvers.columns, solvers.share_y = len(shown_K), "row"
    return {
        "noise": _chart(as_published or rows.featured(table), curve=["perturbation", "K"]),
        "noise-solvers": solvers,
    }


def summary(tables: Tables) -> Summary:
    headings = ["perturbation", "solver", "K", "distortion / perturbation", "R²", "support known (RMS)"]
    return Summary(headings, [list(row.values()) for row in tables["noise-slopes"]])


EXPERIMENT = Experiment(
    "noise",
    (
        *("perturbation", "solver", "m", "N", "K", "level", "trials"),
        *("mean_perturbation", "mean_distortion", "ci_low", "ci_high"),
    ),
    ("noise-slopes",),
    lambda config: ["noise", "noise-solvers"],
    plan,
    measure,
    charts,
    summary,
    lambda config: (
        f"The mean of ‖x̂ − x‖ at m = {config.m}, N = {config.N} and K = {rows.grid_text(config.K)}, under a "
        f"Gaussian perturbation of the {' or the '.join(config.perturbations)} whose root-mean-square norm is "
        f"{rows.grid_text(config.levels)}. Every trial draws a new problem."
    ),
    paper.figure_of,
)
