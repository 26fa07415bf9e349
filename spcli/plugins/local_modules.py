"""The local modules that a plug-in imports: finding them all, and letting it see its own and no other's."""

import ast
import importlib.machinery
import linecache
import os
import sys
import threading
import types
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.readers import FileReader
from importlib.util import decode_source
from pathlib import Path
from typing import Any, NamedTuple

from spcli._utils import limits
from spcli._utils.files import is_file, read_bytes
from spcli.exceptions import InputError
from spcli.plugins.dependencies import is_library, is_users_file

_NEVER_LOCAL = {"spcli", "numpy", "scipy", "__main__", *sys.stdlib_module_names}
_IMPORTERS = {"import_module", "__import__"}
_LOADERS = {"spec_from_file_location", "SourceFileLoader", "run_path"}
_ANY = "*"


class Module(NamedTuple):
    """A package's `path` ends in `__init__.py`, whether or not it has that file."""

    path: str
    source: bytes

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"


Modules = Mapping[str, Module]


def local_folders() -> list[str]:
    return [folder for entry in sys.path if os.path.isdir(folder := os.path.abspath(entry)) and not is_library(folder)]


def _imported(name: str, module: Module) -> Iterator[str]:
    """Every name that the source may import, anywhere in it; `*` if one is computed when it runs."""
    try:
        tree = ast.parse(module.source)
    except (SyntaxError, ValueError):  # reported when it is run
        return
    package = name.split(".")[: None if module.is_package else -1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            base = [*above, *filter(None, [node.module])]
            yield from (".".join([*base, alias.name]) for alias in node.names)
        elif isinstance(node, ast.Call):
            called, first = getattr(node.func, "attr", getattr(node.func, "id", "")), next(iter(node.args), None)
            literal = first.value if isinstance(first, ast.Constant) and isinstance(first.value, str) else "."
            if called in _IMPORTERS | _LOADERS:
                yield _ANY if called in _LOADERS or literal.startswith(".") else literal


def _installed(name: str) -> bool:
    spec = importlib.machinery.PathFinder.find_spec(name)
    return spec is not None and spec.origin is not None and is_library(spec.origin)


def _found(name: str, folders: Sequence[str]) -> Module | None:
    """As Python looks for it: a package or a file in any folder comes before a bare folder."""
    last = name.rpartition(".")[2]
    for folder in folders:
        for suffix in ("/__init__.py", ".py", *importlib.machinery.EXTENSION_SUFFIXES):
            if is_file(path := Path(folder, last + suffix)):
                return Module(str(path), read_bytes(path, limits.PLUGIN_BYTES * (1 if path.suffix == ".py" else 64)))
    bare = next((folder for folder in folders if os.path.isdir(Path(folder, last))), None)
    return None if bare is None or _installed(name) else Module(str(Path(bare, last, "__init__.py")), b"")


def gathered(folders: Sequence[str], names: Iterable[str] = (), main: Module | None = None) -> dict[str, Module]:
    """The modules below `folders` that `names` or the source of `main` lead to, directly or not."""
    modules: dict[str, Module] = {}
    waiting, seen = [*names, *(_imported("", main) if main else [])], {""}
    while waiting:
        if (name := waiting.pop()) in seen or name.partition(".")[0] in _NEVER_LOCAL:
            continue
        parent, _, last = name.rpartition(".")
        if parent not in seen:
            waiting += [name, parent]
            continue
        seen.add(name)
        if parent and not (parent in modules and modules[parent].is_package):
            continue
        within = [os.path.dirname(modules[parent].path)] if parent else folders
        if last == _ANY:
            stems = [path.stem for path in Path(within[0]).glob("*.py") if path.stem != "__init__"]
            stems += [path.parent.name for path in Path(within[0]).glob("*/__init__.py")]
            waiting += [f"{parent}.{stem}".lstrip(".") for stem in stems if stem.isidentifier()]
        elif last.isidentifier() and (module := _found(name, within)):
            modules[name] = module
            waiting += [*_imported(name, module), *([f"{name}.{_ANY}"] if _ANY in seen and module.is_package else [])]
        if len(modules) > limits.PLUGIN_FILES:
            raise InputError(f"the plug-in imports over {limits.PLUGIN_FILES:,} local files; install them as a package")
    return dict(sorted(modules.items()))


def run_source(module: types.ModuleType, path: str, content: bytes) -> None:
    source, module.__file__ = decode_source(content), path
    # Tracebacks then show the source that ran, on a worker that lacks the file too.
    linecache.cache[path] = (len(source), None, source.splitlines(True), path)
    exec(compile(source, path, "exec"), vars(module))


def _is_users_module(name: str) -> bool:
    spec = getattr(sys.modules[name], "__spec__", None)
    if spec is None or name.partition(".")[0] in _NEVER_LOCAL:
        return False
    paths = [spec.origin] if spec.has_location else list(spec.submodule_search_locations or [])
    return any(is_users_file(os.path.abspath(path)) for path in paths)


class Namespace:
    """While it is entered, `import` finds these modules, as they were read, in place of any others of their names.

    Any other module of the user's that is first imported inside it belongs to it too, and no other plug-in sees that.
    """

    _lock = threading.RLock()

    def __init__(self, modules: Modules, folder: str = "") -> None:
        self._modules = modules
        self._loaded: dict[str, types.ModuleType] = {}
        self._usual_path: list[str] = []
        self.added_folders = [folder] if folder else []

    def _is_overtaken(self, name: str, module: Module) -> bool:
        """Whether Python would take a file in a folder that the plug-in has put on `sys.path` in its place."""
        added = [folder for folder in sys.path if folder not in self._usual_path]
        if module.source:  # only a folder at the front comes before a real module
            added = [folder for folder in sys.path[:1] if folder in added]
        spec = importlib.machinery.PathFinder.find_spec(name, added) if added and "." not in name else None
        return bool(spec and spec.origin and os.path.abspath(spec.origin) != module.path)

    def find_spec(self, name: str, _path: object = None, _target: object = None) -> Any:
        module = self._modules.get(name)
        if module is None or self._is_overtaken(name, module):
            return None
        compiled = not module.path.endswith(".py")
        loader: Any = importlib.machinery.ExtensionFileLoader(name, module.path) if compiled else self
        spec = importlib.machinery.ModuleSpec(name, loader, origin=module.path)
        spec.submodule_search_locations = [os.path.dirname(module.path)] if module.is_package else None
        return spec

    def create_module(self, _spec: object) -> None:
        return None

    def get_resource_reader(self, name: str) -> Any:
        return FileReader(importlib.machinery.SourceFileLoader(name, self._modules[name].path))

    def exec_module(self, module: types.ModuleType) -> None:
        run_source(module, *self._modules[module.__name__])

    @contextmanager
    def entered(self) -> Iterator[None]:
        with self._lock:
            hidden = {name: sys.modules.pop(name) for name in {*self._modules, *self._loaded} if name in sys.modules}
            count_before = len(sys.modules)
            self._usual_path = usual_path = sys.path[:]
            sys.modules.update(self._loaded)
            sys.meta_path.insert(0, self)
            sys.path += self.added_folders
            try:
                yield
            finally:
                own = {*self._modules, *self._loaded}
                if len(sys.modules) > count_before + len(self._loaded):
                    own.update(filter(_is_users_module, list(sys.modules)[count_before:]))
                self.added_folders = [folder for folder in dict.fromkeys(sys.path) if folder not in usual_path]
                sys.path[:] = usual_path
                sys.meta_path.remove(self)
                self._loaded = {name: sys.modules.pop(name) for name in own if name in sys.modules}
                sys.modules.update(hidden)
