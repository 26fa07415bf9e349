"""Look into a results folder, during a run or after it. Each query is short, so that a run never waits."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from spcli.engine.messages import Outcome
from spcli.engine.store import LOCK_NAME, Store

_CELL_COLUMNS = ("signal", "matrix", "m", "N", "K", "seed", "decay", "perturbation", "level")
EXPORT_COLUMNS = ("solver", *_CELL_COLUMNS, "trial", *Outcome._fields, "solver_identity", "in_last_run")
_PAGE = 20_000


@dataclass
class Progress:
    wanted: int = 0
    done: int = 0
    errors: Counter[str] = field(default_factory=Counter)


def is_running(folder: Path) -> bool:
    if (folder / LOCK_NAME).exists():
        with suppress(OSError):
            try:
                with FileLock(folder / LOCK_NAME, timeout=0):
                    pass
            except Timeout:
                return True
    return False


def progress(store: Store) -> dict[str, Progress]:
    """How far the latest run has come, by solver."""
    by_solver: dict[str, Progress] = {}
    query = "SELECT label, cell, solver, trials FROM plan JOIN solvers ON id = solver ORDER BY solver"
    for label, cell, solver, trials in store.rows(query):
        tally = by_solver.setdefault(label, Progress())
        tally.wanted += trials
        tally.done += store.count(cell, solver, trials)
        for error, count in store.errors(cell, solver, trials):
            tally.errors[error.partition("\n")[0]] += count
    return by_solver


def raw_trials(store: Store) -> Iterator[tuple[Any, ...]]:
    """Every stored trial, under `EXPORT_COLUMNS`."""
    query = f"SELECT cell, solver, trial, {', '.join(Outcome._fields)} FROM trials"
    query += f" WHERE (cell, solver, trial) > (?, ?, ?) ORDER BY cell, solver, trial LIMIT {_PAGE}"
    last = (-1, -1, -1)
    while page := store.rows(query, *last):
        # Read after each page, since a run may have added some.
        cells = {key: json.loads(identity) for key, identity in store.rows("SELECT id, identity FROM cells")}
        solvers = {key: rest for key, *rest in store.rows("SELECT id, label, identity FROM solvers")}
        plan = {(cell, solver): trials for cell, solver, trials in store.rows("SELECT * FROM plan")}
        for cell, solver, trial, *outcome, error in page:
            (label, identity), place = solvers[solver], (cells[cell][column] for column in _CELL_COLUMNS)
            summary, planned = error and error.partition("\n")[0], trial < plan.get((cell, solver), 0)
            yield label, *place, trial, *outcome, summary, identity, int(planned)
        last = page[-1][:3]
