"""Users' solvers: finding them, telling when they have changed, and carrying them to workers."""

import hashlib
import inspect
import linecache
import os
import pickle
import re
import sys
import types
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from importlib.util import decode_source, find_spec
from pathlib import Path
from typing import Any

from spcli import limits
from spcli.errors import InputError, one_line, shown, unknown
from spcli.files import expanded, is_file, read_bytes

Function = Callable[..., Any]

FROM_PYTHON = "<python>"  # where a config says that a plain function came from


@dataclass(frozen=True)
class Plugin:
    """A user's function. `content` is a file's source or a pickled function, so it can travel."""

    kind: str  # "file", "module" or "callable"
    location: str
    name: str
    content: bytes
    revision: str

    @property
    def label(self) -> str:
        if self.kind == "callable":
            return self.name
        return f"{Path(self.location).stem if self.kind == 'file' else self.location}:{self.name}"

    def load(self) -> Function:
        """Run the user's code, and return the function."""
        if self.kind == "callable":
            return pickle.loads(self.content)
        try:
            module = self._run_file() if self.kind == "file" else _import(self.location)
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {one_line(error)}"
            raise InputError(f"loading {self.location} failed with {cause}; mend the plug-in") from None
        function = getattr(module, self.name, None)
        if not callable(function):
            names = [name for name, value in vars(module).items() if callable(value) and name[0] != "_"]
            raise InputError(f"{self.location}: {unknown('function', self.name, names)}")
        return function

    def _run_file(self) -> types.ModuleType:
        module = types.ModuleType(f"spcli_plugin_{self.revision[:12]}")
        module.__file__ = self.location
        source = decode_source(self.content)
        # Tracebacks then show the source that ran, on a worker that lacks the file too.
        linecache.cache[self.location] = (len(source), None, source.splitlines(True), self.location)
        sys.modules[module.__name__] = module
        if (folder := os.path.dirname(self.location)) not in sys.path:
            sys.path.append(folder)
        exec(compile(source, self.location, "exec"), vars(module))
        return module


@contextmanager
def _searching_here() -> Iterator[None]:
    """Find modules in the current folder, as `python -m` does."""
    sys.path.append(os.getcwd())
    try:
        yield
    finally:
        sys.path.remove(os.getcwd())


def _import(name: str) -> types.ModuleType:
    with _searching_here():
        return import_module(name)


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def is_plugin(solver: object) -> bool:
    return callable(solver) or (isinstance(solver, str) and (":" in solver or solver.endswith(".py")))


def _module_source(name: str) -> bytes:
    spec = None
    if re.fullmatch(r"\w+(\.\w+)*", name):
        with suppress(Exception), _searching_here():  # this runs the parent packages' code
            spec = find_spec(name)
    if spec is None:
        raise InputError(f"no module {shown(name)} can be imported; install it, or name a file as ./mine.py:solve")
    return Path(spec.origin).read_bytes() if spec.origin and is_file(Path(spec.origin)) else b""


def find(reference: str, folder: Path = Path()) -> Plugin:
    """The plug-in `file.py:function` or `package.module:function`. A file is looked for in `folder` first."""
    location, _, name = (part.strip() for part in reference.rpartition(":"))
    if not location or not name.isidentifier() or "\0" in location:
        raise InputError(f"{shown(reference)} names no function; write ./mine.py:solve or package.module:solve")
    if location == FROM_PYTHON:
        raise InputError(f"{name} was a function in a Python program; pass it again, or name it as ./mine.py:{name}")
    if not location.endswith(".py"):
        return Plugin("module", location, name, b"", _digest(_module_source(location), location.encode()))
    path = folder / expanded(location)
    path = path if is_file(path) else expanded(location)
    source = read_bytes(path, limits.PLUGIN_BYTES)
    return Plugin("file", os.path.abspath(path), name, source, _digest(source))


def _pickled_by_value(function: Function) -> bytes:
    """Pickle a function with its code and the globals that it uses, unless it is part of a library."""
    import cloudpickle

    module = inspect.getmodule(function)
    if module and not {"site-packages", "dist-packages"} & set(Path(getattr(module, "__file__", None) or "").parts):
        with suppress(Exception):
            cloudpickle.register_pickle_by_value(module)
            try:
                return cloudpickle.dumps(function)
            finally:
                cloudpickle.unregister_pickle_by_value(module)
    return cloudpickle.dumps(function)


def from_callable(function: Function) -> Plugin:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__).strip("<>")
    try:
        content = _pickled_by_value(function)
    except Exception as error:
        cause = one_line(error)
        raise InputError(f"the solver {name} cannot be sent to workers ({cause}); put it in a file") from None
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(function)
    return Plugin("callable", FROM_PYTHON, name, content, _digest(content, source.encode()))


def require_signature(plugin: Plugin, options: Mapping[str, object]) -> None:
    """Load the plug-in, and refuse it unless it can be called as `(Phi, y, K, **options)`."""
    function = plugin.load()
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # compiled functions may not tell
        return
    try:
        signature.bind(None, None, None, **options)
    except TypeError as error:
        wanted = ", ".join(["Phi", "y", "K", *options])
        raise InputError(f"{plugin.label} cannot be called ({error}); it must take ({wanted})") from None
