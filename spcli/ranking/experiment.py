"""What `spcli rank` declares: its files, its cautions and its paragraph of methods."""

from __future__ import annotations

from typing import TYPE_CHECKING

from spcli.design.grid import Request
from spcli.design.tables import Table, Tables
from spcli.experiments.experiment import Experiment, Summary
from spcli.metrics.registry import RECOVERED
from spcli.published.matcher import Placement
from spcli.ranking.settings import NEAREST, RankingConfig
from spcli.ranking.suite import FRONTIER, SCORE, SCORECARD

if TYPE_CHECKING:
    from spcli.engine.engine import Engine
    from spcli.plotting.charts import Chart


def _tables(config: RankingConfig, engine: Engine, paper: Placement | None) -> Tables:
    from spcli.ranking.run import ranking_tables

    return ranking_tables(config, engine)


def _charts(tables: Tables) -> dict[str, Chart]:
    from spcli.ranking.charts import charts

    return charts(tables)


def _summary(tables: Tables) -> Summary:
    from spcli.ranking.summary import summary

    return summary(tables)


def _sentences(tables: Tables) -> list[str]:
    from spcli.ranking.summary import sentences

    return sentences(tables)


def _reach(config: RankingConfig) -> list[Request]:
    requests = config.grid.possible_requests()
    for point in config.grid.points:
        rivals = [own for (_, scenario), own in config.rival_entrants.items() if scenario == point.at["scenario"]]
        requests.append(Request(point, rivals, config.trials))
    return requests


def _cautions(config: RankingConfig) -> list[str]:
    if not config.draws_other_problems:
        return []
    return [
        "this machine draws other problems than the archive's, so every rival is computed here too; that takes about "
        "an hour of CPU time, once for this folder"
    ]


def _description(config: RankingConfig) -> str:
    suite = config.problems
    titles = "; ".join(scenario.title for scenario in suite.scenarios)
    source = "The rivals' scores on these same problems come from the archive that spcli carries."
    if config.is_reseeded:
        source = f"The suite is drawn afresh, and the {NEAREST} rivals nearest on its own draw are computed again."
    elif config.draws_other_problems:
        source = "The rivals are computed here."
    return (
        f"The suite {suite.name} has {len(suite.scenarios)} scenarios: {titles}. Each is a ladder of {suite.rungs} "
        f"rungs. Without noise, a trial scores 1 if ‖x̂ − x‖ ≤ {RECOVERED:g}·‖x‖, and otherwise 0. With noise, it "
        "scores its error in decibels as a share of that of least squares on the true support, from 0 to 1. "
        f"An error scores 0. A score is 100 times the mean. {source} Tuned entries have one setting for each scenario, "
        "chosen on other trials. Comparisons are Student's paired tests over the trial numbers, with Holm's correction."
    )


EXPERIMENT = Experiment[RankingConfig](
    settings=RankingConfig,
    layout=Table(keys=["scenario", "solver"], measures=[SCORE]),
    required_columns=("scenario", "solver", "score", "ci_low", "ci_high", "rank"),
    side_tables=("leaderboard", "rivals", "best-rivals", "reseeded"),
    figures=lambda config: (SCORECARD, FRONTIER),
    tables=_tables,
    charts=_charts,
    summary=_summary,
    sentences=_sentences,
    description=_description,
    describes_problems=True,
    cautions=_cautions,
    reach=_reach,
)
