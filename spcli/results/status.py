"""Look into a results folder, during a run or after it. Each query is short, so that a run never waits."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from spcli.engine.store import Store


@dataclass
class Progress:
    wanted: int = 0
    done: int = 0
    errors: Counter[str] = field(default_factory=Counter)


def progress(store: Store) -> dict[str, Progress]:
    """How far the latest run has come, by solver."""
    by_solver: dict[str, Progress] = {}
    solvers = store.solvers()
    for pair, trials in sorted(store.planned().items(), key=lambda item: item[0].solver):
        tally = by_solver.setdefault(solvers[pair.solver].label, Progress())
        tally.wanted += trials
        tally.done += store.count(pair, trials)
        for error, count in store.errors(pair, trials):
            tally.errors[error.partition("\n")[0]] += count
    return by_solver


def has_finished(folder: Path, store: Store) -> bool:
    """Whether the tables and figures are those of the last run."""
    return (folder / "run.json").exists() and store.recall("state") == "finished"
