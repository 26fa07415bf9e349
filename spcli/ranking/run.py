"""The course of a ranking: the newcomers, then any baselines that must be computed here, then the tables."""

from dataclasses import replace

import numpy as np

from spcli.design.tables import Table, Tables
from spcli.engine.engine import Engine
from spcli.experiments import tuning
from spcli.metrics.statistics import SIGNIFICANT
from spcli.ranking import tables
from spcli.ranking.baselines import baselines_of
from spcli.ranking.entries import Entry, carried_archive
from spcli.ranking.entry_files import entry_text
from spcli.ranking.scenarios import Entered, computed, newcomers
from spcli.ranking.settings import ENTRY_FILES, NEAREST, RankingConfig
from spcli.ranking.tables import Field

_FAILING, _WORKING = 0.2, 0.5  # mean scores at an easiest point


def _fails_on_complex_alone(config: RankingConfig, entry: Entry) -> bool:
    """On the easiest points, which any working solver passes."""
    is_complex = np.array([scenario.is_complex for scenario in config.problems.scenarios])
    easiest = entry.scores.mean(axis=2).max(axis=1)
    return bool(easiest[is_complex].max() < _FAILING and easiest[~is_complex].mean() > _WORKING)


def _notes(field: Field, entered: Entered) -> list[str]:
    notes = []
    config = field.config
    suite = config.problems
    complex_ones = " and ".join(scenario.name for scenario in suite.scenarios if scenario.is_complex)
    declined = {own.label: "its entry has it so" for own in config.visitors if not own.entered.all()}
    for label, reason in (entered.declined | declined).items():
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
        notes.append(f"{len(config.left_out)} solvers of the leaderboard are left out of this ranking")
    return notes


def _overfitting_notes(reseeded: Table) -> list[str]:
    return [
        f"{row['solver']} loses {-row['change_of_lead']:.1f} points to its baselines on the fresh draw, so it may be "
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


def _baselines(config: RankingConfig, engine: Engine | None) -> list[Entry]:
    if config.has_archive:
        return [carried_archive().entries[own.label].first(config.trials) for own in config.baselines]
    assert engine
    found = {own.label: own for own, _ in computed(engine, config.problems, config.problems.seed, config.baselines)}
    return [found[own.label] for own in config.baselines]


def _on_fresh_seed(field: Field, engine: Engine) -> Tables:
    config = field.config
    nearest = {own.label: own for newcomer in field.newcomers for own in field.nearest_baselines(newcomer, NEAREST)}
    entered = newcomers(config, engine, config.seed)
    baselines = [baselines_of(config.suite)[label] for label in nearest]
    rerun = computed(engine, config.problems, config.seed, baselines, list(nearest.values()))
    fresh = Field(config, entered.entries, [entry for entry, _ in rerun])
    reseeded = tables.reseeded(field, fresh)
    return _tables_of(fresh, entered, _overfitting_notes(reseeded)) | {"reseeded": reseeded}


def ranking_tables(config: RankingConfig, engine: Engine | None) -> Tables:
    """The leaderboard alone needs no engine, and so no folder."""
    entered = newcomers(config, engine, config.problems.seed) if engine else Entered([], [], {})
    field = Field(config, [*entered.entries, *config.visitors], _baselines(config, engine), config.submitted)
    found = _on_fresh_seed(field, engine) if engine and config.is_reseeded else _tables_of(field, entered, [])
    texts = (entry_text(entry, config.problems) for entry in entered.entries)
    return found | {"ranking": replace(found["ranking"], attached=dict(zip(ENTRY_FILES, texts, strict=False)))}
