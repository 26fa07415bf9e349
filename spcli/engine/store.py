"""The trials of a results folder, in SQLite. Only the parent writes, one transaction a block.

No write-ahead log: clusters use network file systems, where it does not work.
"""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from spcli.engine.messages import Outcome
from spcli.errors import InputError, SpcliError

FILE_NAME = "trials.sqlite"
LOCK_NAME = ".lock"
FORMAT_VERSION = 1
_APPLICATION_ID = 0x5350434C  # "SPCL"

_SCHEMA = f"""
BEGIN;
CREATE TABLE cells (id INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE);
CREATE TABLE solvers (id INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE, label TEXT NOT NULL);
CREATE TABLE plan (
    cell INTEGER NOT NULL, solver INTEGER NOT NULL, trials INTEGER NOT NULL, PRIMARY KEY (cell, solver)
) WITHOUT ROWID;
CREATE TABLE trials (
    cell INTEGER NOT NULL, solver INTEGER NOT NULL, trial INTEGER NOT NULL,
    distortion REAL, signal_norm REAL, perturbation_norm REAL, exact_support INTEGER, iterations INTEGER,
    l1_norm REAL, fallback INTEGER, seconds REAL, error TEXT,
    PRIMARY KEY (cell, solver, trial)
) WITHOUT ROWID;
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
_PAIR = "cell = ? AND solver = ?"
_FIRST = f"{_PAIR} AND trial < ?"
_CANNOT_WRITE = {sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY}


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

    def cell_id(self, identity: str) -> int:
        self.rows("INSERT OR IGNORE INTO cells (identity) VALUES (?)", identity)
        return self.rows("SELECT id FROM cells WHERE identity = ?", identity)[0][0]

    def solver_id(self, identity: str, label: str) -> int:
        self.rows("INSERT OR IGNORE INTO solvers (identity, label) VALUES (?, ?)", identity, label)
        self.rows("UPDATE solvers SET label = ? WHERE identity = ?", label, identity)
        return self.rows("SELECT id FROM solvers WHERE identity = ?", identity)[0][0]

    def clear_plan(self) -> None:
        self.rows("DELETE FROM plan")

    def plan(self, cell: int, solver: int, trials: int) -> None:
        self.rows("INSERT OR REPLACE INTO plan VALUES (?, ?, ?)", cell, solver, trials)

    def forget(self, cell: int, solver: int, *, errors_only: bool) -> None:
        self.rows(f"DELETE FROM trials WHERE {_PAIR} AND (error IS NOT NULL OR NOT ?)", cell, solver, errors_only)

    def add(self, rows: Iterable[Sequence[Any]]) -> None:
        """Store (cell, solver, trial, *outcome) rows: all of them or none."""
        with self.transaction():
            marks = ", ".join("?" * (3 + len(Outcome._fields)))
            self._database.executemany(f"INSERT OR IGNORE INTO trials VALUES ({marks})", rows)

    def count(self, cell: int, solver: int, trials: int) -> int:
        return self.rows(f"SELECT count(*) FROM trials WHERE {_FIRST}", cell, solver, trials)[0][0]

    def seconds(self, cell: int, solver: int, trials: int) -> float:
        return self.rows(f"SELECT total(seconds) FROM trials WHERE {_FIRST}", cell, solver, trials)[0][0]

    def errors(self, cell: int, solver: int, trials: int) -> list[tuple[str, int]]:
        """Each error among the first `trials` trials, and how often it occurred."""
        query = f"SELECT error, count(*) FROM trials WHERE {_FIRST} AND error IS NOT NULL GROUP BY error"
        return self.rows(query, cell, solver, trials)

    def first_error(self, cell: int, solver: int) -> tuple[int, str]:
        query = f"SELECT trial, error FROM trials WHERE {_PAIR} AND error IS NOT NULL ORDER BY trial LIMIT 1"
        return self.rows(query, cell, solver)[0]

    def between(self, columns: str, cell: int, solver: int, start: int, stop: int) -> list[Any]:
        """Columns of the stored trials from `start` up to `stop`, in order."""
        query = f"SELECT {columns} FROM trials WHERE {_PAIR} AND trial >= ? AND trial < ? ORDER BY trial"
        return self.rows(query, cell, solver, start, stop)
