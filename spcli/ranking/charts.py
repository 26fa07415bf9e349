"""What a ranking's two figures show, apart from how they look. `figures.py` draws them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from spcli.design.tables import Tables
from spcli.exceptions import counted
from spcli.io.csvfile import Row, grouped, numbers
from spcli.plotting.charts import Chart, solver_names
from spcli.ranking.suite import FRONTIER, SCORECARD

DEFAULT, TUNED, WITHOUT_K = "at its defaults", "tuned", "without K"


class Contender(NamedTuple):
    label: str
    name: str
    algorithm: str
    told: str
    form: str
    """`DEFAULT`, `TUNED` or `WITHOUT_K`."""
    is_compiled: bool
    is_newcomer: bool
    time: float
    scores: list[float]
    """Overall, and then in each scenario. NaN where it has not entered."""


@dataclass(kw_only=True)
class Scorecard(Chart):
    contenders: list[Contender]
    """In order of rank."""
    scenarios: list[str]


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


def _form(row: Row) -> str:
    if row["tuned"]:
        return TUNED
    return WITHOUT_K if row["is_denied_K"] else DEFAULT


def charts(tables: Tables) -> dict[str, Chart]:
    ranking, leaderboard = tables["ranking"], tables["leaderboard"].rows
    names = solver_names(ranking)
    by_cell = grouped(ranking.rows, "solver", "scenario")
    scenarios = ranking.axis("scenario").value_titles
    contenders = [
        Contender(
            label=row["solver"],
            name=names[row["solver"]],
            algorithm=ranking.solver(row["solver"]).algorithm,
            told=row["told"].replace("‖e‖", "noise"),
            form=_form(row),
            is_compiled=bool(row["compiled"]),
            is_newcomer=bool(row["is_newcomer"]),
            time=row["time"] or math.nan,
            scores=numbers([by_cell[row["solver"], name][0] for name in scenarios], "score").tolist(),
        )
        for row in leaderboard
    ]
    titles = list(scenarios.values())
    suite = ", ".join(axis.says(value) for axis, value in ranking.fixed)
    problems = counted(max(row["trials"] for row in ranking.rows), "problem")
    title = [f"Scores on {suite}", f"overall on {problems} in {leaderboard[0]['scenarios']} scenarios"]
    solvers = {solver.label: solver for solver in ranking.solvers}
    return {
        SCORECARD: Scorecard(title=title, solvers=solvers, contenders=contenders, scenarios=titles),
        FRONTIER: Frontier(title=title, solvers=solvers, contenders=contenders),
    }
