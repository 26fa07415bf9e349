"""What `spcli rank` declares: its files, its cautions and its paragraph of methods."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from spcli.design.tables import Table, Tables
from spcli.experiments.experiment import Experiment, Summary
from spcli.metrics.registry import RECOVERED
from spcli.published.matcher import Placement
from spcli.ranking.settings import ENTRY_FILES, NEAREST, RankingConfig
from spcli.ranking.suite import FIRST, FRONTIER, SCORE, SCORECARD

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


def _entry_difference(stored: Path, found: Path) -> str | None:
    from spcli.ranking.entry_files import difference

    return difference(stored, found)


def _cautions(config: RankingConfig) -> list[str]:
    if config.has_archive:
        return []
    why = f"spcli stores no scores for {config.suite}"
    if config.draws_other_problems:
        why = "this machine draws other problems than the archive's"
    return [f"{why}, so the baselines are computed here; all of them take over an hour of CPU time, once for a folder"]


def _description(config: RankingConfig) -> str:
    suite = config.problems
    titles = "; ".join(scenario.title for scenario in suite.scenarios)
    by_f1 = " and ".join(scenario.name for scenario in suite.scenarios if scenario.metric == "f1")
    source = "The baselines' scores on these same problems come from the archive that spcli carries."
    if config.is_reseeded:
        source = f"The suite is drawn afresh, and the {NEAREST} baselines nearest on its own draw are computed again."
    elif not config.has_archive:
        source = "The baselines are computed here."
    sentences = [
        f"The suite {suite.name} has {len(suite.scenarios)} scenarios of {suite.points} points each: {titles}.",
        f"Without noise, a trial scores 1 if ‖x̂ − x‖ ≤ {RECOVERED:g}·‖x‖, and otherwise 0. With noise, it scores its "
        "error in decibels as a share of that of least squares on the true support, from 0 to 1.",
        by_f1 and f"In {by_f1}, it scores the F1 of its support.",
        "An error scores 0. A score is 100 times the mean.",
        "" if suite.name == FIRST else "The noiseless and the noisy scenarios weigh equally in the overall score.",
        source,
        "Tuned entries have one setting for each scenario, chosen on other trials.",
        *(
            f"The scores of {own.label} are those that its entry states, and were not replayed."
            for own in config.visitors
        ),
        "Comparisons are Student's paired tests over the trial numbers, with Holm's correction.",
    ]
    return " ".join(filter(None, sentences))


EXPERIMENT = Experiment[RankingConfig](
    settings=RankingConfig,
    layout=Table(keys=["scenario", "solver"], measures=[SCORE]),
    required_columns=("scenario", "solver", "score", "ci_low", "ci_high", "rank"),
    side_tables=("leaderboard", "rivals", "best-rivals", "reseeded"),
    figures=lambda config: (SCORECARD, FRONTIER),
    attachments=lambda config: ENTRY_FILES[: len(config.solvers)],
    possible_attachments=ENTRY_FILES,
    attachment_difference=_entry_difference,
    tables=_tables,
    charts=_charts,
    summary=_summary,
    sentences=_sentences,
    description=_description,
    describes_problems=True,
    cautions=_cautions,
)
