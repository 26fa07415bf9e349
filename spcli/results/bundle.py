"""A results folder with all that it takes to run it again, as one archive."""

import zipfile
from collections.abc import Callable
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spcli._utils.files import is_file, require_writable
from spcli.config.base import Config
from spcli.config.saved import resolved_text
from spcli.design.choice import ARRAY_FILE
from spcli.engine.engine import sample_solves
from spcli.engine.provenance import UsesByPlugin, first_changed
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment
from spcli.registry import load
from spcli.results import filenames, outputs
from spcli.results.bundle_checks import require_no_own_paths, require_works_without
from spcli.results.bundle_contents import README, BundleContents
from spcli.results.kept_style import style_of
from spcli.results.manifest import LIST_NAME
from spcli.results.ownership import OwnedFiles
from spcli.results.record import Record, inputs_of, record_at
from spcli.results.status import last_run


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
    last = last_run(folder, experiment.name)
    path = outputs.file_of(folder, experiment, filenames.CONFIG)
    record = record_at(outputs.file_of(folder, experiment, filenames.RECORD))
    if not (is_file(path) and record):
        raise InputError(f"{folder} lacks the config or record of its {experiment.name} run; run it again first")
    path, folder = path.absolute(), folder.absolute()
    with chdir(last.workdir):
        config = load(path, {"out": folder, "figure": style_of(folder, experiment)})
        contents.uses = sample_solves(config).uses if last.uses is None else last.uses
        _require_unchanged(config, record, contents.uses)
        contents.files[path.name] = resolved_text(config, contents.add, contents.add_file).encode()
        contents.add_modules()
        contents.private_folders |= {Path.cwd(), folder}
        if contents.withheld:
            require_works_without(contents, config, path.name)
    return dict(record["versions"])


@dataclass
class Bundle:
    files: dict[str, bytes]
    readme: str = README
    requirements: dict[str, None] = field(default_factory=dict)
    """The lines of requirements.txt."""
    inputs: list[str] = field(default_factory=list)
    """The names of the study's own files."""
    withheld: set[str] = field(default_factory=set)

    def include(self, place: str, other: "Bundle") -> None:
        self.files |= {f"{place}/{name}": content for name, content in other.files.items()}
        self.requirements |= other.requirements
        self.inputs += [f"{place}/{name}" for name in other.inputs]
        self.withheld |= other.withheld

    def with_instructions(self) -> dict[str, bytes]:
        return self.files | {"README.md": self.readme.encode(), "requirements.txt": "".join(self.requirements).encode()}


def bundle_of(folder: Path) -> Bundle:
    """Gather a run's files. Loading its config runs its plug-ins."""
    experiments = outputs.experiments_in(folder)
    results = OwnedFiles(folder, "run")
    if results.owns("previous.csv"):
        raise InputError(
            f"the figures in {folder} show a previous version, whose code is gone and cannot be verified; run again "
            "without --with-previous"
        )
    contents = BundleContents()
    within_configs = [ARRAY_FILE, *(filenames.style_name(experiment.name) for experiment in experiments)]
    for name in results.names():
        if name not in within_configs:
            contents.files[name] = (folder / name).read_bytes()
    contents.files |= {"README.md": b"", "requirements.txt": b"", LIST_NAME: b""}  # so that no module takes their place
    versions: dict[str, str] = {}
    for experiment in experiments:
        versions |= _add_experiment(contents, folder, experiment)
    del contents.files["README.md"], contents.files["requirements.txt"], contents.files[LIST_NAME]
    contents.files[LIST_NAME] = results.list_for_copy(contents.files)
    require_no_own_paths(contents)
    requirements = dict.fromkeys(contents.requirements(versions).splitlines(keepends=True))
    return Bundle(contents.files, README, requirements, list(contents.inputs), contents.withheld)


def write_bundle(gather: Callable[[], Bundle], out: Path) -> Bundle:
    """Write the archive, once it is clear that nothing is in its way."""
    if out.suffix.lower() != ".zip":
        raise InputError(f"{out} is not the name of a ZIP file; end --out in .zip")
    archives = OwnedFiles(out.parent, "bundle")
    archives.require_replaceable([out.name])
    gathered = gather()
    require_writable(out.parent)
    with archives.writing(out.name) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in gathered.with_instructions().items():
            entry = zipfile.ZipInfo(name)  # undated, so that the same run gives the same archive
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return gathered


def bundle(folder: Path, out: Path) -> Bundle:
    return write_bundle(lambda: bundle_of(folder), out)
