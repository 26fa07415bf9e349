"""Figure 2: how often each solver recovers a signal exactly, against its sparsity."""

import math

from spcli.config.designs import PhaseTransitionConfig
from spcli.csvfile import Row, Table, grouped, numbers
from spcli.engine.run import Sweep
from spcli.experiments import rows
from spcli.experiments.experiment import Experiment, Summary, Tables
from spcli.metrics.critical import critical_columns, first_failure, rerun_range
from spcli.published import dai_milenkovic as paper
from spcli.published.verdicts import compared
from spcli.report.charts import EXACT_LAW, Chart, Guide, plot, with_marks
from spcli.stats import wilson
from spcli.theory.exact_law import l1_success


def _critical_row(config: PhaseTransitionConfig, curve: Table) -> Row:
    solver = next(solver for solver in config.solvers if solver.label == curve[0]["solver"])
    row = {column: curve[0][column] for column in ("signal", "solver")} | critical_columns(curve)
    caption = paper.caption_value(row, solver) if paper.has_its_problems(config) else None
    ends, on_grid = (row["first_failure"], row["K99"]), [point for point in curve if point["K"] in paper.GRID]
    comparable = caption is not None and all(isinstance(end, int) for end in ends)
    has_grid = caption is not None and len(on_grid) == len(paper.GRID)
    low, high = rerun_range(curve, paper.GRID, paper.TRIALS) if has_grid else (None, None)
    return row | {
        "paper_K": caption,
        "rate_at_paper_K": next((point["rate"] for point in curve if point["K"] == caption), None),
        "paper_outside_by": caption - min(max(caption, ends[0]), ends[1]) if caption and comparable else None,
        "errors": sum(point["errors"] for point in curve),
        "grid_K": first_failure(on_grid) if has_grid else None,
        "grid_K_low": low,
        "grid_K_high": high,
    }


def measure(config: PhaseTransitionConfig, sweep: Sweep) -> Tables:
    requests, table = rows.signal_by_K(config), []
    sweep.complete_to(config.precision, requests, lambda outcomes: [outcomes.recovered(config.threshold)])
    for at in rows.measured(sweep, requests):
        point, outcomes = at.point, at.outcomes
        successes = int(outcomes.recovered(config.threshold).sum())
        rate, low, high = wilson(successes, outcomes.trials)
        exact = (
            l1_success(point.m, point.N, point.K) if rows.has_exact_law(config, config.matrix, at.signal) else math.nan
        )
        table.append(
            at.place
            | {"trials": outcomes.trials, "successes": successes, "errors": outcomes.errors}
            | {"rate": rate, "ci_low": low, "ci_high": high}
            | rows.solver_columns(config, at.solver, outcomes.fallbacks)
            | {"l1_exact": exact}
        )
    critical = [_critical_row(config, curve) for curve in grouped(table, "signal", "solver").values()]
    verdicts = compared(paper.matches(config, table, "rate"), ["signal", "solver"], ["K"], is_rate=True)
    return {"phase-transition": table, "critical-sparsity": critical, "paired": rows.pooled_pairs(sweep)} | verdicts


def charts(tables: Tables) -> dict[str, Chart]:
    table = with_marks(tables["phase-transition"], tables)
    chart = plot(table, "K", "rate", "rate of exact recovery", panel=["signal"], is_rate=True)
    for panel in chart.panels:
        l1 = [row for row in panel.rows if rows.is_plain_l1(row) and row.get("l1_exact") is not None]
        if curve := next(iter(grouped(l1, "solver").values()), None):
            panel.guides.append(Guide(EXACT_LAW, numbers(curve, "K"), numbers(curve, "l1_exact"), l1[0]["solver"]))
    return {"phase-transition": chart}


def summary(tables: Tables) -> Summary:
    def with_range(row: Row, name: str) -> str | None:
        ends = row.get(f"{name}_low"), row.get(f"{name}_high")
        return row.get(name) and f"{row[name]}" + (f" [{ends[0]}, {ends[1]}]" if ends[0] else "")

    table = tables["critical-sparsity"]
    extra = {"grid_K": "first failure on the paper's grid [rerun]", "paper_K": "paper"}
    extra = extra if "published" in tables and any(row.get("grid_K") for row in table) else {}
    extra |= {"errors": "errors"} if any(row["errors"] for row in table) else {}
    lines = [
        [
            row["signal"],
            row["solver"],
            row["first_failure"],
            *(with_range(row, name) for name in ("K99", "K50", *extra)),
        ]
        for row in table
    ]
    return Summary(["signal", "solver", "first failure", "K99", "K50", *extra.values()], lines)


EXPERIMENT = Experiment(
    "phase-transition",
    ("signal", "solver", "m", "N", "K", "trials", "rate", "ci_low", "ci_high"),
    ("critical-sparsity",),
    lambda config: ["phase-transition"],
    rows.signal_by_K,
    measure,
    charts,
    summary,
    lambda config: (
        f"The rate of exact recovery from noiseless measurements at m = {config.m} and N = {config.N}, "
        f"for K = {rows.grid_text(config.K)}. Every trial draws a new problem."
    ),
    paper.figure_of,
)
