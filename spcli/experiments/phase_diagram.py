"""The Donoho–Tanner diagram: for each δ = m/N, the ρ = K/m at which a solver recovers half of the signals."""

import math
from itertools import product

import numpy as np

from spcli.config.models import PhaseDiagramConfig
from spcli.engine.run import Request, Sweep
from spcli.experiments import grid as contract
from spcli.experiments.grid import Closing, Experiment, Figures, Tables
from spcli.metrics.transition_search import PROBE_TRIALS, Transition, search
from spcli.problems.draw import Cell
from spcli.report import curves
from spcli.report.figures import panels
from spcli.report.tables import Row, Table, grouped
from spcli.theory.threshold import l1_threshold

Target = tuple[str, int, float]  # a signal, a solver's place and a δ

_EDGES = {"below-range": ("v", 0.015), "above-range": ("^", 0.985)}
_THEORY: curves.Look = curves.GUIDE | {"color": "black"}


def _cell(config: PhaseDiagramConfig, signal: str, delta: float, K: int) -> Cell:
    return contract.cell_at(config, signal, config.rows_at(delta), K)


def likely_plan(config: PhaseDiagramConfig) -> list[Request]:
    """About what the search will ask for, taking ℓ1's transition for every solver's."""
    requests = []
    for signal, delta in product(config.signals, config.deltas):
        m = config.rows_at(delta)
        trials = config.trials + min(PROBE_TRIALS, config.trials) * math.ceil(math.log2(m + 1))
        cell = _cell(config, signal, delta, max(1, round(m * l1_threshold(delta))))
        requests.append(Request(cell, range(len(config.solvers)), trials))
    return requests


def _transitions(config: PhaseDiagramConfig, sweep: Sweep, targets: list[Target]) -> dict[Target, Transition]:
    """Advance all searches together, so that each round keeps every worker busy."""
    searches = {target: search(config.rows_at(target[2]), config.trials) for target in targets}
    wanted, found = {target: next(steps) for target, steps in searches.items()}, {}
    while wanted:
        requests = {
            (signal, solver, delta): [Request(_cell(config, signal, delta, K), [solver], n) for K, n in by_K.items()]
            for (signal, solver, delta), by_K in wanted.items()
        }
        sweep.complete(request for batch in requests.values() for request in batch)
        wanted = {}
        for target, batch in requests.items():
            recovered = {cell.K: sweep.outcomes(cell, target[1], n).recovered(config.threshold) for cell, _, n in batch}
            try:
                wanted[target] = searches[target].send({K: int(flags.sum()) for K, flags in recovered.items()})
            except StopIteration as end:
                found[target] = end.value
    return found


def _row(config: PhaseDiagramConfig, sweep: Sweep, target: Target, transition: Transition) -> Row:
    (signal, solver, delta), m = target, config.rows_at(target[2])
    cells = [
        cell
        for cell, by_solver in sweep.planned.items()
        if (cell.signal, cell.m) == (signal, m) and solver in by_solver
    ]
    outcomes, choice = [sweep.outcomes(cell, solver) for cell in cells], config.solvers[solver]
    rho, low, high = (min(max(K / m, 0.0), 1.0) for K in transition.K50) if transition.K50 else [math.nan] * 3
    theory = l1_threshold(m / config.N) if config.matrix.name in contract.L1_THEORY_MATRICES else math.nan
    return (
        {"signal": signal, "solver": choice.label, "N": config.N, "delta": delta}
        | {"rho50": rho, "ci_low": low, "ci_high": high, "trials": transition.trials}
        | {"m": m, "status": transition.status, "l1_theory": theory, "errors": sum(o.errors for o in outcomes)}
        | contract.solver_columns(config, choice, sum(o.fallbacks for o in outcomes))
    )


def measure(config: PhaseDiagramConfig, sweep: Sweep) -> Tables:
    targets = list(product(config.signals, range(len(config.solvers)), config.deltas))
    found = _transitions(config, sweep, targets)
    return {"phase-diagram": [_row(config, sweep, target, found[target]) for target in targets]}


def draw(table: Table) -> Figures:
    # A point stands at the δ that was measured: m is a whole number.
    table = [row | {"delta": row["m"] / row["N"]} if row.get("m") else row for row in table]
    entries, by_signal = curves.solver_entries(table), grouped(table, "signal")
    figure, axes = panels(len(by_signal), height=3.6, sharey=True)
    deltas, guides = np.linspace(0.002, 1, 200), {}
    for panel, (signal, rows) in zip(axes, by_signal.items(), strict=True):
        for label, curve in grouped(rows, "solver").items():
            curves.draw_curve(panel, curve, "delta", "rho50", entries[label][0])
        for row in rows:
            if row.get("status") in _EDGES:
                marker, height = _EDGES[row["status"]]
                mark: curves.Look = {"marker": marker, "linestyle": "", "markerfacecolor": "white"}
                panel.plot(row["delta"], height, color=entries[row["solver"]][0]["color"], **mark)
                guides[marker] = mark | {"color": "0.35"}, f"{row['status'].split('-')[0]} the searched range"
        panel.plot(deltas, [l1_threshold(delta) for delta in deltas], zorder=3, **_THEORY)
        panel.set(title=curves.signal_title(signal), xlabel="δ = m/N", xlim=(0, 1), ylim=(0, 1))
    axes[0].set_ylabel("ρ = K/m at 50% recovery")
    curves.legend(figure, [*entries.values(), (_THEORY, "ℓ1 theory, real Gaussian Φ"), *guides.values()])
    figure.suptitle(f"N = {table[0]['N']}, {table[0].get('matrix') or 'unnamed'} matrix, 95% bands")
    return {"phase-diagram": figure}


def closing(tables: Tables) -> Closing:
    table = tables["phase-diagram"]
    return ["signal", "δ", *(f"ρ50 {label}" for label in grouped(table, "solver")), "ℓ1 theory"], [
        [*key, *(row["status"] if row["rho50"] is None else row["rho50"] for row in rows), rows[0]["l1_theory"]]
        for key, rows in grouped(table, "signal", "delta").items()
    ]


EXPERIMENT = Experiment(
    "phase-diagram",
    ("signal", "solver", "N", "delta", "rho50", "ci_low", "ci_high"),
    likely_plan,
    measure,
    draw,
    closing,
)
