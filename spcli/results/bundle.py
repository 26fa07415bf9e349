"""A results folder with all that it takes to run it again, as one archive."""

import zipfile
from contextlib import chdir
from pathlib import Path
from typing import Any, NamedTuple

from spcli._utils.files import is_file, require_writable
from spcli.config.base import Config
from spcli.config.saved import resolved_text
from spcli.design.choice import ARRAY_FILE
from spcli.engine.engine import sample_solves
from spcli.engine.provenance import UsesByPlugin, first_changed
from spcli.engine.store import FILE_NAME
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment
from spcli.migrations.store import open_store
from spcli.registry import load
from spcli.results import outputs
from spcli.results.bundle_checks import require_no_own_paths, require_works_without
from spcli.results.bundle_contents import README, BundleContents
from spcli.results.manifest import LIST_NAME
from spcli.results.ownership import OwnedFiles
from spcli.results.record import Record, inputs_of, record_at
from spcli.results.status import has_finished


class _LastRun(NamedTuple):
    workdir: Path
    """The folder that its command was typed in."""
    uses: UsesByPlugin | None
    """None if there is no record."""


def _last_run(folder: Path, experiment: str) -> _LastRun:
    if not is_file(folder / FILE_NAME):
        return _LastRun(Path.cwd(), None)
    with open_store(folder) as store:
        if not has_finished(folder, store):
            raise InputError(f"the run in {folder} has not finished; run its command again to resume it")
        recorded = store.files_read(experiment)
        if recorded is None:
            return _LastRun(Path.cwd(), None)
        workdir = (folder / recorded.workdir).resolve()
        return _LastRun(workdir if workdir.is_dir() else Path.cwd(), recorded.uses)


def _require_unchanged(config: Config, record: Record, uses: UsesByPlugin) -> None:
    now, then = inputs_of(config), record.get("inputs", {})
    changed = [label for label in now if then.get(label, now[label]) != now[label]]
    for plugin in config.grid.plugins:
        use = first_changed(plugin, uses.get(plugin.key, ()))
        if use:
            changed.append(use.path)
        if "data_hashes" in record:  # all that a folder without its store has
            read = [use for use in sorted(uses.get(plugin.key, ())) if use.has_content]
            changed += [use.path for use in read if use.sha256 not in record["data_hashes"]]
    if changed:
        raise InputError(
            f"{changed[0]} has changed since the run in {config.folder}; run it again, so that the tables are its own"
        )


def _add_experiment(contents: BundleContents, folder: Path, experiment: Experiment[Any]) -> dict[str, str]:
    last = _last_run(folder, experiment.name)
    path = outputs.file_of(folder, experiment, "config.yaml")
    record = record_at(outputs.file_of(folder, experiment, "run.json"))
    if not (is_file(path) and record):
        raise InputError(f"{folder} lacks the config or record of its {experiment.name} run; run it again first")
    path, folder = path.absolute(), folder.absolute()
    with chdir(last.workdir):
        config = load(path, {"out": folder})
        contents.uses = sample_solves(config).uses if last.uses is None else last.uses
        _require_unchanged(config, record, contents.uses)
        contents.files[path.name] = resolved_text(config, contents.add, contents.add_file).encode()
        contents.add_modules()
        contents.private_folders |= {Path.cwd(), folder}
        if contents.withheld:
            require_works_without(contents, config, path.name)
    return dict(record["versions"])


def bundle(folder: Path, out: Path) -> BundleContents:
    """Write the archive, and return what it holds. Loading the config runs its plug-ins."""
    if out.suffix.lower() != ".zip":
        raise InputError(f"{out} is not the name of a ZIP file; end --out in .zip")
    archives = OwnedFiles(out.parent, "bundle")
    archives.require_replaceable([out.name])
    experiments = outputs.experiments_in(folder)
    results = OwnedFiles(folder, "run")
    contents = BundleContents()
    for name in results.names():
        if name != ARRAY_FILE:  # it goes among the inputs
            contents.files[name] = (folder / name).read_bytes()
    versions: dict[str, str] = {}
    for experiment in experiments:
        versions |= _add_experiment(contents, folder, experiment)
    contents.files["README.md"] = README.encode()
    contents.files["requirements.txt"] = contents.requirements(versions).encode()
    contents.files[LIST_NAME] = results.list_for_copy(contents.files)
    contents.add_modules()
    require_no_own_paths(contents)
    require_writable(out.parent)
    with archives.writing(out.name) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in contents.files.items():
            entry = zipfile.ZipInfo(name)  # undated, so that the same run gives the same archive
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return contents
