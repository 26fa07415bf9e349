"""A sweep's charts: one for each measure, with its first axis as x."""

import re
from dataclasses import replace

import numpy as np

from spcli.csvfile import grouped, numbers
from spcli.report.charts import EXACT_LAW, Chart, Guide, curve_axes, plot, with_marks
from spcli.tables import Axis, Measure, Table, Tables
from spcli.theory.exact_law import l1_success

RESIDUALS = "sweep-residual"
_ITERATION = Axis(name="iterations", title="iteration")
_MOST_CURVES = 8  # in one panel, before an axis goes to panels
_MOST_CURVES_OF_ONE_SOLVER = 12
_MOST_RESIDUAL_PANELS = 6


def figure_name(metric: str) -> str:
    return "sweep-" + re.sub(r"[^\w-]+", "-", metric).strip("-")


def _curves_and_panels(table: Table) -> tuple[list[str], list[str]]:
    """The second axis gives one curve for each value, if they stay few. Any other gives a panel for each."""
    x, *others = (axis.name for axis in table.axes)
    others = curve_axes(table.rows, x, others)
    most = _MOST_CURVES_OF_ONE_SOLVER if len(grouped(table.rows, "solver")) == 1 else _MOST_CURVES
    candidates = [name for name in others if not table.axis(name).prefers_panels]
    curve = [name for name in candidates[:1] if len(grouped(table.rows, "solver", name)) <= most]
    return curve, [name for name in others if name not in curve]


def _add_exact_law(chart: Chart, table: Table, curve: list[str]) -> None:
    x = table.axes[0].name
    for panel in chart.panels:
        lawful = [row for row in panel.rows if table.solver(row["solver"]).is_plain_l1]
        for rows in grouped(lawful, "solver", *curve).values():
            sizes = map(table.settings_of, rows)
            law = np.array([l1_success(size["m"], size["N"], size["K"]) for size in sizes])
            panel.guides.append(Guide(EXACT_LAW, numbers(rows, x), law, rows[0]["solver"]))


def _measure_chart(table: Table, measure: Measure, has_exact_law: bool) -> Chart:
    table = table.with_rows(table.rows_of(measure))
    x = table.axes[0].name
    curve, panel = _curves_and_panels(table)
    chart = plot(table, measure, x=x, curve=curve, panel=panel)
    if has_exact_law and measure.builtin == "success" and x in ("m", "N", "K"):
        _add_exact_law(chart, table, curve)
    return chart


def _residual_chart(main: Table, residuals: Table, measure: Measure) -> Chart:
    axes = [axis.name for axis in main.axes]
    by_point = list(grouped(residuals.rows, *axes).values())
    shown = sorted({round(index) for index in np.linspace(0, len(by_point) - 1, _MOST_RESIDUAL_PANELS)})
    trials = main.rows[0]["trials"]
    rows = [row | {"value": row["value"] or None, "trials": trials} for index in shown for row in by_point[index]]
    table = replace(main, rows=rows, axes=[*main.axes, _ITERATION])
    return plot(table, replace(measure, scale="log"), x=_ITERATION.name, panel=axes)


def charts(tables: Tables) -> dict[str, Chart]:
    table = with_marks(tables["sweep"], tables)
    has_exact_law = "sweep-solvers" in tables and bool(tables["sweep-solvers"].rows[0].get("exact_law"))
    drawn = {}
    for measure in table.measures:
        if measure.builtin == "residual" and RESIDUALS in tables:
            drawn[figure_name(measure.name)] = _residual_chart(table, tables[RESIDUALS], measure)
        elif table.rows_of(measure):
            drawn[figure_name(measure.name)] = _measure_chart(table, measure, has_exact_law)
    return drawn
