"""The trials of a results folder, in SQLite. Only the parent writes, one transaction a block.

No write-ahead log: clusters use network file systems, where it does not work.
"""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from spcli.exceptions import InputError, SpcliError
from spcli.metrics.outcomes import PREPARATION, Outcome, Outcomes
from spcli.plugins.dependencies import Use
from spcli.solvers.report import Report

FILE_NAME = "trials.sqlite"
FORMAT_VERSION = 4
_APPLICATION_ID = 0x5350434C  # "SPCL"

# SQL calls a model a "cell".
_SCHEMA = f"""
BEGIN;
CREATE TABLE cells (id INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE);
CREATE TABLE solvers (
    id INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE, label TEXT NOT NULL, is_check INTEGER NOT NULL DEFAULT 0
);
CREATE TABLE plan (
    cell INTEGER NOT NULL, solver INTEGER NOT NULL, trials INTEGER NOT NULL, PRIMARY KEY (cell, solver)
) WITHOUT ROWID;
CREATE TABLE trials (
    cell INTEGER NOT NULL, solver INTEGER NOT NULL, trial INTEGER NOT NULL,
    distortion REAL, signal_norm REAL, perturbation_norm REAL, exact_support INTEGER, iterations INTEGER,
    l1_norm REAL, fallback INTEGER, seconds REAL, error TEXT, missed INTEGER, false_alarms INTEGER, scores TEXT,
    PRIMARY KEY (cell, solver, trial)
) WITHOUT ROWID;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE reports (
    cell INTEGER NOT NULL, solver INTEGER NOT NULL, report TEXT NOT NULL, PRIMARY KEY (cell, solver, report)
) WITHOUT ROWID;
CREATE TABLE uses (
    owner_table TEXT NOT NULL, owner INTEGER NOT NULL, plugin TEXT NOT NULL,
    from_workdir INTEGER NOT NULL, path TEXT NOT NULL, sha256 TEXT NOT NULL,
    PRIMARY KEY (owner_table, owner, plugin, from_workdir, path, sha256)
) WITHOUT ROWID;
CREATE TABLE axis_values (
    cell INTEGER NOT NULL, solver INTEGER NOT NULL, settings TEXT NOT NULL, PRIMARY KEY (cell, solver)
) WITHOUT ROWID;
CREATE INDEX unscored ON trials (cell, solver, trial) WHERE signal_norm IS NULL;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
_PAGE = 20_000
_NUMBERS = ", ".join("error IS NOT NULL" if name == "error" else name for name in Outcome._fields[:-1])
_MARKS = ", ".join("?" * (3 + len(Outcome._fields)))
_PAIR = "cell = ? AND solver = ?"
_FIRST = f"{_PAIR} AND trial < ?"
_ANY_ERROR = """(error IS NOT NULL OR scores LIKE '%: {"error": %')"""  # the solver's, or a metric's
_CANNOT_WRITE = {sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY}


class Pair(NamedTuple):
    """The store's ids of a model and a solver."""

    model: int
    solver: int


class StoredSolver(NamedTuple):
    label: str
    identity: str
    is_check: bool
    """It only checks another."""


class Owner(NamedTuple):
    """A model or a solver, as what a plug-in reads files for."""

    table: Literal["cells", "solvers"]
    id: int

    @property
    def condition(self) -> str:
        return "cell = ?" if self.table == "cells" else "solver = ?"


class Origin(NamedTuple):
    """Of a user's own matrix, signal or noise."""

    location: str
    is_path: bool
    """From the results folder."""
    function: str


class FilesRead(NamedTuple):
    """By the plug-ins of an experiment's last finished run."""

    workdir: str
    """The folder that its command was typed in, from the results folder."""
    uses: dict[str, set[Use]]


class Store:
    def __init__(self, folder: Path, *, create: bool) -> None:
        """Open the folder's store. One that is damaged, foreign or newer is refused and left as it is."""
        self.path = folder / FILE_NAME
        if not create and not self.path.is_file():
            raise InputError(f"{folder} holds no {FILE_NAME}; name the --out folder of a run")
        with self._explaining():
            self._database = sqlite3.connect(self.path, timeout=60)
        try:
            with self._explaining():
                self._check(create)
        except BaseException:
            self._database.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.close()

    def _damaged(self, cause: object) -> InputError:
        return InputError(f"{self.path} is damaged ({cause}) and was left untouched; move it away or use another --out")

    def _check(self, create: bool) -> None:
        ((application, version, pages),) = self.rows(
            "SELECT * FROM pragma_application_id, pragma_user_version, pragma_page_count"
        )
        if pages == 0:  # new, or its run was killed while making it
            if not create:
                raise InputError(f"{self.path} holds no trials yet; start a run first")
            self._database.executescript(_SCHEMA)
        elif application != _APPLICATION_ID:
            raise self._damaged("it is not a store of spcli")
        elif version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format {version}, newer than this spcli's {FORMAT_VERSION}, and was "
                "left untouched; upgrade spcli or use another --out"
            )
        elif self.rows("PRAGMA quick_check(1)") != [("ok",)]:
            raise self._damaged("it fails SQLite's integrity check")
        elif version < FORMAT_VERSION:
            self._upgrade(version, in_place=create)

    def _upgrade(self, version: int, *, in_place: bool) -> None:
        raise SpcliError(f"{self.path} has format {version}; open it with `spcli.migrations.store.open_store`")

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in _CANNOT_WRITE:
                raise SpcliError(
                    f"cannot write {self.path}: {error}; the trials stored so far are whole, so free some space "
                    "on the disk and run the same command to resume"
                ) from None
            if code == sqlite3.SQLITE_BUSY:
                raise SpcliError(f"another program has locked {self.path}; close it and run again") from None
            raise self._damaged(error) from None

    def rows(self, query: str, *parameters: object) -> list[Any]:
        with self._explaining():
            return self._database.execute(query, parameters).fetchall()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._explaining(), self._database:
            yield

    def _number(self, query: str, *parameters: object) -> int:
        return int(self.rows(query, *parameters)[0][0])

    def model(self, identity: str) -> Owner:
        self.rows("INSERT OR IGNORE INTO cells (identity) VALUES (?)", identity)
        return Owner("cells", self._number("SELECT id FROM cells WHERE identity = ?", identity))

    def solver(self, identity: str, label: str) -> Owner:
        self.rows("INSERT OR IGNORE INTO solvers (identity, label) VALUES (?, ?)", identity, label)
        self.rows("UPDATE solvers SET label = ? WHERE identity = ?", label, identity)
        return Owner("solvers", self._number("SELECT id FROM solvers WHERE identity = ?", identity))

    def mark_solver(self, solver: int, *, is_check: bool) -> None:
        self.rows("UPDATE solvers SET is_check = ? WHERE id = ?", is_check, solver)

    def has_trials(self, owner: Owner) -> bool:
        return bool(self.rows(f"SELECT 1 FROM trials WHERE {owner.condition} LIMIT 1", owner.id))

    def set_aside(self, owner: Owner) -> None:
        """Keep its trials, under an identity that no run asks for."""
        ((identity,),) = self.rows(f"SELECT identity FROM {owner.table} WHERE id = ?", owner.id)
        renamed = json.dumps(json.loads(identity) | {"set_aside": owner.id}, sort_keys=True)
        self.rows(f"UPDATE {owner.table} SET identity = ? WHERE id = ?", renamed, owner.id)

    def uses(self, owner: Owner, plugin: str) -> set[Use]:
        query = "SELECT from_workdir, path, sha256 FROM uses WHERE owner_table = ? AND owner = ? AND plugin = ?"
        return {Use(bool(from_workdir), *rest) for from_workdir, *rest in self.rows(query, *owner, plugin)}

    def add_uses(self, owner: Owner, plugin: str, uses: Iterable[Use]) -> None:
        for use in uses:
            self.rows("INSERT OR IGNORE INTO uses VALUES (?, ?, ?, ?, ?, ?)", *owner, plugin, *use)

    def forget_uses(self, owner: Owner) -> None:
        self.rows("DELETE FROM uses WHERE owner_table = ? AND owner = ?", *owner)

    def model_uses(self, model: int, source: str) -> set[Use]:
        """Of the plug-in that a model calls `source`."""
        return self.uses(Owner("cells", model), source.removeprefix("plug-in "))

    def planned_uses(self) -> dict[str, set[Use]]:
        """By plug-in, for the latest run."""
        query = """
            SELECT DISTINCT plugin, from_workdir, path, sha256 FROM uses
            WHERE owner_table = 'cells' AND owner IN (SELECT cell FROM plan)
            OR owner_table = 'solvers' AND owner IN (SELECT solver FROM plan)
        """
        found: dict[str, set[Use]] = {}
        for plugin, from_workdir, *rest in self.rows(query):
            found.setdefault(plugin, set()).add(Use(bool(from_workdir), *rest))
        return found

    def remember_files_read(self, experiment: str, read: FilesRead) -> None:
        uses = {plugin: sorted(own) for plugin, own in read.uses.items()}
        self.remember(f"files read by {experiment}", json.dumps([read.workdir, uses]))

    def files_read(self, experiment: str) -> FilesRead | None:
        text = self.recall(f"files read by {experiment}")
        if text is None:
            return None
        workdir, uses = json.loads(text)
        return FilesRead(workdir, {plugin: set(map(Use._make, own)) for plugin, own in uses.items()})

    def set_axis_values(self, pair: Pair, settings: dict[str, Any]) -> None:
        self.rows("INSERT OR REPLACE INTO axis_values VALUES (?, ?, ?)", *pair, json.dumps(settings))

    def axis_values(self) -> dict[Pair, dict[str, Any]]:
        """The values of the axes at which each pair last stood."""
        return {Pair(model, solver): json.loads(text) for model, solver, text in self.rows("SELECT * FROM axis_values")}

    def remember_origin(self, source: str, origin: Origin) -> None:
        self.remember(f"origin of {source}", json.dumps(origin))

    def origin(self, source: str) -> Origin | None:
        text = self.recall(f"origin of {source}")
        return Origin(*json.loads(text)) if text else None

    def clear_plan(self) -> None:
        self.rows("DELETE FROM plan")

    def plan(self, pair: Pair, trials: int) -> None:
        self.rows("INSERT OR REPLACE INTO plan VALUES (?, ?, ?)", *pair, trials)

    def planned(self) -> dict[Pair, int]:
        return {Pair(model, solver): trials for model, solver, trials in self.rows("SELECT * FROM plan")}

    def models(self) -> dict[int, str]:
        return dict(self.rows("SELECT id, identity FROM cells"))

    def solvers(self) -> dict[int, StoredSolver]:
        rows = self.rows("SELECT id, label, identity, is_check FROM solvers")
        return {key: StoredSolver(*rest) for key, *rest in rows}

    def remember(self, name: str, value: str) -> None:
        self.rows("INSERT OR REPLACE INTO facts VALUES (?, ?)", name, value)

    def recall(self, name: str) -> str | None:
        return next((value for (value,) in self.rows("SELECT value FROM facts WHERE name = ?", name)), None)

    def forget(self, identity: str, solver: int, *, errors_only: bool) -> None:
        pair = "cell = (SELECT id FROM cells WHERE identity = ?) AND solver = ?"
        if errors_only:
            self.rows(f"DELETE FROM trials WHERE {pair} AND {_ANY_ERROR}", identity, solver)
        else:
            self.rows(f"DELETE FROM trials WHERE {pair}", identity, solver)
            self.rows(f"DELETE FROM reports WHERE {pair}", identity, solver)

    def forget_all(self) -> None:
        self.rows("DELETE FROM trials")
        self.rows("DELETE FROM reports")

    def add(self, rows: Iterable[Sequence[Any]], reports: Iterable[tuple[Pair, Report]] = ()) -> None:
        """Store (model, solver, trial, *outcome) rows with their reports, all or none. A stored trial stays."""
        texts = [(*pair, report.as_json()) for pair, report in reports]
        with self.transaction():
            self._database.executemany("INSERT OR IGNORE INTO reports VALUES (?, ?, ?)", texts)
            self._database.executemany(f"INSERT OR IGNORE INTO trials VALUES ({_MARKS})", rows)

    def unscored(self) -> list[tuple[Pair, int, Outcome]]:
        """The planned trials that have only an error, as one does that has ended its worker."""
        query = """
            SELECT cell, solver, trial, error, seconds FROM trials INDEXED BY unscored
            CROSS JOIN plan USING (cell, solver) WHERE signal_norm IS NULL AND trial < plan.trials
        """
        return [
            (Pair(model, solver), trial, Outcome(error=error, seconds=seconds))
            for model, solver, trial, error, seconds in self.rows(query)
        ]

    def replace(self, pair: Pair, trial: int, outcome: Sequence[Any]) -> None:
        self.rows(f"REPLACE INTO trials VALUES ({_MARKS})", *pair, trial, *outcome)

    def some_outcomes(self, pair: Pair, trials: int, most: int) -> list[tuple[int, Outcome]]:
        """Of the first `trials` trials, about `most` that are evenly spread, each after its number."""
        query = f"SELECT trial, {', '.join(Outcome._fields)} FROM trials WHERE {_FIRST} AND trial % ? = 0"
        step = 1 + self.count(pair, trials) // most
        return [(trial, Outcome(*fields)) for trial, *fields in self.rows(query, *pair, trials, step)]

    def reports(self, pair: Pair) -> list[Report]:
        return [Report.from_json(text) for (text,) in self.rows(f"SELECT report FROM reports WHERE {_PAIR}", *pair)]

    def count(self, pair: Pair, trials: int) -> int:
        return self._number(f"SELECT count(*) FROM trials WHERE {_FIRST}", *pair, trials)

    def seconds(self, pair: Pair, trials: int) -> float:
        return float(self.rows(f"SELECT total(seconds) FROM trials WHERE {_FIRST}", *pair, trials)[0][0])

    def preparations(self, pair: Pair, trials: int) -> tuple[int, float]:
        """How often a solver was trained for these trials, and the seconds in all."""
        query = f"SELECT scores FROM trials WHERE {_FIRST} AND scores IS NOT NULL"
        scores = [json.loads(text) for (text,) in self.rows(query, *pair, trials)]
        seconds = [own[PREPARATION] for own in scores if PREPARATION in own]
        return len(seconds), sum(seconds)

    def errors(self, pair: Pair, trials: int) -> list[tuple[str, int]]:
        """Each error among the first `trials` trials, and how often it occurred."""
        query = f"SELECT error, count(*) FROM trials WHERE {_FIRST} AND error IS NOT NULL GROUP BY error"
        return self.rows(query, *pair, trials)

    def error(self, pair: Pair, trial: int) -> str:
        ((error,),) = self._between("error", pair, trial, trial + 1)
        return error or ""

    def first_error(self, pair: Pair) -> tuple[int, str]:
        query = f"SELECT trial, error FROM trials WHERE {_PAIR} AND error IS NOT NULL ORDER BY trial LIMIT 1"
        ((trial, error),) = self.rows(query, *pair)
        return trial, error

    def _between(self, columns: str, pair: Pair, start: int, stop: int) -> list[Any]:
        query = f"SELECT {columns} FROM trials WHERE {_PAIR} AND trial >= ? AND trial < ? ORDER BY trial"
        return self.rows(query, *pair, start, stop)

    def count_unsolved(self, pair: Pair, trials: int) -> int:
        return trials - self.count(pair, trials)

    def unsolved(self, pair: Pair, start: int, stop: int) -> list[int]:
        stored = {trial for (trial,) in self._between("trial", pair, start, stop)}
        return [trial for trial in range(start, stop) if trial not in stored]

    def outcomes(self, pair: Pair, trials: int, *, with_scores: bool) -> Outcomes:
        table = np.empty((len(Outcomes._fields) - 1, trials))
        for start in range(0, trials, _PAGE):
            stop = min(start + _PAGE, trials)
            table[:, start:stop] = np.array(self._between(_NUMBERS, pair, start, stop), float).T
        texts = self._between("scores", pair, 0, trials) if with_scores else []
        return Outcomes._make([*table, [json.loads(text or "{}") for (text,) in texts]])

    def pages(self) -> Iterator[list[Any]]:
        """Every (model, solver, trial, *outcome) row, in short queries."""
        query = f"SELECT cell, solver, trial, {', '.join(Outcome._fields)} FROM trials"
        query += f" WHERE (cell, solver, trial) > (?, ?, ?) ORDER BY cell, solver, trial LIMIT {_PAGE}"
        last = (-1, -1, -1)
        while page := self.rows(query, *last):
            yield page
            last = page[-1][:3]
