"""`make archive`: run the built-ins on the standard suite, in each of their forms, and write the archive.

An entry is kept unless its solver's revision or tuning grid has changed; delete the archive to recompute them all.
The trials are kept in runs/archive meanwhile, so that it can resume.
"""

from collections.abc import Collection
from pathlib import Path

from spcli._utils.files import write_text
from spcli.design.axes import Axes
from spcli.design.choice import SOLVER, Choice
from spcli.engine.engine import Mode
from spcli.ranking.entries import Archive, Entry, archive_of, as_text, path_of
from spcli.ranking.scenarios import newcomers
from spcli.ranking.settings import RankingConfig, sample_of
from spcli.ranking.suite import STANDARD, suite_named
from spcli.results import agreement
from spcli.results.failures import failures
from spcli.results.runner import opened, require_agreement
from spcli.solvers.registry import SOLVERS, Solver


def field_configs(folder: Path, kept: Collection[str] = ()) -> list[RankingConfig]:
    """Make one for the solvers at their defaults and tuned, and one for those that can also do without K."""
    told = RankingConfig(out=folder, archived=[])
    denied = RankingConfig(out=folder, archived=[], told_K="none")

    def enter(config: RankingConfig, solver: Solver, label: str, grid: Axes) -> None:
        if label not in kept:
            config.solvers += (Choice(kind=SOLVER, label=label, builtin=solver.name),)
            config.tune |= {f"{label}.{option}": listed for option, listed in grid.items()}

    for solver in SOLVERS.values():
        if solver.is_bound:
            continue
        enter(told, solver, solver.name, {})
        if solver.tuning:
            enter(told, solver, f"{solver.name} (tuned)", dict(solver.tuning))
        if solver.uses_K and not solver.needs_K:
            enter(denied, solver, f"{solver.name} (no K)", {})
    configs = [config for config in (told, denied) if config.solvers]
    for config in configs:
        config.resolve()
    return configs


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


def _current_entries() -> dict[str, Entry]:
    if not path_of(STANDARD).exists():
        return {}
    archive, grids = archive_of(STANDARD), declared_grids()
    return {
        label: entry
        for label, entry in archive.entries.items()
        if entry.algorithm in SOLVERS
        and archive.revisions[label] == revision_of(entry)
        and (not entry.tuned or archive.grids[entry.algorithm] == grids.get(entry.algorithm))
    }


def main() -> None:
    folder = Path("runs", "archive")
    found = _current_entries()
    found |= {entry.label: entry for config in field_configs(folder, set(found)) for entry in _entries_of(config)}
    entries = {solver.label: found[solver.label] for config in field_configs(folder) for solver in config.solvers}
    revisions = {label: revision_of(entry) for label, entry in entries.items()}
    archive = Archive(entries, revisions, declared_grids(), sample_of(suite_named(STANDARD)))
    write_text(path_of(STANDARD), as_text(archive))


if __name__ == "__main__":
    main()
