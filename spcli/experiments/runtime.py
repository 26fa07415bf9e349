"""The paper's claim about cost: the median solve time against K and against N."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from spcli._utils import parsers
from spcli.config.base import trials_setting
from spcli.config.choices import parse_choices
from spcli.config.presets import K_setting, OneSizeConfig
from spcli.config.settings import setting
from spcli.design.axes import Axes
from spcli.design.choice import METRIC, builtin_measure
from spcli.design.design import Design
from spcli.design.tables import Table, Tables
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment, Summary, layout
from spcli.experiments.titles import grid_text
from spcli.io.csvfile import Row, Rows, grouped, numbers
from spcli.problems.quantities import dimension
from spcli.published.matcher import Placement

if TYPE_CHECKING:
    from spcli.engine.engine import Engine
    from spcli.experiments.scores import PointResult
    from spcli.plotting.charts import Chart, Panel

_SECONDS = replace(builtin_measure("seconds", column="median_seconds"), success_column="rate")
_RATE = replace(builtin_measure("success", column="rate"), title="success", has_interval=False)
_LAYOUT = layout(["axis", "signal", "matrix", "m", "N", "K"], _SECONDS, _RATE)
_STRIP_HEIGHT = 0.4  # of the panels of success, beside those of time


class RuntimeConfig(OneSizeConfig):
    """Time the solvers against K and against N.

    Example: spcli runtime --N 512 --solvers sp,omp
    """

    experiment = "runtime"
    default_m = 256
    default_N = 1024

    K: tuple[int, ...] = K_setting("nine from m/128 to m/8")
    trials: int = trials_setting(25)
    sizes: tuple[int, ...] = setting(
        (),
        parsers.grid(dimension),
        "LIST",
        "The values of N for the plot against N, in which m/N stays fixed.  [default: N/4, N/2, N, 2N]",
        heading="The problem",
    )
    size_K: int = setting(0, dimension, help="The K of the plot against N.  [default: an eighth of the smallest m]")

    def rows_at(self, N: int) -> int:
        return max(1, round(N * self.m / self.N))

    def default_K(self) -> list[int]:
        return [round(self.m * share / 256) for share in (2, 3, 4, 6, 8, 12, 16, 24, 32)]

    def _resolve_own(self) -> None:
        self._require_one_signal()
        if not self.m and self.matrix.entries is None:
            self.m = max(1, self.N // 4)
        super()._resolve_own()
        if self.matrix.entries is not None and set(self.sizes) - {self.N}:
            raise InputError(f"{self.matrix.label} has one size; leave sizes out")
        shares = (1,) if self.matrix.entries is not None else (0.25, 0.5, 1, 2)
        self.sizes = self.sizes or tuple(sorted({max(1, round(self.N * share)) for share in shares}))
        smallest = min(self.rows_at(self.sizes[0]), self.sizes[0])
        self.size_K = self.size_K or max(1, smallest // 8)
        if self.size_K > smallest:
            raise InputError(f"size_K={self.size_K} is more than m={smallest} at N={self.sizes[0]}; lower it")

    def _design(self) -> Design:
        """Two lines through the grid. The axis called `axis` says which of them a point lies on."""
        along_K = [{"axis": "K", "m": self.m, "N": self.N, "K": K} for K in self.K]
        along_N = [{"axis": "N", "m": self.rows_at(N), "N": N, "K": self.size_K} for N in self.sizes]
        axes: Axes = {"axis": ("K", "N"), "K": self.K, "N": self.sizes}
        return self._design_with(
            axes=axes,
            listed=(*along_K, *along_N),
            fixed=self._common_settings(),
            metrics=parse_choices(METRIC, "success,seconds"),
        )


def _row(result: PointResult) -> Row:
    success = result.statistics["success"]
    return {
        "axis": result.point.at["axis"],
        **result.setting_columns,
        "trials": result.trials,
        "successes": int(success.total),
        "errors": result.errors,
        "rate": success.interval.value,
        **result.statistics["seconds"].interval.columns("median_seconds"),
        **result.closing_columns,
    }


def _power_laws(rows: Rows) -> Rows:
    import numpy as np

    from spcli.metrics.statistics import fit_line

    fits = []
    for (axis, solver), curve in grouped(rows, "axis", "solver").items():
        line = fit_line(np.log(numbers(curve, axis)), np.log(numbers(curve, "median_seconds")))
        fits.append({"axis": axis, "solver": solver, "exponent": line.slope, "r_squared": line.r_squared})
    return fits


def tables(config: RuntimeConfig, engine: Engine, paper: Placement | None) -> Tables:
    from spcli.experiments.loop import measure_grid

    measured = measure_grid(engine, paper)
    rows = [_row(result) for result in measured.by_curve("axis")]
    return {
        "runtime": measured.main_table(_LAYOUT, rows),
        "runtime-fits": Table(rows=_power_laws(rows), keys=["axis", "solver"], unsteady=["exponent", "r_squared"]),
        "tuning": measured.tuning(),
        "paired": measured.pooled_pairs("success"),
    }


def _panels(table: Table, axis: str) -> tuple[Panel, Panel]:
    """The times along one axis, and the rates of success below them."""
    from spcli.plotting.charts import plot

    (times,) = plot(table, _SECONDS, x=axis).panels
    last = table.rows[-1]
    if axis == "K":
        times.title = f"m = {last['m']}, N = {last['N']}"
    else:
        times.title = f"K = {last['K']}, m/N = {last['m'] / last['N']:.3g}"
    (rates,) = plot(table, _RATE, x=axis).panels
    rates.height = _STRIP_HEIGHT
    times.xscale = rates.xscale = "log2"
    return times, rates


def charts(tables: Tables) -> dict[str, Chart]:
    from spcli.plotting.charts import plot

    table = tables["runtime"]
    pairs = [_panels(table.with_rows(rows), axis) for axis, rows in grouped(table.rows, "axis").items()]
    chart = plot(table, _RATE, x="K")
    chart.title.insert(0, "one thread")
    chart.panels = [times for times, _ in pairs] + [rates for _, rates in pairs]
    chart.columns = len(pairs)
    chart.share_y = "row"
    return {"runtime": chart}


def summary(tables: Tables) -> Summary:
    table = tables["runtime"]
    along_K = grouped(table.rows, "axis")["K"]
    fits = grouped(tables["runtime-fits"].rows, "solver", "axis")
    rows = []
    for label, curve in grouped(along_K, "solver").items():
        milliseconds = 1000 * numbers(curve, "median_seconds")
        exponents = [fits[label, axis][0]["exponent"] for axis in ("K", "N")]
        rows.append(
            [label, table.solver(label).method, milliseconds[0], milliseconds[-1], curve[-1]["rate"], *exponents]
        )
    times = [f"median ms at K = {row['K']}" for row in (along_K[0], along_K[-1])]
    return Summary(["solver", "runs as", *times, "success there", "exponent of K", "exponent of N"], rows)


def description(config: RuntimeConfig) -> str:
    return (
        f"The median time of one solve on one thread: at m = {config.m} and N = {config.N} for "
        f"K = {grid_text(config.K)}, and at the same m/N and K = {config.size_K} for "
        f"N = {grid_text(config.sizes)}."
    )


EXPERIMENT = Experiment[RuntimeConfig](
    settings=RuntimeConfig,
    layout=_LAYOUT,
    required_columns=(
        "axis",
        "signal",
        "solver",
        "m",
        "N",
        "K",
        "trials",
        "rate",
        "median_seconds",
        "ci_low",
        "ci_high",
    ),
    side_tables=("runtime-fits",),
    figures=lambda config: ["runtime"],
    tables=tables,
    charts=charts,
    summary=summary,
    description=description,
)
