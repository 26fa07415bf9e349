"""Any metric against any axes. Within one trial number, the points share their draws."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from spcli.arrays import Array
from spcli.config.choice import Choice
from spcli.config.published_places import placed
from spcli.config.sweep import Spot, SweepConfig
from spcli.csvfile import Row, Table, grouped, numbers
from spcli.engine.run import Request, Sweep
from spcli.errors import counted
from spcli.experiments import rows
from spcli.experiments.experiment import Experiment, Summary, Tables
from spcli.metrics import scores, summaries
from spcli.metrics.outcomes import Outcomes
from spcli.metrics.paired import Tally
from spcli.metrics.registry import METRICS
from spcli.published.points import Published
from spcli.published.verdicts import Match, compared
from spcli.report.charts import EXACT_LAW, Chart, Guide, curve_axes, plot, with_marks
from spcli.theory.exact_law import l1_success

_MOST_CURVES = 8  # in one panel, before an axis goes to panels
_RESIDUALS = "sweep-residual"
_MOST_RESIDUAL_PANELS = 6


def plan(config: SweepConfig) -> list[Request]:
    return [Request(spot.point, spot.solvers, config.trials) for spot in config.spots]


def _scores(config: SweepConfig, metric: Choice, outcomes: Outcomes) -> Array:
    if metric.plugin:
        return scores.of_plugin(outcomes, metric.identity)
    return metric.component.function(outcomes, config.threshold)


def _losses(config: SweepConfig, metric: Choice, outcomes: Outcomes) -> Array:
    own = _scores(config, metric, outcomes)
    if metric.builtin in ("nmse", "distortion"):  # exact recoveries tie
        return np.where(outcomes.recovered(config.threshold), 0, own)
    return -own if metric.has("larger_is_better") else own


def _residual_rows(spot: Spot, solver: Choice, outcomes: Outcomes) -> Iterator[Row]:
    for iteration, shares in enumerate(scores.residual_by_iteration(outcomes)):
        value, low, high = summaries.mean(shares)
        yield spot.place | {
            "solver": solver.label,
            "iterations": iteration,
            "value": value,
            "ci_low": low,
            "ci_high": high,
        }


def _has_exact_law(config: SweepConfig) -> bool:
    simple = all(not (spot.point.is_noisy or spot.point.vectors > 1 or spot.point.block > 1) for spot in config.spots)
    options_varied = any(name.startswith("solver.") for name, _ in config.vary)
    return (
        simple
        and not options_varied
        and all(rows.has_exact_law(config, spot.matrix, spot.signal) for spot in config.spots)
    )


def _verdicts(config: SweepConfig, by_place: dict[tuple[int, int, str], Row]) -> Tables:
    if config.published is None:
        return {}
    metric, found, _ = placed(config)
    matches, is_rate = [], bool(metric.has("larger_is_better"))
    is_count = bool(metric.has("is_count"))
    for (spot, solver), theirs in sorted(found.items(), key=lambda item: item[0][::-1]):
        row, value = (
            by_place[spot, solver, metric.label],
            min(max(theirs["value"], 0), 1) if is_rate else theirs["value"],
        )
        trials = config.published.trials(theirs, config.published_trials)
        matches.append(Match(row, row["value"], value, trials, row["_scores"], is_count))
    x, *others = (name for name, _ in config.vary)
    curve = curve_axes([match.row for match in matches], x, others)
    return compared(
        matches, [*curve, "solver", "metric"], [x, *(name for name in others if name not in curve)], is_rate
    )


def measure(config: SweepConfig, sweep: Sweep) -> Tables:
    rates = [metric for metric in config.metrics if metric.has("larger_is_better")]
    sweep.complete_to(config.precision, plan(config), lambda own: [_scores(config, rate, own) for rate in rates])
    by_place: dict[tuple[int, int, str], Row] = {}
    paired, residuals, fallbacks = [], list[Row](), [0] * len(config.solvers)
    for index, spot in enumerate(config.spots):
        outcomes = [sweep.outcomes(spot.point, entrant) for entrant in spot.solvers]
        for place, (solver, own) in enumerate(zip(config.solvers, outcomes, strict=True)):
            fallbacks[place] += own.fallbacks
            for metric in config.metrics:
                each = _scores(config, metric, own)
                value, low, high = getattr(summaries, metric.has("summary") or "mean")(each)
                by_place[index, place, metric.label] = (
                    spot.place
                    | {"solver": solver.label, "metric": metric.label, "value": value, "ci_low": low, "ci_high": high}
                    | {"trials": own.trials, "errors": own.errors, "_scores": each if config.published else None}
                )
                residuals += _residual_rows(spot, solver, own) if metric.builtin == "residual" else []
        for metric in config.metrics:
            losses = [_losses(config, metric, own) for own in outcomes]
            for a, b in combinations(range(len(losses)), 2):
                names = {
                    "metric": metric.label,
                    "solver_a": config.solvers[a].label,
                    "solver_b": config.solvers[b].label,
                }
                paired.append(spot.place | names | Tally().after(losses[a], losses[b]).columns())
    setting = config.fixed | {"perturbation": config.perturbation, "exact_law": int(_has_exact_law(config))}
    solvers = [
        {"solver": solver.label}
        | setting
        | rows.solver_columns(config, solver, count)
        | {"matrix": setting.get("matrix", "")}
        for solver, count in zip(config.solvers, fallbacks, strict=True)
    ]
    tables = {"sweep": list(by_place.values()), "sweep-solvers": solvers, _RESIDUALS: residuals, "paired": paired}
    return tables | _verdicts(config, by_place)


def _axes(table: Table) -> list[str]:
    return list(table[0])[: list(table[0]).index("solver")]


def _figure_name(metric: str) -> str:
    return "sweep-" + re.sub(r"[^\w-]+", "-", metric).strip("-")


def _split(table: Table, x: str, others: list[str]) -> dict[str, list[str]]:
    """The second axis makes curves if they stay few enough; any other makes panels."""
    others = curve_axes(table, x, others)
    first, solvers = next((name for name in others if name not in ("signal", "matrix")), None), grouped(table, "solver")
    curve = (
        [first] if first and len(grouped(table, "solver", first)) <= (12 if len(solvers) == 1 else _MOST_CURVES) else []
    )
    return {"curve": curve, "panel": [name for name in others if name not in curve]}


def _metric_chart(table: Table, axes: list[str]) -> Chart:
    metric, split = METRICS.get(table[0]["metric"]), _split(table, axes[0], axes[1:])
    title = metric.title if metric else f"mean {table[0]['metric']}"
    chart = plot(table, axes[0], "value", title, is_rate=bool(metric and metric.larger_is_better), **split)
    for panel in chart.panels:
        panel.yscale = "log" if table[0]["metric"] == "seconds" else "linear"
        lawful = [
            row for row in panel.rows if row["metric"] == "success" and row.get("exact_law") and rows.is_plain_l1(row)
        ]
        for curve in grouped(lawful, "solver", *split["curve"]).values() if axes[0] in ("m", "N", "K") else []:
            law = np.array([l1_success(row["m"], row["N"], row["K"]) for row in curve])
            panel.guides.append(Guide(EXACT_LAW, numbers(curve, axes[0]), law, curve[0]["solver"]))
    return chart


def _residual_chart(table: Table, axes: list[str]) -> Chart:
    places = list(grouped(table, *axes).values())
    shown = sorted({round(index) for index in np.linspace(0, len(places) - 1, _MOST_RESIDUAL_PANELS)})
    visible = [row | {"value": row["value"] or None} for index in shown for row in places[index]]
    chart = plot(visible, "iterations", "value", METRICS["residual"].title, panel=axes)
    for panel in chart.panels:
        panel.yscale = "log"
    return chart


def charts(tables: Tables) -> dict[str, Chart]:
    axes, setting = _axes(tables["sweep"]), {row["solver"]: row for row in tables.get("sweep-solvers", [])}

    def described(table: Table) -> Table:
        return [setting.get(row["solver"], {}) | {"trials": tables["sweep"][0]["trials"]} | row for row in table]

    by_metric = grouped(with_marks(described(tables["sweep"]), tables), "metric")
    drawn = {_figure_name(metric): _metric_chart(table, axes) for metric, table in by_metric.items()}
    if "residual" in by_metric and _RESIDUALS in tables:
        drawn[_RESIDUALS] = _residual_chart(described(tables[_RESIDUALS]), axes)
    return drawn


def summary(tables: Tables) -> Summary:
    axes, solvers = _axes(tables["sweep"]), list(grouped(tables["sweep"], "solver"))
    lines = [
        [metric, *(own[0][axis] for axis in axes), *(row["value"] for row in own)]
        for metric, table in grouped(tables["sweep"], "metric").items()
        for own in grouped(table, *axes).values()
    ]
    return Summary(["metric", *axes, *solvers], lines)


def _description(config: SweepConfig) -> str:
    metrics = "; ".join(
        metric.component.title if metric.builtin else f"mean {metric.label}" for metric in config.metrics
    )
    varied = "; ".join(f"{name} = {rows.grid_text(axis)}" for name, axis in config.vary)
    sizes = {name: value for name, value in config.fixed.items() if name not in ("signal", "matrix", "told_K")}
    names = {*sizes, *dict(config.vary)}
    return (
        f"Measured: {metrics}. Varied: {varied}{', at the published points alone' * config.only_published}. "
        f"Fixed: {', '.join(f'{name} = {value:g}' for name, value in sizes.items()) or 'no size'}. "
        + "The noise is Gaussian, and snr is exactly ‖Φx‖²/‖e‖² in dB. " * ("snr" in names)
        + f"A level is the root-mean-square norm of a Gaussian perturbation of the {config.perturbation}. "
        * ("level" in names)
        + "There is no noise. " * (not names & {"snr", "level"})
        + "Within one trial, points share the matrix, signal and noise as far as their settings allow."
    )


def _paper(config: SweepConfig) -> Published | None:
    return config.published if config.published and placed(config) else None


def _cautions(config: SweepConfig) -> list[str]:
    found, skipped, paper = [], config.point_count - len(config.spots), config.published
    if skipped and not config.only_published:
        found.append(f"left out: {counted(skipped, 'point')} with K above m or N")
    if paper and (unplaced := placed(config)[2]):
        found.append(f"left out: {counted(unplaced, 'published point')} of another solver or setting, or off the grid")
    if paper and not (config.published_trials or "trials" in paper.notes or "trials" in map(str.lower, paper.rows[0])):
        found.append("the paper's points are taken to have 100 trials each; give their number as --published-trials")
    return found


EXPERIMENT = Experiment(
    "sweep",
    ("solver", "metric", "value", "ci_low", "ci_high", "trials", "errors"),
    ("sweep-solvers", _RESIDUALS),
    lambda config: [_figure_name(metric.label) for metric in config.metrics],
    plan,
    measure,
    charts,
    summary,
    _description,
    _paper,
    _cautions,
)
