"""`make archive`: run the baselines on the standard suite, and write the archive.

An entry is kept unless its solver's revision, its tuning grid or the problems that this machine draws have changed.
After any other change, such as to the number of tuning trials, delete the archive to recompute them all.
The trials are kept in runs/archive meanwhile, so that it can resume.
"""

from pathlib import Path

from spcli._utils.files import write_text
from spcli.engine.engine import Mode
from spcli.ranking.baselines import Baseline, BaselinesConfig, baselines_of
from spcli.ranking.entries import ARCHIVE_PATH, Archive, Entry, as_text, carried_archive
from spcli.ranking.scenarios import computed
from spcli.ranking.settings import RankingConfig
from spcli.ranking.suite import STANDARD, are_same_draws, suite_named
from spcli.results.runner import opened
from spcli.solvers.registry import SOLVERS


def revision_of(entry: Entry) -> int:
    """Today's, under any of the options that it ran with."""
    solver = SOLVERS[entry.algorithm]
    return max(solver.revision_with(options) for options in ({}, *entry.options.values()))


def grid_of(baseline: Baseline) -> dict[str, list[object]]:
    return {option: list(listed) for option, listed in baseline.grid.items()}


def is_current(archive: Archive, baseline: Baseline) -> bool:
    label = baseline.label
    if label not in archive.entries:
        return False
    return (archive.revisions[label], archive.grids[label]) == (revision_of(archive.entries[label]), grid_of(baseline))


def main() -> None:
    suite, baselines = suite_named(STANDARD), baselines_of(STANDARD)
    old = carried_archive() if ARCHIVE_PATH.exists() else Archive({}, {}, {}, {}, [])
    sample = suite.sample()
    has_these_problems = are_same_draws(old.sample, sample)
    entries, open_ends = dict(old.entries), dict(old.open_ends)
    if stale := [own for own in baselines.values() if not (has_these_problems and is_current(old, own))]:
        run = RankingConfig(out=Path("runs", "archive"), trials=suite.trials)
        # Any baseline serves to open the folder. `computed` sets an engine beside it for each kind.
        with opened(BaselinesConfig(run, suite, suite.seed, stale[:1]), Mode()) as engine:
            engine.begin([])
            for entry, picks in computed(engine, suite, suite.seed, stale):
                entries[entry.label] = entry
                open_ends[entry.label] = sum(bool(pick.at_an_end) for pick in picks)
                if entry.errors.any():
                    print(f"{entry.label} gave an error in {entry.errors.sum()} solves, which score 0")
    archive = Archive(
        entries={label: entries[label] for label in baselines},
        revisions={label: revision_of(entries[label]) for label in baselines},
        grids={label: grid_of(baseline) for label, baseline in baselines.items()},
        open_ends={label: open_ends[label] for label in baselines},
        sample=sample,
    )
    write_text(ARCHIVE_PATH, as_text(archive))


if __name__ == "__main__":
    main()
