"""Figure 6: the distortion of the estimate, against the size of a perturbation of the signal or of y."""

from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from spcli.arrays import Array
from spcli.config.models import NoiseConfig
from spcli.engine.outcomes import Outcomes
from spcli.engine.run import Request, Sweep
from spcli.experiments import grid as contract
from spcli.experiments.grid import Closing, Experiment, Figures, Tables
from spcli.report import curves
from spcli.report.figures import panels
from spcli.report.tables import Table, grouped, numbers
from spcli.stats import fit_line, mean_interval
from spcli.theory.bounds import known_support_ratio

_KNOWN_SUPPORT = curves.GUIDE, "support known (RMS)"
_MOST_COLUMNS = 4  # values of K in the figure that compares solvers


def plan(config: NoiseConfig) -> list[Request]:
    cells = [
        contract.cell_at(config, config.signals[0], config.m, K, perturbation=perturbation, level=level)
        for perturbation, K, level in product(config.perturbations, config.K, config.levels)
    ]
    return contract.for_all_solvers(config, cells)


def _slope(curve: Table) -> tuple[float, float, float]:
    """Distortion over perturbation, how well that line fits, and the slope for a known support."""
    line = fit_line(numbers(curve, "mean_perturbation"), numbers(curve, "mean_distortion"), through_origin=True)
    row = curve[0]
    gaussian = row.get("matrix", "gaussian") == "gaussian"
    known = known_support_ratio(row["perturbation"], row["m"], row["K"]) if gaussian else np.nan
    return line.slope, line.r_squared, known


def measure(config: NoiseConfig, sweep: Sweep) -> Tables:
    table = []
    for cell, choice, outcomes in contract.points(sweep, plan(config), "perturbation"):
        mean, low, high = mean_interval(outcomes.distortion[outcomes.answered])
        table.append(
            {"perturbation": cell.perturbation, "solver": choice.label, "m": cell.m, "N": cell.N, "K": cell.K}
            | {"level": cell.level, "trials": config.trials}
            | {"mean_perturbation": mean_interval(outcomes.perturbation_norm[outcomes.answered]).value}
            | {"mean_distortion": mean, "ci_low": low, "ci_high": high}
            | {"errors": outcomes.errors, "signal": cell.signal}
            | contract.solver_columns(config, choice, outcomes.fallbacks)
        )
    columns = ("perturbation", "solver", "K", "slope", "r_squared", "known_support_slope")
    slopes = [
        dict(zip(columns, (*key, *_slope(curve)), strict=True)) for key, curve in grouped(table, *columns[:3]).items()
    ]
    return {"noise": table, "noise-slopes": slopes}


def _draw_known_support(panel: Axes, curve: Table) -> bool:
    slope, end = _slope(curve)[2], max(row["level"] for row in curve)
    panel.plot([0, end], [0, slope * end], zorder=3, **curves.GUIDE)
    return bool(np.isfinite(slope))


def _draw_distortion(panel: Axes, curve: Table, look: curves.Look) -> None:
    answered = [row for row in curve if row["mean_perturbation"] is not None]
    curves.draw_curve(panel, answered, "mean_perturbation", "mean_distortion", look)


def _slopes_figure(table: Table, entry: curves.Entry) -> Figure:
    by_perturbation = grouped(table, "perturbation")
    figure, axes = panels(len(by_perturbation), height=3)
    for panel, (perturbation, rows) in zip(axes, by_perturbation.items(), strict=True):
        entries, known = [], False
        for place, (K, curve) in enumerate(grouped(rows, "K").items()):
            # The solver keeps its colour; markers and dashes tell the sparsities apart.
            look = curves.spare_look(place) | {"color": entry[0]["color"]} if place else entry[0]
            _draw_distortion(panel, curve, look)
            known |= _draw_known_support(panel, curve)
            slope = _slope(curve)[0]
            entries.append((look, f"K = {K}" + (f", slope {slope:.3f}" if np.isfinite(slope) else "")))
        guide = [_KNOWN_SUPPORT] if known else []
        curves.legend(panel, entries + guide, loc="upper left", ncols=1 + len(entries) // 12)
        panel.set(title=f"{perturbation.capitalize()} perturbation", xlabel="mean perturbation norm")
        panel.set(ylabel="mean distortion ‖x̂ − x‖", xlim=(0, None), ylim=(0, None))
    figure.suptitle(f"{entry[1]}: {curves.setting_title(table)}")
    return figure


def draw(table: Table) -> Figures:
    entries, paper_rows = curves.solver_entries(table), contract.featured(table)
    every_K = sorted(grouped(table, "K"))
    shown_K = {every_K[round(place)] for place in np.linspace(0, len(every_K) - 1, _MOST_COLUMNS)}
    by_panel = grouped([row for row in table if row["K"] in shown_K], "perturbation", "K")
    figure, axes = panels(len(by_panel), height=2.2, columns=len(shown_K), sharex=True, sharey="row")
    known = False
    for panel, ((perturbation, K), rows) in zip(axes, by_panel.items(), strict=True):
        for label, curve in grouped(rows, "solver").items():
            _draw_distortion(panel, curve, entries[label][0])
        known |= _draw_known_support(panel, rows)
        panel.set(title=f"{perturbation.capitalize()}, K = {K}", xlabel="mean perturbation norm")
        panel.set_ylabel("mean distortion ‖x̂ − x‖")
        panel.label_outer()
    curves.legend(figure, [*entries.values(), *([_KNOWN_SUPPORT] if known else [])])
    figure.suptitle(curves.setting_title(table))
    return {"noise": _slopes_figure(paper_rows, entries[paper_rows[0]["solver"]]), "noise-solvers": figure}


def closing(tables: Tables) -> Closing:
    headings = ["perturbation", "solver", "K", "distortion / perturbation", "R²", "support known (RMS)"]
    return headings, [list(row.values()) for row in tables["noise-slopes"]]


def distortion(config: NoiseConfig, outcomes: Outcomes) -> Array:
    """Exact recoveries tie, whatever their rounding error."""
    return np.where(outcomes.recovered(config.threshold), 0, outcomes.distortion)


EXPERIMENT = Experiment(
    "noise",
    (
        *("perturbation", "solver", "m", "N", "K", "level", "trials"),
        *("mean_perturbation", "mean_distortion", "ci_low", "ci_high"),
    ),
    plan,
    measure,
    draw,
    closing,
    loss=distortion,
)
