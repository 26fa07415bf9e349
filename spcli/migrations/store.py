"""Opening a folder's store, whichever release made it.

A run migrates the store itself. A reader leaves it as it is, and migrates a temporary copy.
"""

import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from spcli._utils.files import is_file
from spcli.config import yamlfile
from spcli.engine.store import FORMAT_VERSION, Pair, Store
from spcli.exceptions import InputError

_TO_FORMAT_2 = """
ALTER TABLE trials ADD COLUMN missed INTEGER;
ALTER TABLE trials ADD COLUMN false_alarms INTEGER;
ALTER TABLE trials ADD COLUMN scores TEXT;
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
"""
_TO_FORMAT_3 = """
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
ALTER TABLE solvers ADD COLUMN is_check INTEGER;
"""
# Formats 1 and 2 show only by its label that a solver checks another. Format 3 recorded the listings of folders, and
# reported a shared support for every plug-in that did not raise on several vectors.
_TO_FORMAT_4 = """
ALTER TABLE cells RENAME TO old_cells;
ALTER TABLE solvers RENAME TO old_solvers;
CREATE TABLE cells (id INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE);
CREATE TABLE solvers (
    id INTEGER PRIMARY KEY, identity TEXT NOT NULL UNIQUE, label TEXT NOT NULL, is_check INTEGER NOT NULL DEFAULT 0
);
INSERT INTO cells SELECT id, identity FROM old_cells;
INSERT INTO solvers SELECT
    id, identity, label, coalesce(is_check, label GLOB 'l1-cvxpy (check of *' OR label GLOB 'l1 (check of *')
FROM old_solvers;
DROP TABLE old_cells;
DROP TABLE old_solvers;
CREATE INDEX unscored ON trials (cell, solver, trial) WHERE signal_norm IS NULL;
DELETE FROM uses WHERE sha256 GLOB 'names:*';
DELETE FROM reports WHERE report GLOB '*"joint"*' AND solver IN (
    SELECT id FROM solvers WHERE identity GLOB '*"name": "plug-in *'
);
-- The group that was romp's default.
UPDATE solvers
SET identity = replace(replace(identity, '"options": {', '"options": {"group": "max-energy", '), ', }', '}')
WHERE identity GLOB '*"name": "romp"*' AND identity NOT GLOB '*"group"*';
"""
_STEPS = {2: _TO_FORMAT_2, 3: _TO_FORMAT_3, 4: _TO_FORMAT_4}


def _facts_from_files(folder: Path) -> dict[str, str]:
    """What older stores left to the folder: the threshold, and in format 1 whether the run had finished."""
    record, config = folder / "run.json", folder / "config.yaml"
    facts = {}
    if is_file(record):
        is_current = not is_file(config) or record.stat().st_mtime + 0.5 >= config.stat().st_mtime
        facts["state"] = "finished" if is_current else "started"
    with suppress(InputError):
        threshold = yamlfile.read(config).get("threshold")
        if threshold:
            facts["threshold"] = str(threshold)
    return facts


def _without_listings(files_read: str) -> str:
    workdir, by_plugin = json.loads(files_read)
    kept = {plugin: [use for use in uses if not use[2].startswith("names:")] for plugin, uses in by_plugin.items()}
    return json.dumps([workdir, kept])


class _MigratedStore(Store):
    def _upgrade(self, version: int, *, in_place: bool) -> None:
        if not in_place:
            with closing(self._database) as original:
                self._database = sqlite3.connect("")
                original.backup(self._database)
        steps = "".join(_STEPS[later] for later in range(version + 1, FORMAT_VERSION + 1))
        facts = _facts_from_files(self.path.parent)
        with self.transaction():
            self._database.executescript(f"BEGIN; {steps} PRAGMA user_version = {FORMAT_VERSION};")
            self._database.executemany("INSERT OR IGNORE INTO facts VALUES (?, ?)", facts.items())
            for name, text in self.rows("SELECT * FROM facts WHERE name GLOB 'files read by *'"):
                self.remember(name, _without_listings(text))

    def _lacks_report(self, pair: Pair) -> bool:
        """Where an old format kept no true report, the first trial is solved again for its report alone."""
        return not self.reports(pair) and self.count(pair, 1) > 0 and not self.solvers()[pair.solver].is_check

    def count_unsolved(self, pair: Pair, trials: int) -> int:
        return super().count_unsolved(pair, trials) + self._lacks_report(pair)

    def unsolved(self, pair: Pair, start: int, stop: int) -> list[int]:
        trials = super().unsolved(pair, start, stop)
        return [0, *trials] if start == 0 and self._lacks_report(pair) else trials


def open_store(folder: Path, *, create: bool = False) -> Store:
    """Open the folder's store in today's format. Only with `create`, which is for a run, is the file changed."""
    return _MigratedStore(folder, create=create)
