"""`make archive`: run every built-in on the standard suite, in each of its forms, and write the archive.

The trials are kept in runs/archive, so it resumes, and recomputes only a solver whose revision has changed.
"""

from dataclasses import dataclass
from pathlib import Path

from spcli._utils.files import write_text
from spcli.design.choice import SOLVER, Choice
from spcli.engine.engine import Mode
from spcli.ranking.archive import Archive, as_text, path_of
from spcli.ranking.entries import Entry
from spcli.ranking.scenarios import newcomers
from spcli.ranking.settings import RankingConfig, sample_of
from spcli.results import agreement
from spcli.results.failures import failures
from spcli.results.runner import opened, require_agreement
from spcli.solvers.registry import SOLVERS, Solver


@dataclass
class _FieldConfig(RankingConfig):
    """The built-ins are the newcomers, and there is no archive yet to meet."""

    def _resolve_own(self) -> None:
        self._resolve_sizes()


def _entering(solver: Solver, label: str) -> Choice[Solver]:
    return Choice(kind=SOLVER, label=label, builtin=solver.name)


def field_configs(folder: Path) -> list[RankingConfig]:
    """One for the solvers at their defaults and tuned, and one for those that can also do without K."""
    told = _FieldConfig(out=folder)
    denied = _FieldConfig(out=folder, told_K="none")
    for solver in SOLVERS.values():
        if solver.is_bound:
            continue
        told.solvers += (_entering(solver, solver.name),)
        if solver.tuning:
            label = f"{solver.name} (tuned)"
            told.solvers += (_entering(solver, label),)
            told.tune |= {f"{label}.{option}": listed for option, listed in solver.tuning.items()}
        if solver.uses_K and not solver.needs_K:
            denied.solvers += (_entering(solver, f"{solver.name} (no K)"),)
    told.resolve()
    denied.resolve()
    return [told, denied]


def revision_of(entry: Entry) -> int:
    """Today's, under any of the options that it ran with."""
    solver = SOLVERS[entry.algorithm]
    return max(solver.revision_with(options) for options in ({}, *entry.options.values()))


def declared_grids() -> dict[str, dict[str, list[object]]]:
    tunable = [solver for solver in SOLVERS.values() if solver.tuning]
    return {solver.name: {option: list(listed) for option, listed in solver.tuning.items()} for solver in tunable}


def _entries_of(config: RankingConfig) -> list[Entry]:
    with opened(config, Mode()) as engine:
        engine.begin([])
        entries = newcomers(config, engine, config.seed).entries
        require_agreement(agreement.agreements(engine), config.folder)
        for story in failures(engine).stories:
            print(story)
    return entries


def main() -> None:
    configs = field_configs(Path("runs", "archive"))
    entries = {entry.label: entry for config in configs for entry in _entries_of(config)}
    revisions = {label: revision_of(entry) for label, entry in entries.items()}
    archive = Archive(entries, revisions, declared_grids(), sample_of(configs[0].problems))
    write_text(path_of(configs[0].suite), as_text(archive))


if __name__ == "__main__":
    main()
