"""Users' functions: finding them, telling when they have changed, and carrying them to workers."""

import functools
import hashlib
import inspect
import os
import pickle
import re
import sys
import types
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from spcli import limits
from spcli.errors import InputError, one_line, shown, unknown
from spcli.files import expanded, is_file, read_bytes
from spcli.plugins.helpers import Module, Modules, Namespace, gathered, local_folders, run_source
from spcli.plugins.signatures import Function
from spcli.plugins.streams import restore_streams

FROM_PYTHON = "<python>"  # where a config says that a plain function came from


@dataclass(frozen=True)
class Loaded:
    """A plug-in's function, which must be called inside `entered()`."""

    function: Function
    entered: Callable[[], AbstractContextManager[object]] = nullcontext

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        with self.entered():
            return self.function(*arguments, **options)


@dataclass(frozen=True)
class Plugin:
    """A user's function. `content` is a file's source or a pickled function, so with its helpers it can travel."""

    kind: str  # "file", "module", "callable" or "octave"
    location: str
    name: str
    content: bytes = field(repr=False)
    own_digest: str
    helpers: Modules = field(default_factory=dict, repr=False, compare=False)

    @functools.cached_property
    def revision(self) -> str:
        own = self.location if self.kind == "module" else None
        others = [
            name.encode() + b"=" + module.source
            for name, module in self.helpers.items()
            if module.source and name != own
        ]
        return _digest(self.own_digest.encode(), *others) if others else self.own_digest

    @property
    def label(self) -> str:
        if self.kind in ("callable", "octave"):
            return self.name
        return f"{Path(self.location).stem if self.kind == 'file' else self.location}:{self.name}"

    def _function(self) -> Function:
        if self.kind == "callable":
            pickled: Function = pickle.loads(self.content)
            return pickled
        try:
            module = self._run_file() if self.kind == "file" else import_module(self.location)
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {one_line(error)}"
            raise InputError(f"loading {self.location} failed with {cause}; mend the plug-in") from None
        function: Function | None = getattr(module, self.name, None)
        if not callable(function):
            names = [name for name, value in vars(module).items() if callable(value) and name[0] != "_"]
            raise InputError(f"{self.location}: {unknown('function', self.name, names)}")
        return function

    def _run_file(self) -> types.ModuleType:
        module = types.ModuleType(f"spcli_plugin_{self.revision[:12]}")
        sys.modules[module.__name__] = module
        run_source(module, self.location, self.content)
        return module

    def _namespace(self) -> Namespace:
        return Namespace(self.helpers, os.path.dirname(self.location) if self.kind == "file" else "")

    def load(self) -> "Loaded":
        """Run the user's code."""
        if self.kind == "octave":
            from spcli.plugins.octave import OctaveFunction

            return Loaded(OctaveFunction(self.name, self.helpers))
        namespace = self._namespace()
        with namespace.entered():
            function = self._function()
        restore_streams()
        return Loaded(function, namespace.entered)

    def with_helpers(self, folders: list[str], names: list[str]) -> "Plugin":
        """Code that extends `sys.path` is run, to see which folders it adds."""
        main = Module(self.location, self.content) if self.kind == "file" else None
        found = replace(self, helpers=gathered(folders, names, main))
        if any(
            b"sys.path" in source for source in (self.content, *(module.source for module in found.helpers.values()))
        ):
            known = set(sys.modules)
            with (namespace := found._namespace()).entered():
                found._function()
            added = [os.path.abspath(folder) for folder in namespace.added_folders if folder not in folders]
            found = replace(self, helpers=gathered([folders[0], *added, *folders[1:]], names, main))
            for name in found.helpers.keys() & sys.modules.keys() - known:
                del sys.modules[name]
        return found


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def is_plugin(given: object) -> bool:
    return callable(given) or (isinstance(given, str) and (":" in given or given.endswith((".py", ".m"))))


def _module(location: str, name: str, folder: Path) -> Plugin:
    """It is looked for beside the config and in the current folder, as well as among the installed ones."""
    folders, source = [*local_folders(), os.path.abspath(folder), os.getcwd()], None
    if re.fullmatch(r"\w+(\.\w+)*", location):
        if local := gathered(folders, [location]).get(location):
            source = local.source
        else:
            with suppress(Exception):  # this runs the parent packages' code
                spec: Any = find_spec(location)
                source = spec and (Path(spec.origin).read_bytes() if is_file(Path(spec.origin or "")) else b"")
    if source is None:
        raise InputError(f"no module {shown(location)} can be imported; install it, or name a file as ./mine.py:solve")
    return Plugin("module", location, name, b"", _digest(source, location.encode())).with_helpers(folders, [location])


def beside(folder: Path, name: str) -> Path:
    """A file is looked for in `folder` first, and then from the current one."""
    return path if is_file(path := folder / expanded(name)) else expanded(name)


def find(reference: str, folder: Path = Path()) -> Plugin:
    """The plug-in `file.py:function`, `package.module:function` or `file.m`."""
    location, _, name = (part.strip() for part in reference.rpartition(":"))
    if "\0" not in reference and (reference.endswith(".m") or location.endswith(".m")):
        from spcli.plugins.octave_files import files_of

        path = beside(folder, reference if reference.endswith(".m") else location)
        return Plugin("octave", os.path.abspath(path), path.stem, b"", _digest(b"snapshot"), files_of(path))
    if not location or not name.isidentifier() or "\0" in location:
        raise InputError(f"{shown(reference)} names no function; write ./mine.py:solve or package.module:solve")
    if location == FROM_PYTHON:
        raise InputError(f"{name} was a function in a Python program; pass it again, or name it as ./mine.py:{name}")
    if not location.endswith(".py"):
        return _module(location, name, folder)
    source = read_bytes(path := beside(folder, location), limits.PLUGIN_BYTES)
    plugin = Plugin("file", os.path.abspath(path), name, source, _digest(source))
    return plugin.with_helpers([os.path.dirname(plugin.location), *local_folders()], [])


def from_callable(function: Function) -> Plugin:
    from spcli.plugins.callables import pickled_by_value

    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__).strip("<>")
    try:
        content, names = pickled_by_value(function)
    except Exception as error:
        raise InputError(f"{name} cannot be sent to workers ({one_line(error)}); put it in a file") from None
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(function)
    helpers = gathered([*local_folders(), os.getcwd()], names)
    return Plugin("callable", FROM_PYTHON, name, content, _digest(content, source.encode()), helpers)
