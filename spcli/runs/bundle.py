"""A results folder with all that it takes to run it again, as one archive."""

import ast
import sys
import zipfile
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from spcli.arrayio.reading import split_reference
from spcli.components import Component
from spcli.config.choice import ARRAY_FILE, Choice
from spcli.config.loading import load
from spcli.config.resolved import resolved_text
from spcli.engine.store import FILE_NAME, Store
from spcli.errors import InputError
from spcli.experiments.experiment import Experiment
from spcli.files import is_file, require_writable
from spcli.plugins.finding import Plugin
from spcli.runs import outputs
from spcli.runs.filelist import LIST_NAME
from spcli.runs.inspection import has_finished
from spcli.runs.ownership import OwnedFiles
from spcli.runs.record import inputs_of, record_at


def _layout(plugin: Plugin) -> dict[str, bytes]:
    """Its files by their paths below one folder, where each is found under the name that it is imported by."""
    if plugin.kind == "octave":
        return {name: module.source for name, module in plugin.helpers.items()}
    files = {Path(plugin.location).name: plugin.content} if plugin.kind == "file" else {}
    for name, module in plugin.helpers.items():
        packages = name.split(".")[: None if module.is_package else -1]
        if is_file(Path(module.path)):
            files["/".join([*packages, Path(module.path).name])] = module.source
    return files


class _Contents:
    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self._folders: dict[str, str] = {}

    def _folder_for(self, key: str) -> str:
        return self._folders.setdefault(key, f"inputs/{len(self._folders) + 1}")

    def add_file(self, reference: str) -> str:
        path, variable = split_reference(reference)
        name = f"{self._folder_for(str(path))}/{path.name}"
        self.files[name] = path.read_bytes()
        return name + f":{variable}" * bool(variable)

    def add(self, choice: Choice[Component]) -> str:
        if (plugin := choice.plugin) is None:
            return self.add_file(choice.file)
        prefix = "" if plugin.kind == "module" else f"{self._folder_for(plugin.location)}/"
        self.files |= {prefix + name: source for name, source in _layout(plugin).items()}
        return prefix + Path(plugin.location).name if prefix else plugin.location

    def requirements(self, versions: dict[str, str]) -> str:
        """The run's own versions, and those installed of what the plug-ins import."""
        pins, providers = dict(versions), metadata.packages_distributions()
        heading = f"# Python {pins.pop('python', '')}, spcli {pins.pop('spcli', '')}\n"
        for source in (source for name, source in self.files.items() if name.endswith(".py")):
            with suppress(SyntaxError, ValueError):
                for node in ast.walk(ast.parse(source)):
                    names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
                    names += [node.module or ""] if isinstance(node, ast.ImportFrom) and not node.level else []
                    for top in {name.partition(".")[0] for name in names} - {"spcli", *sys.stdlib_module_names}:
                        pins = {name: metadata.version(name) for name in providers.get(top, [])} | pins
        return heading + "".join(f"{name}=={version}\n" for name, version in sorted(pins.items()))


def _add_experiment(contents: _Contents, folder: Path, experiment: Experiment[Any]) -> dict[str, str]:
    path = outputs.file_of(folder, experiment, "config.yaml")
    record = record_at(outputs.file_of(folder, experiment, "run.json"))
    if not (is_file(path) and record):
        raise InputError(f"{folder} lacks the config or record of its {experiment.name} run; run it again first")
    config = load(path)
    now, then = inputs_of(config), record.get("inputs", {})
    if changed := [label for label in now if then.get(label, now[label]) != now[label]]:
        raise InputError(
            f"{changed[0]} has changed since the run in {folder}; run it again, so that the tables are its own"
        )
    contents.files[path.name] = resolved_text(config, contents.add, contents.add_file).encode()
    return dict(record["versions"])


def bundle(folder: Path, out: Path) -> list[str]:
    """Write the archive, and return the names in it. Loading the config runs its plug-ins."""
    if out.suffix.lower() != ".zip":
        raise InputError(f"{out} is not the name of a ZIP file; end --out in .zip")
    archives, results = OwnedFiles(out.parent, "bundle"), OwnedFiles(folder, "run")
    archives.require_replaceable([out.name])
    experiments, contents, versions = outputs.experiments_in(folder), _Contents(), dict[str, str]()
    if is_file(folder / FILE_NAME):
        with Store(folder, create=False) as store:
            if not has_finished(folder, store):
                raise InputError(f"the run in {folder} has not finished; run its command again to resume it")
    for name in results.names():
        if name != ARRAY_FILE:  # it goes among the inputs
            contents.files[name] = (folder / name).read_bytes()
    for experiment in experiments:
        versions |= _add_experiment(contents, folder, experiment)
    contents.files["requirements.txt"] = contents.requirements(versions).encode()
    contents.files[LIST_NAME] = results.list_for_copy(contents.files)
    require_writable(out.parent)
    with archives.writing(out.name) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in contents.files.items():
            entry = zipfile.ZipInfo(name)  # undated, so that the same run gives the same archive
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return list(contents.files)
