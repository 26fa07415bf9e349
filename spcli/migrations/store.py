"""Opening a folder's store, whichever release made it.

A run migrates the store itself. A reader leaves it as it is, and migrates a temporary copy.
"""

import json
import sqlite3
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

from spcli._utils.files import is_file
from spcli.config import yamlfile
from spcli.config.base import Config
from spcli.engine.engine import observed_uses
from spcli.engine.provenance import entrant_plugins, point_plugins
from spcli.engine.store import FORMAT_VERSION, Owner, Pair, Store
from spcli.exceptions import InputError, NoteWarning, warn
from spcli.plugins.dependencies import MISSING, REWRITTEN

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
ALTER TABLE cells ADD COLUMN before_format_3 INTEGER NOT NULL DEFAULT 1;
ALTER TABLE solvers ADD COLUMN before_format_3 INTEGER NOT NULL DEFAULT 1;
"""
# Formats 1 and 2 show only by its label that a solver checks another.
_TO_FORMAT_4 = """
INSERT INTO facts SELECT 'unchecked cells ' || id, '' FROM cells WHERE before_format_3;
INSERT INTO facts SELECT 'unchecked solvers ' || id, '' FROM solvers WHERE before_format_3;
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

    def _lacks_report(self, pair: Pair) -> bool:
        """Formats 1 and 2 kept no reports. The first trial is then solved again, for its report alone."""
        return not self.reports(pair) and self.count(pair, 1) > 0 and not self.solvers()[pair.solver].is_check

    def count_unsolved(self, pair: Pair, trials: int) -> int:
        return super().count_unsolved(pair, trials) + self._lacks_report(pair)

    def unsolved(self, pair: Pair, start: int, stop: int) -> list[int]:
        trials = super().unsolved(pair, start, stop)
        return [0, *trials] if start == 0 and self._lacks_report(pair) else trials


def open_store(folder: Path, *, create: bool = False) -> Store:
    """Open the folder's store in today's format. Only with `create`, which is for a run, is the file changed."""
    return _MigratedStore(folder, create=create)


def check_old_trials(store: Store, config: Config) -> None:
    """Set aside the trials of formats 1 and 2 whose plug-ins read files, since those formats kept no record of them."""
    unchecked = {name for (name,) in store.rows("SELECT name FROM facts WHERE name GLOB 'unchecked *'")}
    grid = config.grid
    if not (unchecked and grid.plugins):
        return
    observed = cache(lambda: observed_uses(config))
    names = {
        json.loads(solver.identity)["name"]
        for key, solver in store.solvers().items()
        if f"unchecked solvers {key}" in unchecked and store.has_trials(Owner("solvers", key))
    }
    has_users_metric = any(metric.plugin for metric in grid.metrics)
    has_vectors = max(grid.design.values_of("vectors"), default=1) > 1
    with store.transaction():
        owners = {store.model(point.model.identity): point_plugins(point) for point in grid.points}
        for entrant in grid.entrants:
            owner, plugin = store.solver(entrant.identity, entrant.label), entrant.choice.plugin
            owners[owner] = entrant_plugins(entrant, grid)
            is_new_octave_file = plugin and plugin.kind == "octave" and not store.has_trials(owner)
            if is_new_octave_file and entrant.choice.identity_name in names:
                warn(
                    f"an older spcli may have run another .m file in place of {entrant.label}, so its trials are "
                    "computed again; the old ones stay in the store",
                    NoteWarning,
                )
            # A metric's error was stored as the solver's, and so was a solver's want of several vectors.
            if (has_users_metric or (plugin and has_vectors)) and f"unchecked solvers {owner.id}" in unchecked:
                store.rows("DELETE FROM trials WHERE solver = ? AND error IS NOT NULL", owner.id)
        notes = {}
        for owner, plugins in owners.items():
            flag = f"unchecked {owner.table} {owner.id}"
            for plugin in plugins if flag in unchecked and store.has_trials(owner) else ():
                uses = observed().get(plugin.key, set())
                read = {use for use in uses if use.sha256 not in (MISSING, REWRITTEN)}
                store.add_uses(owner, plugin.key, uses - read)
                if read:
                    notes[plugin.label] = min(read).path
                    store.set_aside(owner)
            if plugins:
                store.rows("DELETE FROM facts WHERE name = ?", flag)
    for label, path in notes.items():
        warn(f"the stored trials have no record of {path}, so the trials of {label} are computed again", NoteWarning)
