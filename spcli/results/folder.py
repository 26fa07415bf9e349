"""How a run takes over its folder: what it refuses beforehand, and what it keeps of those who were there before."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from spcli._utils.arrays import Array
from spcli._utils.files import explaining_failure, free_name, is_plain_file
from spcli.config.base import Config
from spcli.config.saved import resolved_text, saved_lines
from spcli.design.choice import ARRAY_FILE
from spcli.engine.store import Store
from spcli.exceptions import InputError, NoteWarning, SpcliError, warn
from spcli.experiments.experiment import Experiment
from spcli.io.reader import split_reference
from spcli.migrations.store import open_store
from spcli.published.matcher import Placement
from spcli.results import filenames
from spcli.results.earlier_runs import keep_earlier_run
from spcli.results.locks import LOCK_NAME
from spcli.results.ownership import OwnedFiles, in_the_way


def files_read(config: Config, store: Store) -> Iterator[Path]:
    """By this config's plug-ins, in the store's latest run."""
    recorded = store.planned_uses()
    for plugin in config.grid.plugins:
        yield from (Path(plugin.anchors.path_of(use)) for use in recorded.get(plugin.key, ()) if use.has_content)


def _inputs(config: Config) -> Iterator[Path]:
    if config.grid.plugins:
        # A folder may have no store yet, and a damaged one is refused when the run opens it.
        with suppress(SpcliError, OSError), open_store(config.folder) as store:
            yield from files_read(config, store)
    for choice in config.grid.choices:
        if choice.file:
            yield split_reference(choice.file)[0]
        if choice.plugin:
            yield from map(Path, (choice.plugin.location, *choice.plugin.declared))
            yield from (Path(helper.path) for helper in choice.plugin.helpers.values())
    yield from map(Path, config.input_files)
    if config.figure.style:
        yield Path(config.figure.style)


def _array_in(config: Config) -> Array | None:
    """Find a matrix that came as an array, of which the folder must keep a copy."""
    return next((own.entries for own in config.grid.families if own.entries is not None and not own.file), None)


def _files_to_write(config: Config, experiment: Experiment[Any], paper: Placement | None) -> list[str]:
    """All but config.yaml and references.bib, which are never in the way."""
    names = [f"{table}.csv" for table in experiment.tables_written(config, paper)]
    names += [filenames.RECORD, filenames.METHODS, filenames.schema_name(experiment.name)]
    names += filenames.figure_files(experiment.figures(config))
    names += experiment.attachments(config)
    if _array_in(config) is not None:
        names.append(ARRAY_FILE)
    return names


def _latest_experiment(owned: OwnedFiles) -> str | None:
    if not owned.owns(filenames.CONFIG):
        return None
    return filenames.experiment_of(owned.folder / filenames.CONFIG)


def _renamings(owned: OwnedFiles, experiment: str) -> dict[str, str]:
    """The new names of the shared files, if another experiment wrote them."""
    latest = _latest_experiment(owned)
    if latest is None or latest == experiment:
        return {}
    renamings = {name: filenames.kept_name(name, latest) for name in filenames.SHARED_FILES if owned.owns(name)}
    for name in filenames.BIBTEX_NAMES:  # a user's bibliography stops no run
        if name in renamings and not (owned.may_replace(name) and owned.may_replace(renamings[name])):
            del renamings[name]
    return renamings


def require_room(config: Config, experiment: Experiment[Any], paper: Placement | None) -> OwnedFiles:
    """Refuse, before any work, whatever the run would overwrite and may not. This writes nothing."""
    if OwnedFiles((config.folder / filenames.PAPER_INDEX).parent, "build").names():
        raise InputError(f"{config.folder} is the folder of a whole paper; use another --out")
    owned = OwnedFiles(config.folder, "run", inputs=_inputs(config))
    renamings = _renamings(owned, experiment.name)
    owned.require_replaceable([*_files_to_write(config, experiment, paper), *renamings.values()])
    for name in (*renamings, filenames.CONFIG):
        owned.require_not_input(name)
    if os.path.isdir(config.folder / filenames.CONFIG):
        raise in_the_way(config.folder / filenames.CONFIG)
    lock = config.folder / LOCK_NAME
    if os.path.lexists(lock) and not (is_plain_file(lock) and lock.stat().st_size == 0):  # locking would empty it
        raise in_the_way(lock)
    return owned


def _keep_users_config(owned: OwnedFiles) -> None:
    path = owned.folder / filenames.CONFIG
    is_resolved_by_us = owned.owns(filenames.CONFIG) and bool(saved_lines(path))
    if os.path.lexists(path) and not is_resolved_by_us:
        aside = free_name(path, "original")
        with explaining_failure(path):
            path.rename(aside)
        warn(f"the run writes its own {path}, so yours is kept as {aside.name}", NoteWarning)


def write_config(owned: OwnedFiles, experiment: Experiment[Any], config: Config) -> None:
    """From here on, the shared files are this experiment's."""
    array = _array_in(config)
    keep_earlier_run(owned, experiment, config)
    for name, kept_name in _renamings(owned, config.experiment).items():
        owned.rename(name, kept_name)
    _keep_users_config(owned)
    if array is not None:
        with owned.writing(ARRAY_FILE) as path:
            np.save(path, array)
    owned.write_text(filenames.CONFIG, resolved_text(config))
    for name in filenames.SHARED_FILES:  # what was kept of this experiment's last run is now out of date
        owned.discard(filenames.kept_name(name, config.experiment))
