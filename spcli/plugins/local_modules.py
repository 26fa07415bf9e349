"""A plug-in's local modules. Python finds them as it always does, but no other plug-in sees them."""

import importlib
import linecache
import os
import sys
import threading
import types
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import decode_source, spec_from_file_location
from pathlib import Path
from typing import Any, NamedTuple

from spcli._utils import limits
from spcli._utils.files import read_bytes
from spcli.plugins.dependencies import is_library, is_users_file

NEVER_LOCAL = {"spcli", "numpy", "scipy", "__main__", *sys.stdlib_module_names}


class Module(NamedTuple):
    """A file as it was read."""

    path: str
    source: bytes

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"


Modules = Mapping[str, Module]


def local_folders() -> list[str]:
    return [folder for entry in sys.path if os.path.isdir(folder := os.path.abspath(entry)) and not is_library(folder)]


def import_name(path: str) -> tuple[str, str]:
    """The name under which Python imports this file, and the folder that it does so from."""
    folder, parts = Path(path).parent, [Path(path).stem.replace(".", "_")]
    while folder.name.isidentifier() and os.path.isfile(folder / "__init__.py"):
        folder, parts = folder.parent, [folder.name, *parts]
    if parts[0] in NEVER_LOCAL:  # Python would import its own module of that name
        return f"{parts[-1]}_", os.path.dirname(path)
    return ".".join(parts).removesuffix(".__init__"), str(folder)


def _is_local(name: str, spec: ModuleSpec | None) -> bool:
    if not isinstance(spec, ModuleSpec) or name.partition(".")[0] in NEVER_LOCAL:
        return False
    paths = [spec.origin or ""] if spec.has_location else spec.submodule_search_locations or []
    return any(is_users_file(os.path.abspath(path)) for path in paths)


def _spec_of(module: object) -> ModuleSpec | None:
    """Asking a lazy module for an attribute would load it."""
    is_module = issubclass(type(module), types.ModuleType)
    return object.__getattribute__(module, "__dict__").get("__spec__") if is_module else None


def _imported_local_modules() -> list[str]:
    """A notebook holds thousands of modules, nearly all in the packages of a few libraries."""
    present = dict(sys.modules)
    libraries = {name for name, own in present.items() if "." not in name and not _is_local(name, _spec_of(own))}
    others = (name for name in present if name.partition(".")[0] not in libraries)
    return [name for name in others if _is_local(name, _spec_of(present[name]))]


class _SourceLoader(SourceFileLoader):
    """It runs the source that was read, and never cached bytecode, which misses an edit within the same second."""

    def __init__(self, name: str, module: Module) -> None:
        super().__init__(name, module.path)
        self._source = module.source

    def get_code(self, _name: str) -> types.CodeType:
        text = decode_source(self._source)
        linecache.cache[self.path] = (len(text), None, text.splitlines(True), self.path)  # for tracebacks
        return self.source_to_code(self._source, self.path)


class Namespace:
    """While it is entered, its folders come first on `sys.path`, and its own local modules stand in for any others."""

    _lock = threading.RLock()

    def __init__(self, sources: Modules, folders: Sequence[str]) -> None:
        """`sources` are imported as they were read, so that an edit during a run changes nothing."""
        importlib.invalidate_caches()
        self.sources = dict(sources)
        """With each local module that has been imported since."""
        self.folders = list(folders)
        """With those that the plug-in has put on `sys.path`."""
        self._names = {*sources, *_imported_local_modules()}
        self._loaded: dict[str, types.ModuleType] = {}

    def forget_modules(self) -> None:
        """Each is then run anew when it is next imported."""
        self._loaded = {}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name in NEVER_LOCAL and name not in sys.builtin_module_names:  # a file such as signal.py must not hide it
            return PathFinder.find_spec(name, [folder for folder in sys.path if folder not in self.folders])
        if name not in self.sources:
            finders = [own for own in sys.meta_path if hasattr(own, "find_spec") and not isinstance(own, Namespace)]
            spec = next(filter(None, (finder.find_spec(name, path, target) for finder in finders)), None)
            if spec is None or not _is_local(name, spec):
                return spec
            self._names.add(name)
            if not isinstance(spec.loader, SourceFileLoader):
                return spec
            file = os.path.abspath(spec.loader.path)
            self.sources[name] = Module(file, read_bytes(Path(file), limits.PLUGIN_BYTES))
        return spec_from_file_location(name, self.sources[name].path, loader=_SourceLoader(name, self.sources[name]))

    @contextmanager
    def entered(self) -> Iterator[None]:
        with self._lock:
            hidden = {name: sys.modules.pop(name) for name in self._names if name in sys.modules}
            usual_path = sys.path[:]
            sys.modules.update(self._loaded)
            sys.meta_path.insert(0, self)
            sys.path[:0] = self.folders
            try:
                yield
            finally:
                self.folders = [own for own in dict.fromkeys(sys.path) if own in self.folders or own not in usual_path]
                sys.path[:] = usual_path
                sys.meta_path.remove(self)
                self._loaded = {name: sys.modules.pop(name) for name in self._names if name in sys.modules}
                sys.modules.update(hidden)
