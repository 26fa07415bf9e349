"""Any metric against any axes: the loop's measurements as they are. Within one trial number, points share draws."""

from __future__ import annotations

from typing import TYPE_CHECKING

from spcli.config.sweep import SweepConfig
from spcli.design.axes import axis_named
from spcli.design.choice import measure_of
from spcli.design.grid import Grid
from spcli.design.tables import UNSTEADY_SOLVER_COLUMNS, Measure, Table, Tables
from spcli.exceptions import counted
from spcli.experiments.experiment import Experiment, Summary
from spcli.experiments.titles import family_text, grid_text, sweep_figure
from spcli.io.csvfile import Row, Rows, grouped
from spcli.published import matcher
from spcli.published.matcher import Placement

if TYPE_CHECKING:
    from spcli.engine.engine import Engine
    from spcli.experiments.measurements import Measurements
    from spcli.metrics.statistics import Interval
    from spcli.plotting.charts import Chart

_RESIDUALS = "sweep-residual"
_MOST_SENTENCES = 4


def _measures(grid: Grid) -> list[Measure]:
    return [measure_of(metric) for metric in grid.metrics]


def _main_table(grid: Grid, measured: Measurements) -> Table:
    rows = []
    has_a_cost = any(metric.component.is_cost for metric in grid.metrics)
    for result in measured.results:
        for metric, statistic in result.statistics.items():
            row: Row = result.point.at | {"solver": result.solver.label, "metric": metric}
            row |= statistic.interval.columns("value")
            rows.append(row | {"trials": result.trials, "errors": result.errors + len(statistic.errors)})
            if has_a_cost:
                rows[-1]["succeeded"] = result.succeeded
    empty = Table(
        keys=[*grid.design.axes, "solver", "metric"],
        axes=grid.axes,
        fixed=[(axis_named(name), value) for name, value in grid.fixed.items()],
        measures=_measures(grid),
        is_map=grid.design.is_map,
        against=grid.design.against,
        has_exact_law=not grid.varies_a_solver and all(point.has_exact_law for point in grid.points),
    )
    return measured.main_table(empty, rows, with_bands_of=measured.results)


def _residual_rows(grid: Grid, measured: Measurements) -> Rows:
    """A solver that reports no residuals has one row, for its last, with no number of iterations."""
    rows = []
    for metric in grid.metrics:
        if not metric.component.has_history or "iteration" in grid.design.axes:
            continue
        for result in measured.results:
            statistic = result.statistics[metric.label]
            steps: dict[int | None, Interval] = dict(enumerate(statistic.by_iteration)) or {None: statistic.interval}
            for iteration, interval in steps.items():
                place = result.point.at | {"solver": result.solver.label, "iterations": iteration}
                rows.append(place | interval.columns("value"))
    return rows


def _solvers_table(grid: Grid, measured: Measurements, main: Table) -> Table:
    """For each solver, the settings that are not varied and how it ran."""
    settings: Row = dict(grid.fixed)
    if settings.get("noise") == "gaussian":
        del settings["noise"]
    settings["exact_law"] = int(main.has_exact_law)
    rows = []
    for solver in measured.solvers:
        fallbacks = sum(result.fallbacks for result in measured.results if result.solver is solver)
        rows.append({"solver": solver.label} | settings | solver.columns(settings.get("matrix", ""), fallbacks))
    return Table(rows=rows, keys=["solver"], unsteady=UNSTEADY_SOLVER_COLUMNS)


def _verdicts(grid: Grid, measured: Measurements) -> Tables:
    from spcli.plotting.charts import curve_axes

    results = [own for solver in measured.solvers for own in measured.results if own.solver is solver]
    matched = [result.point.at | {"solver": result.solver.label} for result in results if result.match]
    x, *others = grid.design.axes
    curve = curve_axes(matched, x, others)
    along = [x, *(name for name in others if name not in curve)]
    return measured.verdicts(results, curve=[*curve, "solver", "metric"], along=along)


def tables(config: SweepConfig, engine: Engine, paper: Placement | None) -> Tables:
    from spcli.experiments.loop import measure_grid

    grid = config.grid
    measured = measure_grid(engine, paper)
    main = _main_table(grid, measured)
    return {
        "sweep": main,
        "sweep-solvers": _solvers_table(grid, measured, main),
        _RESIDUALS: Table(rows=_residual_rows(grid, measured), keys=[*grid.design.axes, "solver", "iterations"]),
        "tuning": measured.tuning(),
        "overall": measured.overall.table(),
        "paired": measured.pairs_at_each_point(main.measures),
        **_verdicts(grid, measured),
    }


def figure_names(config: SweepConfig) -> list[str]:
    names = [sweep_figure(metric.label) for metric in config.grid.metrics]
    ranked = [solver for solver in range(len(config.solvers)) if not config.grid.is_bound(solver)]
    if config.map and len(ranked) > 1:
        names += [
            sweep_figure(metric.label, best=True) for metric in config.metrics if measure_of(metric).has_direction
        ]
    return names


def charts(tables: Tables) -> dict[str, Chart]:
    from spcli.experiments import sweep_charts

    return sweep_charts.charts(tables, tables.get(_RESIDUALS))


def sentences(tables: Tables) -> list[str]:
    from spcli.experiments import overall

    said = overall.sentences(tables)
    more = len(said) - _MOST_SENTENCES
    return said if more <= 0 else [*said[:_MOST_SENTENCES], f"… and {more:,} more comparisons in overall.csv"]


def summary(tables: Tables) -> Summary:
    table = tables["sweep"]
    axes = [axis.name for axis in table.axes]
    rows = []
    for measure in table.measures:
        for own in grouped(table.rows_of(measure), *axes).values():
            rows.append([measure.name, *(own[0][axis] for axis in axes), *(row["value"] for row in own)])
    return Summary(["metric", *axes, *grouped(table.rows, "solver")], rows)


def _noise_sentence(config: SweepConfig) -> str:
    design = config.grid.design
    noises = design.values_of("noise")
    kinds = " or ".join(family_text(own, config.grid.axes_of_options(own)) for own in noises)
    perturbed = f"The perturbation of the {config.perturbation} is {kinds}"
    if design.values_of("snr"):
        return f"The noise is {kinds}, and snr is exactly ‖Φx‖²/‖e‖² in dB."
    if design.values_of("level"):
        return f"{perturbed}, and a level is its root-mean-square norm."
    if design.values_of("sigma"):
        return f"{perturbed}, and sigma is the standard deviation of an entry, or Student's scale."
    return (
        "There is no noise."
        if not any(point.model.is_noisy for point in config.grid.points)
        else f"The noise is {kinds}."
    )


def description(config: SweepConfig) -> str:
    grid = config.grid
    measured = "; ".join(measure.label for measure in _measures(grid))
    varied = "; ".join(f"{name} = {grid_text(axis)}" for name, axis in config.vary.items())
    if config.only_published:
        varied += ", at the published points alone"
    numbers = {name: value for name, value in grid.fixed.items() if not isinstance(value, str)}
    sizes = [f"{name} = {value:g}" for name, value in numbers.items() if name != "told_K"]
    design = f"Measured: {measured}. Varied: {varied}. Fixed: {', '.join(sizes) or 'no size'}."
    if not config.problems:
        design += f" {_noise_sentence(config)}"
    if not config.shared:
        return f"{design} Every problem is drawn on its own."
    if config.problems:
        return f"{design} Within one trial, every point's problem is drawn from the same random stream."
    return f"{design} Within one trial, points share the matrix, signal and noise as far as their settings allow."


def published(config: SweepConfig) -> Placement | None:
    if config.published is None:
        return None
    return matcher.users_placement(config.published, config.grid, config.published_trials)


def cautions(config: SweepConfig) -> list[str]:
    found = []
    skipped = config.grid.design.size - len(config.grid.points)
    if skipped and not config.only_published:
        found.append(f"left out: {counted(skipped, 'point')} with K above m or N")
    return found + config.cautions_about(published(config))


EXPERIMENT = Experiment[SweepConfig](
    settings=SweepConfig,
    layout=Table(),
    required_columns=("solver", "metric", "value", "ci_low", "ci_high", "trials", "errors"),
    side_tables=("sweep-solvers", _RESIDUALS, "overall"),
    figures=figure_names,
    tables=tables,
    charts=charts,
    sentences=sentences,
    summary=summary,
    description=description,
    published=published,
    cautions=cautions,
    tabulates_points=True,
)
