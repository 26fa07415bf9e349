"""What goes into a bundle besides its results: each input with its files, a list of requirements and a README."""

import ast
import csv
import io
import os
import sys
import zipfile
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

import numpy as np

from spcli._utils import limits
from spcli._utils.arrays import Array
from spcli._utils.components import Component
from spcli._utils.files import MARK, is_file
from spcli.design.choice import Choice, Location
from spcli.engine.provenance import UsesByPlugin
from spcli.exceptions import InputError
from spcli.io.reader import read_splits, split_reference
from spcli.plugins.dependencies import Use, is_within
from spcli.plugins.loader import Plugin
from spcli.plugins.local_modules import import_name
from spcli.plugins.packaging import Tree, beside_solver, needs_workdir, used_paths

_KEEP = "working-folder"  # an empty file, since an archive has no empty folders

README = f"""<!-- {MARK}. -->

This folder holds the tables and figures of a study, and all that it takes to compute them again.

| file | holds |
|---|---|
| `methods.md` | what was run |
| `references.bib` | the works that it cites, as BibTeX |
| `config.yaml` | every setting |
| `inputs/` | the study's own solvers, matrices and data, if it has any |
| `requirements.txt` | the versions that it ran with |

With spcli installed, run this in the folder. It recomputes every trial, and says whether the tables are the same:

```sh
pip install -r requirements.txt
spcli verify --against .
```

That runs the code in `inputs/` with your rights, so read it first.
"""


def _by_import_name(plugin: Plugin, folder: str) -> dict[str, bytes]:
    """Its modules where an import from `folder` finds them; but one that its own code reaches stays where it is."""
    reached = [added for added in plugin.added_folders if is_within(added, plugin.folder)]
    files = {}
    package = plugin.module.partition(".")[0]
    for name, module in {**plugin.helpers, **(plugin.seed_modules or {})}.items():
        if not is_file(Path(module.path)):
            continue
        if name.partition(".")[0] == package or any(is_within(module.path, added) for added in reached):
            files[module.path] = module.source
        else:
            parts = name.split(".")
            packages = parts if module.is_package else parts[:-1]
            files[os.path.join(folder, *packages, Path(module.path).name)] = module.source
    return files


def _code_of(plugin: Plugin) -> dict[str, bytes]:
    """By the paths that its files have, or would have beside it."""
    if plugin.kind == "octave":
        return beside_solver(plugin)
    files = _by_import_name(plugin, plugin.folder)
    if plugin.kind == "file":
        files[plugin.location] = plugin.content
    return files


def _imported_names(source: bytes) -> Iterator[str]:
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module


def _is_shareable(path: str, project: list[str]) -> bool:
    """Whether it lies in the project, and neither it nor a folder on the way is hidden."""
    inside = [Path(path).relative_to(folder) for folder in project if is_within(path, folder)]
    return any(not any(part.startswith(".") for part in own.parts) for own in inside)


def _is_importable(path: str, plugin: Plugin) -> bool:
    searched = [os.path.abspath(folder) for folder in (*plugin.search_path, *plugin.added_folders, *sys.path)]
    return path.endswith(".py") and import_name(path)[1] in searched and _is_shareable(path, searched)


def _files_in_options(choice: Choice[Component], workdir: str) -> dict[str, str]:
    texts = {name: value for name, value in choice.options.items() if isinstance(value, str) and value}
    paths = {name: os.path.normpath(os.path.join(workdir, os.path.expanduser(text))) for name, text in texts.items()}
    return {name: path for name, path in paths.items() if os.path.exists(path)}


class _AnonymousTree:
    """It keeps files in their places relative to each other, but not the names of the folders above the project."""

    def __init__(self, anchors: list[str], paths: Iterable[str], workdir: str, needed: set[str]) -> None:
        """The folders that lead to the `anchors` get numbers for names, unless a relative path has `needed` them."""
        self._tree = Tree.over([*anchors, *map(os.path.dirname, paths)])
        above = dict.fromkeys(folder for anchor in anchors for folder in (Path(anchor), *Path(anchor).parents))
        unnamed = [own for own in above if own.name not in needed and Path(workdir) not in own.parents]
        self._numbers = {folder: str(number) for number, folder in enumerate(unnamed, 1)}
        self.root = self._tree.root

    def name_of(self, path: str) -> str:
        way = [own for own in (Path(path), *Path(path).parents) if Path(self.root) in own.parents]
        return "/".join(self._numbers.get(own, own.name) for own in reversed(way))


class BundleContents:
    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.uses: UsesByPlugin = {}
        """What the plug-ins of the experiment in hand have read."""
        self.inputs: dict[str, str] = {}
        """By its name in the bundle, the path of each of the study's own files."""
        self.withheld: set[str] = set()
        """Files that a plug-in read, but that are hidden or outside the project, and were not declared."""
        self.private_folders: set[Path] = set()
        """Where the runs were made, which no file may say."""
        self._folders: dict[object, str] = {}
        self._of_modules: list[tuple[str, bytes]] = []
        self._imported: set[str] = set()
        self._packed_modules: set[str] = set()

    def _folder_for(self, key: object) -> str:
        return self._folders.setdefault(key, f"inputs/{len(self._folders) + 1}")

    def _add_input(self, name: str, path: str, content: bytes) -> str:
        self.files[name], self.inputs[name] = content, path
        return name

    def add_file(self, reference: str) -> str:
        """Pack a style or a paper's points. Of a workbook only the sheet goes, without the others and their author."""
        path, sheet = split_reference(reference)
        name, content = path.name, path.read_bytes()
        if zipfile.is_zipfile(path):
            (rows, *_), comments = read_splits(path, limits.POINTS_BYTES, sheet)
            text = io.StringIO()
            text.writelines(f"{comment}\n" for comment in comments)
            csv.writer(text, lineterminator="\n").writerows(row.cells for row in rows)
            name, content = f"{path.stem}.csv", text.getvalue().encode()
        return self._add_input(f"{self._folder_for((path, sheet))}/{name}", str(path), content)

    def _add_array(self, reference: str, entries: Array) -> str:
        """Pack the numbers alone, without their file's other variables and metadata."""
        np.save(saved := io.BytesIO(), entries)
        name = f"{self._folder_for(reference)}/{split_reference(reference)[0].stem}.npy"
        return self._add_input(name, reference, saved.getvalue())

    def _sorted_out(
        self, plugin: Plugin, uses: set[Use], named: Collection[str]
    ) -> tuple[dict[str, bytes], dict[str, str]]:
        """Find the plug-in's code, and the data that may be packed: each by the path that it gets, with its own."""
        project = [plugin.anchors.workdir, plugin.folder]
        code, data = _code_of(plugin), {}
        read = {path: path for path in used_paths(plugin, uses)}
        if plugin.kind == "octave":  # its helpers are all the files that its sources name
            places = {
                os.path.normpath(os.path.join(plugin.folder, name)): own.path for name, own in plugin.helpers.items()
            }
            read |= {place: path for place, path in places.items() if not path.endswith(".m")}
            code = {place: source for place, source in code.items() if place not in read}
        for place, path in read.items():
            module, root = import_name(path)
            is_data = path in plugin.declared or path in named or _is_shareable(path, [*project, *named])
            if is_data:
                data[place] = path
            is_found_there = is_data and root in (*plugin.search_path, *plugin.added_folders)
            if _is_importable(path, plugin) and not is_found_there:  # a module that it imports as it solves
                code[os.path.join(plugin.folder, os.path.relpath(path, root))] = Path(path).read_bytes()
                self._packed_modules.add(module)
            elif not is_data:
                self.withheld.add(path)
        return code, data

    def _add_plugin(self, plugin: Plugin, in_options: dict[str, str]) -> Location:
        uses, workdir = self.uses.get(plugin.key, set()) | plugin.declared_uses, plugin.anchors.workdir
        code, data = self._sorted_out(plugin, uses, in_options.values())
        paths = {}
        for option, named in in_options.items():
            is_outside = not is_within(named, workdir)
            place = os.path.join(workdir, "options", option, Path(named).name) if is_outside else named
            below = [own for own in data if is_within(own, named)]
            if not below and os.path.isfile(named):  # compiled code may have read it, or the name is a coincidence
                self.withheld.add(named)
            if below:
                paths[option] = Path(os.path.relpath(place, workdir)).as_posix()
                for own in below:
                    data.pop(own, None)
                    data[os.path.normpath(os.path.join(place, os.path.relpath(own, named)))] = own

        has_workdir = needs_workdir(plugin, uses, [*data, *plugin.added_folders])
        anchors = [plugin.search_path[0] if plugin.kind == "file" else plugin.folder, *([workdir] * has_workdir)]
        needed = {part for use in uses if plugin.anchors.path_of(use) in data for part in Path(use.path).parts}
        tree = _AnonymousTree(anchors, [*code, *data], workdir, needed)
        root = self._folder_for((plugin.location, tree.root))

        def packed(path: str) -> str:
            return Path(root, tree.name_of(path)).as_posix()

        files = code | {place: Path(path).read_bytes() for place, path in data.items()}
        for place, content in files.items():
            self._add_input(packed(place), data.get(place, place), content)
        self._packed_modules.update(plugin.helpers)
        if plugin.kind == "module":  # it is looked for beside the config
            self._imported.add(plugin.module)
            beside = {path: content for path, content in files.items() if is_within(path, plugin.folder)}
            self._of_modules += [(Tree(plugin.folder).name_of(path), content) for path, content in beside.items()]
        if has_workdir:
            self.files[f"{packed(workdir)}/{_KEEP}"] = b""
        declared = [path for path in plugin.declared if path in files] if plugin.kind == "octave" else data
        return Location(
            plugin.location if plugin.kind == "module" else packed(plugin.location),
            files=tuple(map(packed, declared)),
            workdir=packed(workdir) if has_workdir else "",
            paths=paths,
        )

    def add(self, choice: Choice[Component]) -> Location:
        if choice.plugin:
            return self._add_plugin(choice.plugin, _files_in_options(choice, choice.plugin.anchors.workdir))
        assert choice.entries is not None
        return Location(self._add_array(choice.file, choice.entries))

    def add_modules(self) -> None:
        """These lie among the bundle's own files, so they come last, when every clash shows."""
        for name, content in self._of_modules:
            if self.files.setdefault(name, content) != content:
                raise InputError(
                    f"a plug-in's {name} would replace another file of that name in the bundle; rename it, or name "
                    "the plug-in by its file, as in ./mine.py:solve"
                )

    def requirements(self, versions: dict[str, str]) -> str:
        """The run's own versions, and those installed of what the plug-ins import."""
        pins = dict(versions)
        heading = f"# Python {pins.pop('python', '')}, spcli {pins.pop('spcli', '')}\n"
        if "octave" in pins:
            heading += f"# GNU Octave {pins.pop('octave')}\n"
        sources = [source for name, source in self.files.items() if name.endswith(".py")]
        imported = self._imported.union(*map(_imported_names, sources))
        packed = {name.partition(".")[0] for name in self._packed_modules}
        libraries = {name.partition(".")[0] for name in imported} - {"spcli", *sys.stdlib_module_names, *pins, *packed}
        providers = metadata.packages_distributions() if libraries else {}  # a slow search
        for library in libraries:
            for distribution in providers.get(library, []):
                pins.setdefault(distribution, metadata.version(distribution))
        return heading + "".join(f"{name}=={version}\n" for name, version in sorted(pins.items()))
