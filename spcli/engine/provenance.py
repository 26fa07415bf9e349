"""Which stored trials are still those of the plug-ins that they name?

A plug-in's revision covers its source. The store records the other files that it read, and the engine asks here for
the ids under which to store trials. Once a recorded file has changed, the old trials are set aside under another
identity, and a new id starts with none.
"""

import hashlib
from collections.abc import Callable, Iterable, Sequence

from spcli.design.entrants import Entrant
from spcli.design.grid import Grid, Point
from spcli.engine.store import Owner, Store
from spcli.exceptions import InputError, NoteWarning, warn
from spcli.io.reader import split_reference
from spcli.plugins.dependencies import CARRIED, Use, sha256_of
from spcli.plugins.loader import Plugin

UsesByPlugin = dict[str, set[Use]]
"""By `Plugin.key`."""


def point_plugins(point: Point) -> list[Plugin]:
    return [choice.plugin for choice in point.families if choice.plugin]


def entrant_plugins(entrant: Entrant, grid: Grid) -> list[Plugin]:
    """Its metrics' scores are stored with its trials."""
    return [choice.plugin for choice in (entrant.choice, *grid.worker_metrics) if choice.plugin]


def first_changed(plugin: Plugin, uses: Iterable[Use]) -> Use | None:
    return next((use for use in sorted(uses) if not plugin.anchors.still_holds(use)), None)


class Provenance:
    def __init__(self, store: Store, grid: Grid) -> None:
        self._store = store
        self._grid = grid
        self._said: set[str] = set()
        self._checked: dict[tuple[str, frozenset[Use]], Use | None] = {}

    def _say(self, note: str) -> None:
        if note not in self._said:
            self._said.add(note)
            warn(note, NoteWarning)

    def _changed(self, plugin: Plugin, uses: set[Use]) -> Use | None:
        """Many points share a plug-in, whose files are then hashed once."""
        key = plugin.key, frozenset(uses)
        if key not in self._checked:
            self._checked[key] = first_changed(plugin, uses)
        return self._checked[key]

    def _doubt_about(self, owner: Owner, plugin: Plugin) -> str | None:
        recorded = self._store.uses(owner, plugin.key)
        changed = self._changed(plugin, recorded)
        if changed:
            return f"{changed.path} has changed"
        unrecorded = plugin.declared_uses - recorded
        return f"the stored trials have no record of {min(unrecorded).path}" if unrecorded else None

    def _current_id(self, look_up: Callable[[], Owner], plugins: Sequence[Plugin]) -> int:
        owner = look_up()
        if plugins and not self._store.has_trials(owner):
            self._store.forget_uses(owner)
        for plugin in plugins:
            doubt = self._doubt_about(owner, plugin) if self._store.has_trials(owner) else None
            if doubt:
                self._say(f"{doubt}, so the trials of {plugin.label} are computed again")
                self._store.set_aside(owner)
                owner = look_up()
        for plugin in plugins:
            self._store.add_uses(owner, plugin.key, plugin.declared_uses)
        return owner.id

    def has_changed(self, owner: Owner) -> bool:
        """Whether a file has changed since a plug-in read it for these trials."""
        return any(first_changed(plugin, self._store.uses(owner, plugin.key)) for plugin in self._grid.plugins)

    def model_id(self, point: Point) -> int:
        return self._current_id(lambda: self._store.model(point.model.identity), point_plugins(point))

    def entrant_id(self, entrant: Entrant) -> int:
        plugins = entrant_plugins(entrant, self._grid)
        return self._current_id(lambda: self._store.solver(entrant.identity, entrant.label), plugins)


def input_hashes(store: Store, grid: Grid) -> set[tuple[str, str]]:
    """The path and the hash of each file that the latest run's results rest on."""
    recorded = store.planned_uses()
    hashes = {
        (path, sha256_of(path)) for path in (str(split_reference(own.file)[0]) for own in grid.choices if own.file)
    }
    for plugin in grid.plugins:
        code = [*plugin.helpers.values(), *([(plugin.location, plugin.content)] if plugin.kind == "file" else [])]
        hashes |= {(path, hashlib.sha256(source).hexdigest()) for path, source in code}
        uses = [use for use in recorded.get(plugin.key, ()) if not use.is_rewritten]
        hashes |= {(plugin.anchors.path_of(use), use.sha256) for use in uses}
    return hashes


def changes_since_read(store: Store, grid: Grid) -> list[str]:
    """For the end of a run: a file that changed while it ran makes its tables a mixture."""
    recorded = store.planned_uses()
    found = []
    for plugin in grid.plugins:
        changed = first_changed(plugin, recorded.get(plugin.key, ()))
        if changed:
            found.append(
                f"{changed.path} is not what {plugin.label} read in this run, so its results are stale; run again"
            )
    return found


def _rewritten_and_undeclared(plugin: Plugin, recorded: UsesByPlugin) -> list[Use]:
    uses = sorted(recorded.get(plugin.key, ()))
    return [use for use in uses if use.is_rewritten and plugin.anchors.path_of(use) not in plugin.declared]


def require_no_memory_in_files(store: Store, grid: Grid) -> None:
    """A replay cannot show what a solver gains from such a file, since the replay reads it too."""
    recorded = store.planned_uses()
    for plugin in grid.plugins:
        for use in _rewritten_and_undeclared(plugin, recorded):
            if use.sha256 == CARRIED:
                raise InputError(
                    f"{plugin.label} reads {use.path} as an earlier solve left it, so one answer may help another; "
                    "delete it and keep nothing on disk between solves, or declare it with `files` if it holds nothing "
                    "that depends on y"
                )


def untracked_files(store: Store, grid: Grid) -> list[str]:
    """For the end of a run: a plug-in's own cache may hold what an older version computed."""
    recorded = store.planned_uses()
    found = []
    for plugin in grid.plugins:
        if undeclared := _rewritten_and_undeclared(plugin, recorded):
            found.append(
                f"{plugin.label} both writes and reads {undeclared[0].path}, so a change to that file recomputes "
                "nothing; if its results depend on it, declare it with `files`"
            )
    return found
