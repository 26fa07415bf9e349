"""Look into a results folder, during a run or after it. Each query is short, so that a run never waits."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from spcli.engine.store import Pair, Store
from spcli.metrics.outcomes import Outcome
from spcli.problems.model import Model

_POINT = ("signal", "matrix", "m", "N", "K", "seed", "decay", "perturbation", "level")
_OPTIONAL = {field.name: field.default for field in fields(Model) if field.name not in (*_POINT, "revision")}
_ERROR = Outcome._fields.index("error") + 1
EXPORT_COLUMNS = (
    *("solver", *_POINT, "trial", *Outcome._fields[:_ERROR], "solver_identity", "in_last_run"),
    *(*Outcome._fields[_ERROR:], *_OPTIONAL),
)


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
    """Whether the tables and figures are those of the last run. Format 1 shows it only by the files' times."""
    record, config = folder / "run.json", folder / "config.yaml"
    if not record.exists() or (state := store.recall("state")) == "started":
        return False
    return state == "finished" or not config.exists() or record.stat().st_mtime + 0.5 >= config.stat().st_mtime


def raw_trials(store: Store) -> Iterator[tuple[Any, ...]]:
    """Every stored trial, under `EXPORT_COLUMNS`."""
    for page in store.pages():
        # Read after each page, since a run may have added some.
        points = {key: _OPTIONAL | json.loads(identity) for key, identity in store.models().items()}
        solvers, plan = store.solvers(), store.planned()
        for point, solver, trial, *outcome in page:
            (label, identity), at, error = solvers[solver], points[point], outcome[_ERROR - 1]
            first = (*outcome[: _ERROR - 1], error and error.partition("\n")[0])
            last = (
                *outcome[_ERROR:],
                *(at[name] + 0 if isinstance(at[name], bool) else at[name] for name in _OPTIONAL),
            )
            yield (
                label,
                *(at[name] for name in _POINT),
                trial,
                *first,
                identity,
                int(trial < plan.get(Pair(point, solver), 0)),
                *last,
            )
