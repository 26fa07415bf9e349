"""What a ranking's two figures show, apart from how they look. `figures.py` draws them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from spcli.design.tables import Tables
from spcli.exceptions import counted
from spcli.io.csvfile import grouped, numbers
from spcli.plotting.charts import Chart, solver_names
from spcli.ranking.suite import FRONTIER, POOLED, SCORECARD


class Contender(NamedTuple):
    label: str
    name: str
    told: str
    is_compiled: bool
    is_newcomer: bool
    is_reference: bool
    time: float
    scores: list[float]
    """Those that pool scenarios, and then in each scenario. NaN where it has not entered."""


@dataclass(kw_only=True)
class Scorecard(Chart):
    contenders: list[Contender]
    """In order of rank."""
    scenarios: list[str]
    pooled: int
    """How many of those, at the start, pool others."""


@dataclass(kw_only=True)
class Frontier(Chart):
    contenders: list[Contender]


def on_frontier(contenders: list[Contender]) -> list[Contender]:
    """Those that score more than every quicker one, from the quickest on."""
    found: list[Contender] = []
    for contender in sorted(contenders, key=lambda own: (own.time, -own.scores[0])):
        if not found or contender.scores[0] > found[-1].scores[0]:
            found.append(contender)
    return found


def charts(tables: Tables) -> dict[str, Chart]:
    ranking, leaderboard = tables["ranking"], tables["leaderboard"].rows
    names = solver_names(ranking)
    by_cell = grouped(ranking.rows, "solver", "scenario")
    scenarios = ranking.axis("scenario").value_titles
    contenders = []
    for solver in ranking.solvers:
        row = next((row for row in leaderboard if row["solver"] == solver.label), {})
        cells = [by_cell.get((solver.label, name), [{"score": None}])[0] for name in scenarios]
        contender = Contender(
            label=solver.label,
            name=names[solver.label],
            told=solver.told.replace("‖e‖", "noise"),
            is_compiled=bool(row.get("compiled")),
            is_newcomer=bool(row.get("is_newcomer")),
            is_reference=solver.is_bound,
            time=row.get("time") or math.nan,
            scores=numbers(cells, "score").tolist(),
        )
        contenders.append(contender)
    titles, pooled = list(scenarios.values()), len(scenarios.keys() & set(POOLED))
    suite = ", ".join(axis.says(value) for axis, value in ranking.fixed)
    problems = counted(max(row["trials"] for row in ranking.rows), "problem")
    title = [f"Scores on {suite}", f"overall on {problems} in {leaderboard[0]['scenarios']} scenarios"]
    solvers = {solver.label: solver for solver in ranking.solvers}
    return {
        SCORECARD: Scorecard(title=title, solvers=solvers, contenders=contenders, scenarios=titles, pooled=pooled),
        FRONTIER: Frontier(
            title=title, solvers=solvers, contenders=[own for own in contenders if not own.is_reference]
        ),
    }
