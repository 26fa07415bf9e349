"""Look into a results folder, during a run or after it. Each query is short, so that a run never waits."""

import json
import os
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from spcli._utils.files import is_file
from spcli.design.choice import relative_to
from spcli.engine.provenance import UsesByPlugin
from spcli.engine.store import FILE_NAME, Store
from spcli.exceptions import InputError, ResultWarning, SpcliError, warn
from spcli.migrations.store import open_store
from spcli.plugins.dependencies import sha256_of
from spcli.results import filenames
from spcli.results.locks import is_running
from spcli.results.outputs import experiments_in


@dataclass
class Completion:
    wanted: int = 0
    done: int = 0
    errors: Counter[str] = field(default_factory=Counter)


def progress(store: Store) -> dict[str, Completion]:
    """How far the latest run has come, by solver."""
    by_solver: dict[str, Completion] = {}
    solvers = store.solvers()
    for pair, trials in sorted(store.planned().items(), key=lambda item: item[0].solver):
        tally = by_solver.setdefault(solvers[pair.solver].label, Completion())
        tally.wanted += trials
        tally.done += store.count(pair, trials)
        for error, count in store.errors(pair, trials):
            tally.errors[error.partition("\n")[0]] += count
    return by_solver


def has_finished(folder: Path, store: Store) -> bool:
    """Whether the tables and figures are those of the last run."""
    return (folder / filenames.RECORD).exists() and store.recall("state") == "finished"


def remember_inputs(store: Store, experiment: str, hashes: Iterable[tuple[str, str]]) -> None:
    """Paths are kept from the results folder, so that they still hold when the whole project moves."""
    paths = [
        (relative_to(store.path.parent, os.path.dirname(path)), os.path.basename(path), own) for path, own in hashes
    ]
    store.remember(f"inputs of {experiment}", json.dumps(sorted(paths)))


def changed_inputs(folder: Path, store: Store) -> list[str]:
    """The files that are no longer as the folder's experiments read them. No user's code is run to find them."""
    changed = []
    for experiment in experiments_in(folder):
        for place, name, sha256 in json.loads(store.recall(f"inputs of {experiment.name}") or "[]"):
            path = os.path.normpath(os.path.join(folder.resolve(), place, name))
            if sha256_of(path) != sha256:
                changed.append(
                    os.path.join(relative_to(Path(), os.path.dirname(path)), name).removeprefix(f".{os.sep}")
                )
    return changed


class Status(NamedTuple):
    by_solver: dict[str, Completion]
    state: str
    changed: str = ""
    """The file that makes it stale."""

    @property
    def done(self) -> int:
        return sum(own.done for own in self.by_solver.values())

    @property
    def left(self) -> int:
        return sum(own.wanted for own in self.by_solver.values()) - self.done

    @property
    def errors(self) -> int:
        return sum(own.errors.total() for own in self.by_solver.values())

    @property
    def text(self) -> str:
        return f"{self.state}, since {self.changed} has changed or is gone" if self.changed else self.state


def status_of(folder: Path) -> Status:
    running = is_running(folder)
    with open_store(folder) as store:
        found = Status(progress(store), "running")
        if running:
            return found
        if found.left or not has_finished(folder, store):
            return found._replace(state="stopped")
        changed = changed_inputs(folder, store)
    return found._replace(state="stale", changed=changed[0]) if changed else found._replace(state="finished")


def warn_if_stale(folder: Path) -> None:
    """For a command that shows a folder's tables. A folder needs no store for that, so none is no fault."""
    with suppress(SpcliError), open_store(folder) as store:
        if store.recall("state") == "started":
            warn(
                f"the last run in {folder} has not finished, so these are the results of an earlier one", ResultWarning
            )
        elif changed := changed_inputs(folder, store):
            warn(
                f"the results in {folder} are stale, since {changed[0]} has changed or is gone; run again",
                ResultWarning,
            )


class LastRun(NamedTuple):
    workdir: Path
    """The folder that its command was typed in."""
    uses: UsesByPlugin | None
    """None if there is no record."""


def last_run(folder: Path, experiment: str) -> LastRun:
    if not is_file(folder / FILE_NAME):
        return LastRun(Path.cwd(), None)
    with open_store(folder) as store:
        if not has_finished(folder, store):
            raise InputError(f"the run in {folder} has not finished; run its command again to resume it")
        recorded = store.files_read(experiment)
        if recorded is None:
            return LastRun(Path.cwd(), None)
        workdir = (folder / recorded.workdir).resolve()
        return LastRun(workdir if workdir.is_dir() else Path.cwd(), recorded.uses)
