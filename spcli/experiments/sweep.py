"""Any metric against any axes: the loop's measurements as they are. Within one trial number, points share draws."""

from spcli.config.sweep import SweepConfig
from spcli.design.axes import axis_named
from spcli.design.choice import measure_of
from spcli.design.grid import Grid
from spcli.design.tables import Measure, Table, Tables
from spcli.engine.engine import Engine
from spcli.exceptions import InputError, counted
from spcli.experiments import sweep_charts, views
from spcli.experiments.caveats import weak_band_notes
from spcli.experiments.experiment import Experiment, Summary
from spcli.experiments.loop import Measurements, measure_grid
from spcli.experiments.solver_info import has_exact_law
from spcli.experiments.sweep_charts import RESIDUALS
from spcli.io.csvfile import Row, Rows, grouped
from spcli.metrics.statistics import Interval
from spcli.plotting.charts import curve_axes
from spcli.published import matcher
from spcli.published.matcher import Placement

_LAYOUT = Table(rows=[])


def _measures(grid: Grid) -> list[Measure]:
    return [measure_of(metric) for metric in grid.metrics]


def _main_table(grid: Grid, measurements: Measurements) -> Table:
    rows = []
    for reading in measurements.readings:
        for metric, statistic in reading.statistics.items():
            row: Row = reading.point.at | {"solver": reading.solver.label, "metric": metric}
            row |= views.interval_columns("value", statistic.interval)
            rows.append(row | {"trials": reading.trials, "errors": reading.errors + len(statistic.errors)})
    layout = Table(
        rows=[],
        keys=[*grid.design.axes, "solver", "metric"],
        axes=grid.axes,
        fixed=[(axis_named(name), value) for name, value in grid.fixed.items()],
        measures=_measures(grid),
        is_map=grid.design.is_map,
        has_exact_law=not grid.varies_a_solver and all(map(has_exact_law, grid.points)),
    )
    return views.filled(layout, rows, measurements, weak_band_notes(measurements.readings))


def _residual_rows(grid: Grid, measurements: Measurements) -> Rows:
    """A solver that reports no residuals has one row, for its last, with no number of iterations."""
    rows = []
    for metric in grid.metrics:
        if not metric.component.has_history or "iteration" in grid.design.axes:
            continue
        for reading in measurements.readings:
            statistic = reading.statistics[metric.label]
            steps: dict[int | None, Interval] = dict(enumerate(statistic.by_iteration)) or {None: statistic.interval}
            for iteration, (value, low, high) in steps.items():
                place = reading.point.at | {"solver": reading.solver.label, "iterations": iteration}
                rows.append(place | views.interval_columns("value", Interval(value, max(low, 0.0), high)))
    return rows


def _solvers_table(grid: Grid, measurements: Measurements, main: Table) -> Table:
    """For each solver, the settings that are not varied and how it ran."""
    settings: Row = dict(grid.fixed)
    if settings.get("noise") == "gaussian":
        del settings["noise"]
    settings["exact_law"] = int(main.has_exact_law)
    rows = []
    for solver in measurements.solvers:
        fallbacks = sum(reading.fallbacks for reading in measurements.readings if reading.solver is solver)
        rows.append(
            {"solver": solver.label} | settings | views.solver_columns(solver, settings.get("matrix", ""), fallbacks)
        )
    return Table(rows=rows, keys=["solver"], unsteady=["fallbacks"])


def _verdicts(grid: Grid, measurements: Measurements, paper: Placement | None) -> Tables:
    readings = [own for solver in measurements.solvers for own in measurements.readings if own.solver is solver]
    matched = [reading.point.at | {"solver": reading.solver.label} for reading in readings if reading.match]
    x, *others = grid.design.axes
    curve = curve_axes(matched, x, others)
    along = [x, *(name for name in others if name not in curve)]
    return views.verdicts(readings, paper, curve=[*curve, "solver", "metric"], along=along)


def tables(config: SweepConfig, engine: Engine, paper: Placement | None) -> Tables:
    grid = config.grid
    measurements = measure_grid(engine, paper)
    main = _main_table(grid, measurements)
    return {
        "sweep": main,
        "sweep-solvers": _solvers_table(grid, measurements, main),
        RESIDUALS: Table(rows=_residual_rows(grid, measurements), keys=[*grid.design.axes, "solver", "iterations"]),
        "tuning": views.tuning(measurements),
        "overall": measurements.overall.table(),
        "paired": views.pairs_at_each_point(measurements, main.measures),
        **_verdicts(grid, measurements, paper),
    }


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
    kinds = " or ".join(map(views.family_text, noises))
    perturbed = f"The perturbation of the {config.perturbation} is {kinds}"
    if design.values_of("snr"):
        return f"The noise is {kinds}, and snr is exactly ‖Φx‖²/‖e‖² in dB."
    if design.values_of("level"):
        return f"{perturbed}, and a level is its root-mean-square norm."
    if design.values_of("sigma"):
        return f"{perturbed}, and sigma is the standard deviation of an entry, or Student's scale."
    return "There is no noise." if all(noise.component.is_added for noise in noises) else f"The noise is {kinds}."


def description(config: SweepConfig) -> str:
    grid = config.grid
    measured = "; ".join(measure.label for measure in _measures(grid))
    varied = "; ".join(f"{name} = {views.grid_text(axis)}" for name, axis in config.vary.items())
    if config.only_published:
        varied += ", at the published points alone"
    numbers = {name: value for name, value in grid.fixed.items() if not isinstance(value, str)}
    sizes = [f"{name} = {value:g}" for name, value in numbers.items() if name != "told_K"]
    return (
        f"Measured: {measured}. Varied: {varied}. Fixed: {', '.join(sizes) or 'no size'}. {_noise_sentence(config)} "
        "Within one trial, points share the matrix, signal and noise as far as their settings allow."
    )


def published(config: SweepConfig) -> Placement | None:
    if config.published is None:
        return None
    names = [matcher.names_for(solver, config.solvers) for solver in config.solvers]
    matcher.require_columns(config.published, config.grid)
    found = matcher.placement(config.published, config.grid, names, config.published_trials)
    if not found.points:
        raise InputError(
            f"none of the points in {config.published.file_name} is on this sweep's grid; "
            "check its solvers, sizes and axes"
        )
    return found


def cautions(config: SweepConfig) -> list[str]:
    found = []
    skipped = config.grid.design.size - len(config.grid.points)
    if skipped and not config.only_published:
        found.append(f"left out: {counted(skipped, 'point')} with K above m or N")
    paper = published(config)
    if paper:
        found += [f"{paper.published.file_name}: {remark}" for remark in paper.published.remarks]
    if paper and paper.left_out:
        left_out = counted(paper.left_out, "published point")
        found.append(f"left out: {left_out} of another solver or setting, or off the grid")
    if paper and not (config.published_trials or paper.published.states_trials):
        found.append("the paper's points are taken to have 100 trials each; give their number as --published-trials")
    return found


EXPERIMENT = Experiment[SweepConfig](
    name="sweep",
    layout=_LAYOUT,
    columns=("solver", "metric", "value", "ci_low", "ci_high", "trials", "errors"),
    other_tables=("sweep-solvers", RESIDUALS, "overall"),
    figures=sweep_charts.figure_names,
    tables=tables,
    charts=sweep_charts.charts,
    summary=summary,
    description=description,
    published=published,
    cautions=cautions,
    tabulates_points=True,
)
