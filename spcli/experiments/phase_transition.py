"""Figure 2: how often each solver recovers a signal exactly, against its sparsity."""

from matplotlib.axes import Axes

from spcli.config.models import PhaseTransitionConfig
from spcli.engine.run import Sweep
from spcli.experiments import grid as contract
from spcli.experiments.grid import Closing, Experiment, Figures, Tables
from spcli.metrics.critical import critical_sparsities, paper_algorithm, paper_value
from spcli.report import curves
from spcli.report.figures import panels
from spcli.report.tables import Row, Table, grouped
from spcli.stats import wilson
from spcli.theory.threshold import l1_threshold

_PAPER_MARK = {"color": "0.35", "marker": "o", "markerfacecolor": "white", "linestyle": ""}


def measure(config: PhaseTransitionConfig, sweep: Sweep) -> Tables:
    table = []
    for cell, choice, outcomes in contract.points(sweep, contract.signal_by_K(config), "signal"):
        successes = int(outcomes.recovered(config.threshold).sum())
        rate, low, high = wilson(successes, config.trials)
        table.append(
            contract.place_columns(cell, choice)
            | {"trials": config.trials, "successes": successes, "errors": outcomes.errors}
            | {"rate": rate, "ci_low": low, "ci_high": high}
            | contract.solver_columns(config, choice, outcomes.fallbacks)
        )
    return {"phase-transition": table, "critical-sparsity": critical_sparsities(table)}


def _mark_paper_values(axes: Axes, rows: Table, entries: dict[str, curves.Entry]) -> bool:
    """A pin for each of the paper's values; pins at the same K stand on one another."""
    pinned: dict[str, int] = {}
    for label, curve in grouped(rows, "solver").items():
        K, algorithm = paper_value(curve[0]), paper_algorithm(curve[0])
        if K is not None and algorithm not in pinned and curve[0]["K"] <= K <= curve[-1]["K"]:
            look, height = entries[label][0], 1.06 + 0.045 * list(pinned.values()).count(K)
            pinned[algorithm] = K
            axes.vlines(K, 0, height, color=look["color"], linewidth=0.6, alpha=0.7)
            axes.plot(K, height, **curves.markers_only(look, markerfacecolor="white"))
    return bool(pinned)


def _theoretical_K50(rows: Table) -> float | None:
    m, N, sparsities = rows[0]["m"], rows[0]["N"], [row["K"] for row in rows]
    if rows[0].get("matrix", "gaussian") not in contract.L1_THEORY_MATRICES:
        return None
    K = m * l1_threshold(m / N)
    return K if min(sparsities) <= K <= max(sparsities) else None


def draw(table: Table) -> Figures:
    entries, by_signal = curves.solver_entries(table), grouped(table, "signal")
    figure, axes = panels(len(by_signal), height=2.9, sharey=True)
    theory, pinned = _theoretical_K50(table), False
    for panel, (signal, rows) in zip(axes, by_signal.items(), strict=True):
        for label, curve in grouped(rows, "solver").items():
            curves.draw_curve(panel, curve, "K", "rate", entries[label][0])
        pinned |= _mark_paper_values(panel, rows, entries)
        if theory is not None:
            panel.vlines(theory, 0, 1, **curves.GUIDE)
        panel.set(title=curves.signal_title(signal), xlabel="sparsity K", yticks=[0, 0.25, 0.5, 0.75, 1])
        curves.whole_ticks(panel)
    axes[0].set(ylabel="frequency of exact recovery", ylim=(-0.03, 1.14 if pinned else 1.03))
    guides = [(_PAPER_MARK, "pins: the paper's critical K")] if pinned else []
    guides += [(curves.GUIDE, f"ℓ1 50% point in theory, {theory:.1f}")] if theory is not None else []
    curves.legend(figure, [*entries.values(), *guides])
    figure.suptitle(f"{curves.setting_title(table)}, 95% bands")
    return {"phase-transition": figure}


def closing(tables: Tables) -> Closing:
    def with_interval(row: Row, name: str) -> str:
        return f"{row[name]} [{row[f'{name}_low']}, {row[f'{name}_high']}]"

    table = tables["critical-sparsity"]
    extra = {"paper_K": "paper", "rate_at_paper_K": "rate there", "paper_outside_by": "outside by"}
    extra = extra if any(row["paper_K"] for row in table) else {}
    extra |= {"errors": "errors"} if any(row["errors"] for row in table) else {}
    return ["signal", "solver", "first failure", "K99", "K50", *extra.values()], [
        [row["signal"], row["solver"], row["first_failure"], with_interval(row, "K99"), with_interval(row, "K50")]
        + [row[column] for column in extra]
        for row in table
    ]


EXPERIMENT = Experiment(
    "phase-transition",
    ("signal", "solver", "m", "N", "K", "trials", "rate", "ci_low", "ci_high"),
    contract.signal_by_K,
    measure,
    draw,
    closing,
)
