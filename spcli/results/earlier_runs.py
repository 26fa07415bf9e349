"""A run never overwrites the tables and figures of a different experiment. It moves them into a folder below."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from spcli._utils import parsers
from spcli._utils.files import explaining_failure
from spcli.config import yamlfile
from spcli.config.base import Config
from spcli.config.saved import as_moved, saved_settings
from spcli.design.choice import ARRAY_FILE
from spcli.engine.provenance import first_changed
from spcli.exceptions import InputError, NoteWarning, warn
from spcli.experiments.experiment import Experiment
from spcli.migrations.store import open_store
from spcli.plugins.loader import is_plugin
from spcli.registry import load
from spcli.results import filenames, outputs
from spcli.results.kept_style import drop_outdated_changes
from spcli.results.ownership import OwnedFiles
from spcli.results.record import inputs_of, record_at

_EARLIER = "earlier"


def _covers(new: object, old: object) -> bool:
    """Whether a setting has all of its earlier values, and perhaps more."""
    if isinstance(new, Mapping) and isinstance(old, Mapping):
        return list(new) == list(old) and all(_covers(new[key], old[key]) for key in new)
    if new == old or not (isinstance(new, list | str) and isinstance(old, list | str)):
        return new == old
    with suppress(InputError):  # a text with a colon may be a range, or a plug-in's name
        new, old = (
            own if isinstance(own, list) else [parsers.scalar(str(v)) for v in parsers.expanded(own)]
            for own in (new, old)
        )
        return all(value in new for value in old)
    return False


def _tuning_in(settings: dict[str, Any]) -> object:
    """The values that tuning chooses from, and the metric that it chooses by."""
    return settings.get("tune") and (settings["tune"], settings.get("metrics", [])[:1])


def _extends(new: dict[str, Any], old: dict[str, Any]) -> bool:
    """Whether the new run only adds trials, points, solvers or metrics, so that its tables hold the old ones."""
    if _tuning_in(new) != _tuning_in(old):  # it would choose other options, and so give other numbers
        return False
    apart = ("trials", "figure")
    new_rest, old_rest = ({key: own[key] for key in sorted(own, key=str) if key not in apart} for own in (new, old))
    return _covers(new_rest, old_rest) and isinstance(old.get("trials"), int) and new["trials"] >= old["trials"]


def _figures(folder: Path, experiment: Experiment[Any], config: Config) -> list[str]:
    names = list(experiment.figures(config))
    with suppress(InputError, TypeError, ValueError, KeyError, ZeroDivisionError):  # of an edited table
        names += experiment.charts(outputs.read_tables(folder, experiment))
    return filenames.figure_files(names)


def _plugins_in(setting: object) -> set[str]:
    if isinstance(setting, Mapping | list):
        return set().union(*map(_plugins_in, setting.values() if isinstance(setting, Mapping) else setting))
    return {setting} if isinstance(setting, str) and is_plugin(setting) else set()


def _draws_from_other_files(folder: Path, experiment: Experiment[Any], config: Config) -> bool:
    """Whether a file has changed since a user's matrix, signal, noise or problem read it."""
    plugins = [own.plugin for own in config.grid.families if own.plugin]
    if not plugins:
        return False
    with open_store(folder) as store:
        read = store.files_read(experiment.name)
    return read is not None and any(first_changed(own, read.uses.get(own.key, ())) for own in plugins)


def _only_adds(owned: OwnedFiles, experiment: Experiment[Any], config: Config) -> bool:
    saved = outputs.file_of(owned.folder, experiment, filenames.CONFIG)
    if not owned.is_as_written(saved.name):  # it no longer says what made the tables
        return False
    now = inputs_of(config)
    then = record_at(outputs.file_of(owned.folder, experiment, filenames.RECORD)).get("inputs", {})
    if any(then.get(own.label, now[own.label]) != now[own.label] for own in config.grid.families if own.label in now):
        return False
    if _draws_from_other_files(owned.folder, experiment, config):
        return False
    new, old = saved_settings(config), yamlfile.read(saved)
    if old.get("format") != new["format"] and _plugins_in(old) <= _plugins_in(new):  # so that no other code is run
        old = saved_settings(load(saved, {"out": owned.folder}))
    return _extends(new, old)


def keep_earlier_run(owned: OwnedFiles, experiment: Experiment[Any], config: Config) -> None:
    """This also drops the changes of style that the new run outdates."""
    folder = owned.folder
    if not owned.owns(f"{experiment.name}.csv"):
        return
    is_another_run = True
    with suppress(InputError):
        is_another_run = not _only_adds(owned, experiment, config)
    with suppress(InputError):
        drop_outdated_changes(owned, experiment, config.figure, is_another_run=is_another_run)
    if not is_another_run:
        return

    names = [*(f"{table}.csv" for table in experiment.possible_tables), *filenames.SHARED_FILES]
    names += [filenames.schema_name(experiment.name), *_figures(folder, experiment, config)]
    names += experiment.possible_attachments
    paths = {name: outputs.file_of(folder, experiment, name) for name in names}
    aside = next(path for number in count(1) if not (path := folder / _EARLIER / str(number)).exists())
    with explaining_failure(aside):
        aside.mkdir(parents=True)
    kept = OwnedFiles(aside, "run")
    for name, path in (paths | {ARRAY_FILE: folder / ARRAY_FILE}).items():
        if owned.owns(path.name):
            with kept.writing(name) as copy:
                copy.write_bytes(as_moved(path, aside) if name == filenames.CONFIG else path.read_bytes())
    for path in paths.values():  # only now, so that a kill loses nothing
        owned.discard(path.name, keeps_edits=False)
    warn(
        f"{folder} held the tables and figures of an earlier {experiment.name} run; they are now in {aside}",
        NoteWarning,
    )
