"""A sweep's charts: one for each measure, with its first axis as x; or its maps."""

from dataclasses import replace

import numpy as np

from spcli.design.tables import Axis, Measure, Table, Tables
from spcli.experiments.sweep_maps import best_map, solver_maps
from spcli.experiments.titles import sweep_figure
from spcli.io.csvfile import Rows, grouped, numbers
from spcli.plotting.charts import EXACT_LAW, Chart, Guide, LineChart, curve_axes, plot, side_of, with_marks
from spcli.theory.l1_recovery import l1_success

_ITERATION = Axis(name="iterations", title="iteration")
_START = "*"  # the marker at the start of a curve
_MOST_CURVES = 8  # in one panel, before an axis goes to panels
_MOST_CURVES_OF_ONE_SOLVER = 12
_MOST_RESIDUAL_PANELS = 6
_RESIDUAL_FLOOR = 1e-10  # below it, a residual is stored as zero


def _curves_and_panels(table: Table) -> tuple[list[str], list[str]]:
    """The second axis gives one curve for each value, if they stay few. Any other gives a panel for each."""
    x, *others = (axis.name for axis in table.axes)
    others = curve_axes(table.rows, x, others)
    most = _MOST_CURVES_OF_ONE_SOLVER if len(grouped(table.rows, "solver")) == 1 else _MOST_CURVES
    candidates = [name for name in others if not table.axis(name).prefers_panels]
    curve = [name for name in candidates[:1] if len(grouped(table.rows, "solver", name)) <= most]
    return curve, [name for name in others if name not in curve]


def _add_exact_law(chart: LineChart, table: Table, curve: list[str]) -> None:
    x = table.axes[0].name
    for panel in chart.panels:
        lawful = [row for row in panel.rows if table.solver(row["solver"]).is_plain_l1]
        for rows in grouped(lawful, "solver", *curve).values():
            sizes = map(table.settings_of, rows)
            law = np.array([l1_success(size["m"], size["N"], size["K"]) for size in sizes])
            panel.guides.append(Guide(EXACT_LAW, numbers(rows, x), law, rows[0]["solver"]))


def _measure_chart(table: Table, measure: Measure) -> LineChart:
    table = table.with_rows(table.rows_of(measure))
    x = table.axes[0].name
    curve, panel = _curves_and_panels(table)
    chart = plot(table, measure, x=x, curve=curve, panel=panel)
    if measure.is_timing and x == "N":  # a power law is then a straight line
        for own in chart.panels:
            own.xscale = "log2"
    has_sizes = {"m", "N", "K"} <= table.settings_of(table.rows[0]).keys()
    if table.has_exact_law and measure.builtin == "success" and has_sizes and x in ("m", "N", "K"):
        _add_exact_law(chart, table, curve)
    return chart


def _against_chart(table: Table) -> LineChart:
    """The first measure against another. The first axis runs along each curve, whose start is marked."""
    axis = table.axes[0]
    other = next(measure for measure in table.measures if measure.name == table.against)
    chart, across = (_measure_chart(table, measure) for measure in (table.measures[0], other))
    values = side_of(axis, table.rows, may_be_logarithmic=False).values
    for panel, places in zip(chart.panels, across.panels, strict=True):
        panel.xlabel, panel.xscale, panel.xlim = places.ylabel, places.yscale, places.ylim
        panel.categories, panel.guides = [], []
        for index, (curve, place) in enumerate(zip(panel.curves, places.curves, strict=True)):
            panel.curves[index] = curve = curve.against(place)
            if other.is_timing:  # the legend then says who was compiled
                curve.name = place.name
            if len(curve.x) > 1:
                panel.guides.append(Guide(axis.says(values[0]), curve.x[:1], curve.y[:1], curve.solver, _START))
    span = f"{axis.symbol or axis.title} from {axis.names(values[0])} to {axis.names(values[-1])}"
    chart.title.insert(0, span if len(values) > 1 else axis.says(values[0]))
    return chart


def _drawable(rows: Rows) -> Rows:
    """One point's residuals, with room for zero on a logarithmic axis. A last residual alone spans the panel."""
    last = max(1, *(row["iterations"] or 0 for row in rows))
    drawable = []
    for row in rows:
        floored = {
            name: max(row[name], _RESIDUAL_FLOOR) for name in ("value", "ci_low", "ci_high") if row[name] is not None
        }
        steps = [0, last] if row["iterations"] is None else [row["iterations"]]
        drawable += [row | floored | {"iterations": step} for step in steps]
    return drawable


def _residual_chart(main: Table, residuals: Table, measure: Measure) -> LineChart:
    axes = [axis.name for axis in main.axes]
    by_point = list(grouped(residuals.rows, *axes).values())
    shown = sorted({round(index) for index in np.linspace(0, len(by_point) - 1, _MOST_RESIDUAL_PANELS)})
    trials = main.rows[0]["trials"]
    rows = [row | {"trials": trials} for index in shown for row in _drawable(by_point[index])]
    table = replace(main, rows=rows, axes=[*main.axes, _ITERATION])
    chart = plot(table, replace(measure, scale="log"), x=_ITERATION.name, panel=axes)
    has_no_steps = {row["solver"] for row in residuals.rows if row["iterations"] is None}
    for curve in chart.curves:
        if curve.solver in has_no_steps:
            curve.is_flat = True
            curve.remark = "its last residual"
    if any(row["value"] == _RESIDUAL_FLOOR for row in rows):
        chart.title.insert(0, f"zero is drawn at {_RESIDUAL_FLOOR:g}")
    return chart


def _maps(tables: Tables) -> dict[str, Chart]:
    table = tables["sweep"]
    drawn: dict[str, Chart] = {}
    for measure in filter(table.rows_of, table.measures):
        maps = solver_maps(table, measure)
        drawn[sweep_figure(measure.name)] = maps
        if len(maps.ranked) > 1 and "paired" in tables and measure.has_direction:
            drawn[sweep_figure(measure.name, best=True)] = best_map(maps, tables["paired"])
    return drawn


def charts(tables: Tables, residuals: Table | None) -> dict[str, Chart]:
    if tables["sweep"].is_map:
        return _maps(tables)
    table = with_marks(tables["sweep"], tables)
    drawn: dict[str, Chart] = {}
    for measure in table.measures:
        if table.against and measure is table.measures[0]:
            drawn[sweep_figure(measure.name)] = _against_chart(table)
        elif measure.builtin == "residual" and residuals:
            drawn[sweep_figure(measure.name)] = _residual_chart(table, residuals, measure)
        elif table.rows_of(measure):
            drawn[sweep_figure(measure.name)] = _measure_chart(table, measure)
    return drawn
