"""What goes into a bundle besides its results: each input with its files, a list of requirements and a README."""

import ast
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from spcli._utils.components import Component
from spcli._utils.files import MARK, is_file
from spcli.design.choice import Choice, Location
from spcli.engine.provenance import UsesByPlugin
from spcli.exceptions import InputError
from spcli.io.reader import split_reference
from spcli.plugins.dependencies import is_within
from spcli.plugins.loader import Plugin
from spcli.plugins.packaging import Tree, beside_solver, needs_workdir, used_paths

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


class BundleContents:
    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.uses: UsesByPlugin = {}
        """What the plug-ins of the experiment in hand have read."""
        self._folders: dict[object, str] = {}
        self._of_modules: list[tuple[str, bytes]] = []

    def _folder_for(self, key: object) -> str:
        return self._folders.setdefault(key, f"inputs/{len(self._folders) + 1}")

    def add_file(self, reference: str) -> str:
        path, variable = split_reference(reference)
        name = f"{self._folder_for(path)}/{path.name}"
        self.files[name] = path.read_bytes()
        return f"{name}:{variable}" if variable else name

    def _add_plugin(self, plugin: Plugin) -> Location:
        uses = self.uses.get(plugin.key, set()) | plugin.declared_uses
        data = used_paths(plugin, uses)
        files = _code_of(plugin) | {path: Path(path).read_bytes() for path in data}
        folders = [plugin.folder, *(plugin.search_path if plugin.kind == "file" else ()), *map(os.path.dirname, files)]
        has_workdir = needs_workdir(plugin, uses, [*data, *plugin.added_folders])
        if has_workdir:
            folders.append(plugin.anchors.workdir)
        tree = Tree.over(folders)
        root = self._folder_for((plugin.location, tree.root))

        def packed(path: str) -> str:
            return Path(root, tree.name_of(path)).as_posix()

        self.files |= {packed(path): content for path, content in files.items()}
        if plugin.kind == "module":  # it is looked for beside the config
            beside = {path: content for path, content in files.items() if is_within(path, plugin.folder)}
            self._of_modules += [(Tree(plugin.folder).name_of(path), content) for path, content in beside.items()]
        if has_workdir:
            self.files[f"{packed(plugin.anchors.workdir)}/.keep"] = b""  # an archive has no empty folders
        declared = plugin.declared if plugin.kind == "octave" else data
        return Location(
            plugin.location if plugin.kind == "module" else packed(plugin.location),
            files=tuple(map(packed, declared)),
            workdir=packed(plugin.anchors.workdir) if has_workdir else "",
        )

    def add(self, choice: Choice[Component]) -> Location:
        return self._add_plugin(choice.plugin) if choice.plugin else Location(self.add_file(choice.file))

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
        imported = {name.partition(".")[0] for source in sources for name in _imported_names(source)}
        libraries = imported - {"spcli", *sys.stdlib_module_names, *pins}
        providers = metadata.packages_distributions() if libraries else {}  # a slow search
        for library in libraries:
            for distribution in providers.get(library, []):
                pins.setdefault(distribution, metadata.version(distribution))
        return heading + "".join(f"{name}=={version}\n" for name, version in sorted(pins.items()))
