"""The course of a ranking: the newcomers, then any baselines that must be computed here, then the tables."""

import numpy as np

from spcli.design.tables import Table, Tables
from spcli.engine.engine import Engine
from spcli.experiments import tuning
from spcli.metrics.statistics import SIGNIFICANT
from spcli.ranking import tables
from spcli.ranking.entries import Entry
from spcli.ranking.scenarios import Entered, newcomers, rerun
from spcli.ranking.settings import NEAREST, RankingConfig
from spcli.ranking.tables import Field

_FAILING, _WORKING = 0.2, 0.5  # mean scores at an easiest rung


def _fails_on_complex_alone(config: RankingConfig, entry: Entry) -> bool:
    """On the easiest rungs, which any working solver passes."""
    is_complex = np.array([scenario.is_complex for scenario in config.problems.scenarios])
    easiest = entry.scores.mean(axis=2).max(axis=1)
    return bool(easiest[is_complex].max() < _FAILING and easiest[~is_complex].mean() > _WORKING)


def _notes(field: Field, entered: Entered) -> list[str]:
    notes = []
    config = field.config
    suite = config.problems
    complex_ones = " and ".join(scenario.name for scenario in suite.scenarios if scenario.is_complex)
    for label, reason in entered.declined.items():
        notes.append(
            f"{label} has not entered {complex_ones}, which is complex, as {reason}; so for all solvers alike, "
            f"the overall rank is over the other {len(field.common)} scenarios"
        )
    for entry in entered.entries:
        if not entry.algorithm and _fails_on_complex_alone(config, entry):
            notes.append(
                f"{entry.label} fails even the easiest complex problems; if it uses Φᵀ, take the conjugate too, "
                "or leave them out with --real-only"
            )
    if config.trials < suite.trials:
        notes.append(f"this is a quick look, on the first {config.trials} of the suite's {suite.trials} trials")
    if config.left_out:
        notes.append(f"{len(config.left_out)} of the archive's entries are not among these rivals")
    return notes


def _overfitting_notes(reseeded: Table) -> list[str]:
    return [
        f"{row['solver']} loses {-row['change_of_lead']:.1f} points to its rivals on the fresh draw, so it may be "
        "tuned to the suite's own problems"
        for row in reseeded.rows
        if row["p_value"] is not None and row["p_value"] < SIGNIFICANT and row["change_of_lead"] < 0
    ]


def _tables_of(field: Field, entered: Entered, more_notes: list[str]) -> Tables:
    duels = tables.rivals(field)
    return {
        "ranking": tables.ranking(field, _notes(field, entered) + more_notes),
        "leaderboard": tables.leaderboard(field),
        "rivals": duels,
        "best-rivals": tables.best_rivals(field, duels),
        "tuning": tables.by_scenario(tuning.tuning_table(field.config, entered.picks)),
    }


def archive_alone(config: RankingConfig) -> Tables:
    """It needs no engine, and so no folder."""
    return _tables_of(Field(config, [], config.archived), Entered([], [], {}), [])


def ranking_tables(config: RankingConfig, engine: Engine) -> Tables:
    if not config.solvers:
        return archive_alone(config)
    seed = config.problems.seed
    entered = newcomers(config, engine, seed)
    rivals = rerun(config, engine, seed, config.archived) if config.draws_other_problems else config.archived
    field = Field(config, entered.entries, rivals)
    if not config.is_reseeded:
        return _tables_of(field, entered, [])

    nearest = {rival.label: rival for own in field.newcomers for rival in field.nearest_rivals(own, NEAREST)}
    entered = newcomers(config, engine, config.seed)
    fresh = Field(config, entered.entries, rerun(config, engine, config.seed, list(nearest.values())))
    reseeded = tables.reseeded(field, fresh)
    return _tables_of(fresh, entered, _overfitting_notes(reseeded)) | {"reseeded": reseeded}
