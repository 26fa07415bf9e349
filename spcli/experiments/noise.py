"""Figure 6: the distortion of the estimate, against the size of a perturbation of the signal or of y."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from spcli._utils import parsers
from spcli.config.base import noise_setting, signals_setting, solvers_setting
from spcli.config.choices import parse_choices
from spcli.config.presets import K_setting, OneSizeConfig
from spcli.config.settings import setting
from spcli.design.axes import is_logarithmic
from spcli.design.choice import METRIC, Choice, builtin_measure
from spcli.design.design import Design
from spcli.design.tables import Table, Tables
from spcli.exceptions import InputError
from spcli.experiments import dai_milenkovic
from spcli.experiments.experiment import Experiment, Summary, featured, layout
from spcli.experiments.titles import family_text, grid_text
from spcli.io.csvfile import Row, Rows, grouped, numbers
from spcli.problems.quantities import noise_size
from spcli.problems.registry import PERTURBATIONS, NoiseFamily, SignalFamily
from spcli.published.matcher import Placement
from spcli.solvers.registry import Solver

if TYPE_CHECKING:
    from spcli.engine.engine import Engine
    from spcli.experiments.scores import PointResult
    from spcli.plotting.charts import Chart, LineChart

_DISTORTION = builtin_measure("distortion", column="mean_distortion")
_LAYOUT = layout(["signal", "matrix", "perturbation", "m", "N", "K", "level"], _DISTORTION)
_CURVE = ["perturbation", "solver", "K"]
_MOST_K = 4  # values that the figures show


class NoiseConfig(OneSizeConfig):
    """Measure the distortion against the size of the noise.

    This is the experiment of Dai and Milenkovic's Figure 6.

    Example: spcli noise --K 10 --levels 0:1:0.25 --trials 100
    """

    experiment = "noise"

    K: tuple[int, ...] = K_setting("5, 10 and 15 times m/128")
    signals: tuple[Choice[SignalFamily], ...] = signals_setting("zero-one")
    solvers: tuple[Choice[Solver], ...] = solvers_setting("published")
    perturbations: tuple[str, ...] = setting(
        PERTURBATIONS,
        parsers.choices("perturbation", PERTURBATIONS),
        "LIST",
        "Where the noise goes: `measurement` adds it to y, and `signal` adds it to x off its support.  "
        "[default: signal,measurement]",
        flags=("--perturbation",),
        heading="Noise",
    )
    levels: tuple[float, ...] = setting(
        tuple(i / 10 for i in range(11)),
        parsers.grid(noise_size),
        "LIST",
        "The sizes of the noise, as root-mean-square norms.  [default: 0:1:0.1]",
        heading="Noise",
    )
    noise: Choice[NoiseFamily] = noise_setting()

    def default_K(self) -> list[int]:
        return [round(K * self.m / 128) for K in (5, 10, 15)]

    def _resolve_own(self) -> None:
        self._require_one_signal()
        if not self.noise.component.is_added:
            raise InputError(f"{self.noise.label} has no level to vary; use it in `spcli sweep`")
        super()._resolve_own()

    def _design(self) -> Design:
        return self._design_with(
            axes={"perturbation": self.perturbations, "K": self.K, "level": self.levels},
            fixed=self._common_settings() | {"noise": self.noise},
            metrics=parse_choices(METRIC, "distortion,perturbation-norm"),
        )


def _row(result: PointResult) -> Row:
    model = result.point.model
    return {
        "perturbation": model.perturbation,
        "solver": result.solver.label,
        "m": model.m,
        "N": model.N,
        "K": model.K,
        "level": model.level,
        "trials": result.trials,
        "mean_perturbation": result.statistics["perturbation-norm"].interval.value,
        **result.statistics["distortion"].interval.columns("mean_distortion"),
        "errors": result.errors,
        "signal": result.point.signal.label,
        **result.closing_columns,
    }


def _slopes(config: NoiseConfig, rows: Rows) -> Table:
    """Distortion over perturbation, how well that line fits, and the slope for a known support."""
    from spcli.metrics.statistics import fit_line
    from spcli.theory.bounds import known_support_ratio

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
    from spcli.experiments.loop import measure_grid

    measured = measure_grid(engine, paper)
    results = measured.by_curve("perturbation")
    rows = [_row(result) for result in results]
    return {
        "noise": measured.main_table(_LAYOUT, rows, with_bands_of=results),
        "noise-slopes": _slopes(config, rows),
        "tuning": measured.tuning(),
        "paired": measured.pooled_pairs("distortion"),
        **measured.verdicts(results, curve=_CURVE, along=["level"]),
    }


def _has_marks(rows: Rows) -> bool:
    return any("published" in row for row in rows)


def _chart(table: Table, slopes: Rows, *, curve: Sequence[str] = (), panel: Sequence[str] = ()) -> LineChart:
    import numpy as np

    from spcli.plotting.charts import Guide, plot

    chart = plot(table, _DISTORTION, x="level", curve=curve, panel=panel)
    levels = numbers(table.rows, "level")
    ends = np.array([levels.min(), levels.max()])
    known = {(row["perturbation"], row["K"]): row["known_support_slope"] for row in slopes}
    for own in chart.panels:
        if is_logarithmic(np.unique(levels).tolist()):
            own.xscale = own.yscale = "log"
        for key, rows in grouped(own.rows, "perturbation", "K").items():
            if known.get(key) and not _has_marks(rows):
                own.guides.append(Guide("support known (RMS)", ends, known[key] * ends))
    return chart


def charts(tables: Tables) -> dict[str, Chart]:
    import numpy as np

    from spcli.plotting.charts import with_marks

    every_K = sorted(grouped(tables["noise"].rows, "K"))
    shown_K = {every_K[round(place)] for place in np.linspace(0, len(every_K) - 1, _MOST_K)}
    table = tables["noise"].with_rows([row for row in tables["noise"].rows if row["K"] in shown_K])
    slopes = tables["noise-slopes"].rows if "noise-slopes" in tables else []

    solvers = _chart(table, slopes, panel=["perturbation", "K"])
    solvers.columns = len(shown_K)
    solvers.share_y = "row"

    marked = with_marks(featured(table), tables)
    in_the_paper = [rows for rows in grouped(marked.rows, "perturbation", "K").values() if _has_marks(rows)]
    if in_the_paper:
        marked = marked.with_rows([row for rows in in_the_paper for row in rows])
    return {"noise": _chart(marked, slopes, curve=["perturbation", "K"]), "noise-solvers": solvers}


def summary(tables: Tables) -> Summary:
    headings = {name: name for name in _CURVE}
    headings |= {"slope": "distortion / perturbation", "r_squared": "R²", "known_support_slope": "support known (RMS)"}
    rows = [[row[name] for name in headings] for row in tables["noise-slopes"].rows]
    return Summary(list(headings.values()), rows)


def description(config: NoiseConfig) -> str:
    return (
        f"The mean of ‖x̂ − x‖ at m = {config.m}, N = {config.N} and K = {grid_text(config.K)}, under a "
        f"{family_text(config.noise)} perturbation of the {' or the '.join(config.perturbations)} whose "
        f"root-mean-square norm is {grid_text(config.levels)}. Every trial draws a new problem."
    )


EXPERIMENT = Experiment[NoiseConfig](
    settings=NoiseConfig,
    layout=_LAYOUT,
    required_columns=(
        *_CURVE,
        "m",
        "N",
        "level",
        "trials",
        "mean_perturbation",
        "mean_distortion",
        "ci_low",
        "ci_high",
    ),
    side_tables=("noise-slopes",),
    figures=lambda config: ["noise", "noise-solvers"],
    tables=tables,
    charts=charts,
    summary=summary,
    description=description,
    published=dai_milenkovic.published,
)
