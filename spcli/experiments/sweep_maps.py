"""A sweep's maps: a measure over its first two axes for each solver, and who is best at each point."""

from dataclasses import replace

import numpy as np

from spcli.design.tables import Measure, Table
from spcli.io.csvfile import Row, grouped
from spcli.metrics.statistics import SIGNIFICANT
from spcli.plotting.charts import Guide
from spcli.plotting.maps import Lead, MapChart, plot_map
from spcli.theory.l1_recovery import l1_threshold


def l1_guide(*, nonnegative: bool) -> Guide:
    """Its x is δ, and its y is ρ."""
    deltas = np.linspace(0.002, 1, 200)
    rhos = np.array([l1_threshold(delta, nonnegative=nonnegative) for delta in deltas])
    return Guide("ℓ1 limit, x ≥ 0" if nonnegative else "ℓ1 limit", deltas, rhos)


def _theory(table: Table, settings: Row) -> list[Guide]:
    """ℓ1's threshold, if one axis is δ or m, the other is ρ or K, and the model is one that theory covers."""
    if not table.has_exact_law:
        return []
    guide = l1_guide(nonnegative=False)
    m = guide.x * settings["N"]
    measurements = {"delta": guide.x, "m": m}
    sparsities = {"rho": guide.y, "K": guide.y * m}
    x, y = (axis.name for axis in table.axes[:2])
    if x in measurements and y in sparsities:
        return [guide._replace(x=measurements[x], y=sparsities[y])]
    if x in sparsities and y in measurements:
        return [guide._replace(x=sparsities[x], y=measurements[y])]
    return []


def solver_maps(table: Table, measure: Measure) -> MapChart:
    chart = plot_map(table.with_rows(table.rows_of(measure)), measure)
    if measure.is_timing:  # theory says nothing of time
        return chart
    for layer in chart.layers:
        layer.guides += _theory(table, table.settings_of(layer.rows[0]))
    return chart


def best_map(maps: MapChart, paired: Table) -> MapChart:
    """A lead is a significant sign test in the table of pairs, whose wins already allow for which way is better."""
    significant = [row for row in paired.rows if row["metric"] == maps.measure.name and row["p_value"] < SIGNIFICANT]
    by_layer = grouped(significant, *maps.further_axes)
    layers = []
    for layer in maps.layers:
        leads = set()
        for row in by_layer.get(layer.key, []):
            winner, loser = row["solver_a"], row["solver_b"]
            if row["wins"] < row["losses"]:
                winner, loser = loser, winner
            leads.add(Lead(winner, loser, (maps.y.index(row), maps.x.index(row))))
        layers.append(replace(layer, leads=leads))
    return replace(maps, layers=layers, shows_best=True, lead_test=f"sign test, p < {SIGNIFICANT:g}")
