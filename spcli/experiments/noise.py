"""Figure 6: the distortion of the estimate, against the size of a perturbation of the signal or of y."""

import math
from collections.abc import Sequence

import numpy as np

from spcli.config.presets import NoiseConfig
from spcli.design.tables import Table, Tables
from spcli.engine.engine import Engine
from spcli.experiments import dai_milenkovic, views
from spcli.experiments.caveats import weak_band_notes
from spcli.experiments.experiment import Experiment, Summary
from spcli.experiments.loop import PointResult, measure_grid
from spcli.io.csvfile import Row, Rows, grouped, numbers
from spcli.metrics.registry import METRICS
from spcli.metrics.statistics import fit_line
from spcli.plotting.charts import Chart, Guide, plot, with_marks
from spcli.published.matcher import Placement
from spcli.theory.bounds import known_support_ratio

_DISTORTION = METRICS["distortion"].measure("distortion", column="mean_distortion")
_LAYOUT = views.layout(["signal", "matrix", "perturbation", "m", "N", "K", "level"], _DISTORTION)
_CURVE = ["perturbation", "solver", "K"]
_MOST_K = 4  # values that the figures show
_LOG_RANGE = 20  # levels that span this factor get logarithmic axes


def _row(reading: PointResult) -> Row:
    model = reading.point.model
    return {
        "perturbation": model.perturbation,
        "solver": reading.solver.label,
        "m": model.m,
        "N": model.N,
        "K": model.K,
        "level": model.level,
        "trials": reading.trials,
        "mean_perturbation": reading.statistics["perturbation-norm"].interval.value,
        **views.interval_columns("mean_distortion", reading.statistics["distortion"].interval),
        "errors": reading.errors,
        "signal": reading.point.signal.label,
        **views.closing_columns(reading),
    }


def _slopes(config: NoiseConfig, rows: Rows) -> Table:
    """Distortion over perturbation, how well that line fits, and the slope for a known support."""
    is_gaussian = config.matrix.builtin in ("gaussian", "gaussian-unit")
    slopes = []
    for (perturbation, solver, K), curve in grouped(rows, *_CURVE).items():
        line = fit_line(numbers(curve, "mean_perturbation"), numbers(curve, "mean_distortion"), through_origin=True)
        slopes.append(
            {
                "perturbation": perturbation,
                "solver": solver,
                "K": K,
                "slope": line.slope,
                "r_squared": line.r_squared,
                "known_support_slope": known_support_ratio(perturbation, config.m, K) if is_gaussian else math.nan,
            }
        )
    return Table(rows=slopes, keys=_CURVE)


def tables(config: NoiseConfig, engine: Engine, paper: Placement | None) -> Tables:
    measurements = measure_grid(engine, paper)
    readings = views.by_curve(measurements, "perturbation")
    rows = [_row(reading) for reading in readings]
    return {
        "noise": views.filled(_LAYOUT, rows, measurements, weak_band_notes(readings)),
        "noise-slopes": _slopes(config, rows),
        "tuning": views.tuning(measurements),
        "paired": views.pooled_pairs(measurements, "distortion"),
        **views.verdicts(readings, paper, curve=_CURVE, along=["level"]),
    }


def _has_marks(rows: Rows) -> bool:
    return any("published" in row for row in rows)


def _chart(table: Table, slopes: Rows, *, curve: Sequence[str] = (), panel: Sequence[str] = ()) -> Chart:
    chart = plot(table, _DISTORTION, x="level", curve=curve, panel=panel)
    levels = numbers(table.rows, "level")
    ends = np.array([levels.min(), levels.max()])
    known = {(row["perturbation"], row["K"]): row["known_support_slope"] for row in slopes}
    for own in chart.panels:
        if 0 < _LOG_RANGE * ends[0] <= ends[1]:
            own.xscale = own.yscale = "log"
        for key, rows in grouped(own.rows, "perturbation", "K").items():
            if known.get(key) and not _has_marks(rows):
                own.guides.append(Guide("support known (RMS)", ends, known[key] * ends))
    return chart


def charts(tables: Tables) -> dict[str, Chart]:
    every_K = sorted(grouped(tables["noise"].rows, "K"))
    shown_K = {every_K[round(place)] for place in np.linspace(0, len(every_K) - 1, _MOST_K)}
    table = tables["noise"].with_rows([row for row in tables["noise"].rows if row["K"] in shown_K])
    slopes = tables["noise-slopes"].rows if "noise-slopes" in tables else []

    solvers = _chart(table, slopes, panel=["perturbation", "K"])
    solvers.columns = len(shown_K)
    solvers.share_y = "row"

    featured = with_marks(views.featured(table), tables)
    in_the_paper = [rows for rows in grouped(featured.rows, "perturbation", "K").values() if _has_marks(rows)]
    if in_the_paper:
        featured = featured.with_rows([row for rows in in_the_paper for row in rows])
    return {"noise": _chart(featured, slopes, curve=["perturbation", "K"]), "noise-solvers": solvers}


def summary(tables: Tables) -> Summary:
    headings = {name: name for name in _CURVE}
    headings |= {"slope": "distortion / perturbation", "r_squared": "R²", "known_support_slope": "support known (RMS)"}
    rows = [[row[name] for name in headings] for row in tables["noise-slopes"].rows]
    return Summary(list(headings.values()), rows)


def description(config: NoiseConfig) -> str:
    return (
        f"The mean of ‖x̂ − x‖ at m = {config.m}, N = {config.N} and K = {views.grid_text(config.K)}, under a "
        f"{views.family_text(config.noise)} perturbation of the {' or the '.join(config.perturbations)} whose "
        f"root-mean-square norm is {views.grid_text(config.levels)}. Every trial draws a new problem."
    )


EXPERIMENT = Experiment[NoiseConfig](
    name="noise",
    layout=_LAYOUT,
    columns=(*_CURVE, "m", "N", "level", "trials", "mean_perturbation", "mean_distortion", "ci_low", "ci_high"),
    other_tables=("noise-slopes",),
    figures=lambda config: ["noise", "noise-solvers"],
    tables=tables,
    charts=charts,
    summary=summary,
    description=description,
    published=dai_milenkovic.published,
)
