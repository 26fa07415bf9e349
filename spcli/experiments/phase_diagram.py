"""The Donoho–Tanner diagram: for each δ = m/N, the ρ = K/m at which a solver recovers half of the signals."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from spcli.config.designs import PhaseDiagramConfig
from spcli.csvfile import Row, grouped, numbers
from spcli.engine.run import Request, Sweep
from spcli.experiments import rows
from spcli.experiments.experiment import Experiment, Summary, Tables
from spcli.metrics.transition_search import PROBE_TRIALS, Transition, search
from spcli.problems.point import Point
from spcli.report.charts import EXACT_LAW, Chart, Guide, plot
from spcli.theory.exact_law import LARGEST_M, l1_midpoint
from spcli.theory.threshold import l1_threshold

_EDGES = {"below-range": ("v", 0.015), "above-range": ("^", 0.985)}


class Target(NamedTuple):
    """One search. The signal and the solver are indices into the config's."""

    signal: int
    solver: int
    delta: float


def _point(config: PhaseDiagramConfig, signal: int, delta: float, K: int) -> Point:
    return config.point(config.signals[signal], config.rows_at(delta), K)


def _reach(config: PhaseDiagramConfig) -> list[Request]:
    places = product(range(len(config.signals)), config.deltas)
    return rows.for_all_solvers(
        config, [_point(config, *at, K + 1) for at in places for K in range(config.rows_at(at[1]))]
    )


def likely_plan(config: PhaseDiagramConfig) -> list[Request]:
    """About what the search will ask for, taking ℓ1's transition for every solver's."""
    requests = []
    for signal, delta in product(range(len(config.signals)), config.deltas):
        m = config.rows_at(delta)
        trials = config.trials + min(PROBE_TRIALS, config.trials) * math.ceil(math.log2(m + 1))
        point = _point(config, signal, delta, max(1, round(m * l1_threshold(delta))))
        requests.append(Request(point, range(len(config.solvers)), trials))
    return requests


def _transitions(config: PhaseDiagramConfig, sweep: Sweep, targets: list[Target]) -> dict[Target, Transition]:
    """Advance all searches together, so that each round keeps every worker busy."""
    searches = {target: search(config.rows_at(target.delta), config.trials) for target in targets}
    wanted, found = {target: next(steps) for target, steps in searches.items()}, {}
    while wanted:
        requests = {
            Target(signal, solver, delta): [
                Request(_point(config, signal, delta, K), [solver], n) for K, n in by_K.items()
            ]
            for (signal, solver, delta), by_K in wanted.items()
        }
        sweep.complete(request for batch in requests.values() for request in batch)
        wanted = {}
        for target, batch in requests.items():
            recovered = {at.K: sweep.outcomes(at, target.solver, n).recovered(config.threshold) for at, _, n in batch}
            try:
                wanted[target] = searches[target].send({K: int(flags.sum()) for K, flags in recovered.items()})
            except StopIteration as end:
                found[target] = end.value
    return found


def _row(config: PhaseDiagramConfig, sweep: Sweep, target: Target, transition: Transition) -> Row:
    signal, solver, m = config.signals[target.signal], config.solvers[target.solver], config.rows_at(target.delta)
    points = (_point(config, target.signal, target.delta, K + 1) for K in range(m))
    outcomes = [
        sweep.outcomes(point, target.solver) for point in points if target.solver in sweep.planned.get(point, ())
    ]
    rho, low, high = (min(max(K / m, 0.0), 1.0) for K in transition.K50) if transition.K50 else [math.nan] * 3
    has_theory = config.matrix.has("like_gaussian") and not signal.has("is_complex")
    theory = l1_threshold(m / config.N, nonnegative=config.nonnegative) if has_theory else math.nan
    exact = (
        l1_midpoint(m, config.N) / m
        if rows.has_exact_law(config, config.matrix, signal) and m <= LARGEST_M
        else math.nan
    )
    return (
        {"signal": signal.label, "solver": solver.label, "N": config.N, "delta": target.delta}
        | {"rho50": rho, "ci_low": low, "ci_high": high, "trials": transition.trials}
        | {"m": m, "status": transition.status, "l1_theory": theory, "errors": sum(o.errors for o in outcomes)}
        | rows.solver_columns(config, solver, sum(o.fallbacks for o in outcomes))
        | {"l1_exact": exact}
    )


def measure(config: PhaseDiagramConfig, sweep: Sweep) -> Tables:
    targets = list(map(Target._make, product(range(len(config.signals)), range(len(config.solvers)), config.deltas)))
    found = _transitions(config, sweep, targets)
    table = [_row(config, sweep, target, found[target]) for target in targets]
    return {"phase-diagram": table, "paired": rows.pooled_pairs(sweep)}


def charts(tables: Tables) -> dict[str, Chart]:
    # A point stands at the δ that was measured: m is a whole number.
    table = [row | {"delta": row["m"] / row["N"]} if row.get("m") else row for row in tables["phase-diagram"]]
    chart, deltas = (
        plot(table, "delta", "rho50", "ρ = K/m at 50% recovery", panel=["signal"]),
        np.linspace(0.002, 1, 200),
    )
    for panel in chart.panels:
        panel.xlim = panel.ylim = (0, 1)
        for text, nonnegative in (("ℓ1, large real Gaussian Φ", False), ("the same with x ≥ 0", True)):
            panel.guides.append(
                Guide(text, deltas, np.array([l1_threshold(d, nonnegative=nonnegative) for d in deltas]))
            )
        if l1 := [row for row in panel.rows if rows.is_plain_l1(row) and row.get("l1_exact")]:
            panel.guides.append(Guide(EXACT_LAW, numbers(l1, "delta"), numbers(l1, "l1_exact"), l1[0]["solver"]))
        for row in panel.rows:
            if row.get("status") in _EDGES:
                (marker, height), text = (
                    _EDGES[row["status"]],
                    f"{row['solver']}: {row['status'].split('-')[0]} the searched range",
                )
                panel.guides.append(Guide(text, np.array([row["delta"]]), np.array([height]), row["solver"], marker))
    return {"phase-diagram": chart}


def summary(tables: Tables) -> Summary:
    table = tables["phase-diagram"]
    lines = [
        [*key, *(row["status"] if row["rho50"] is None else row["rho50"] for row in own), own[0]["l1_theory"]]
        for key, own in grouped(table, "signal", "delta").items()
    ]
    return Summary(["signal", "δ", *(f"ρ50 {label}" for label in grouped(table, "solver")), "ℓ1 theory"], lines)


EXPERIMENT = Experiment(
    "phase-diagram",
    ("signal", "solver", "N", "delta", "rho50", "ci_low", "ci_high"),
    (),
    lambda config: ["phase-diagram"],
    likely_plan,
    measure,
    charts,
    summary,
    lambda config: (
        f"The ρ = K/m at which half of the signals are recovered, at N = {config.N} and "
        f"δ = m/N = {rows.grid_text(config.deltas)}. Bisection brackets it, and a logistic curve is fitted to "
        "the trials "
        "spent around it, which count as one point here. Every trial draws a new problem."
    ),
    reach=_reach,
)
