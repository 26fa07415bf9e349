"""Users' functions: finding them, telling when they have changed, and carrying them to workers."""

import functools
import glob
import hashlib
import inspect
import os
import pickle
import re
import sys
import types
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, chdir, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from spcli._utils import limits
from spcli._utils.files import expanded, is_file, read_bytes
from spcli.exceptions import InputError, one_line, shown, unknown
from spcli.plugins.classes import as_function, is_estimator
from spcli.plugins.dependencies import Anchors, Use, Watch
from spcli.plugins.local_modules import Module, Modules, Namespace, gathered, local_folders, run_source
from spcli.plugins.signatures import Function
from spcli.plugins.streams import restore_streams

FROM_PYTHON = "<python>"  # where a config says that a plain function came from


@dataclass(frozen=True)
class Loaded:
    """A plug-in's function, which must be called inside `entered()`."""

    function: Function
    entered: Callable[[], AbstractContextManager[object]] = nullcontext
    watch: Watch | None = None
    key: str = ""
    """That of its `Plugin`."""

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
    folder: str = field(default_factory=os.getcwd, compare=False)
    """The one that it lies in."""
    workdir: str = field(default="", compare=False)
    """The one that it runs in, if that is not the current one."""
    added_folders: tuple[str, ...] = field(default=(), compare=False)
    """Those that its code adds to `sys.path` as it loads."""
    declared: tuple[str, ...] = field(default=(), compare=False)
    """Files that it is said to read, since they cannot be observed."""
    copy: int = 0
    """It tells apart files of one run that have the same source, since each may read the data beside itself."""

    @property
    def is_a_file(self) -> bool:
        return self.kind in ("file", "octave")

    @property
    def key(self) -> str:
        return f"{self.name}:{self.revision[:32]}"

    @property
    def anchors(self) -> Anchors:
        return Anchors(self.folder, self.workdir or os.getcwd())

    @functools.cached_property
    def declared_uses(self) -> set[Use]:
        if self.kind == "octave":  # its revision covers them
            return set()
        return {self.anchors.use_of(path) for path in self.declared}

    @functools.cached_property
    def revision(self) -> str:
        own = self.location if self.kind == "module" else None
        others = [
            name.encode() + b"=" + module.source
            for name, module in self.helpers.items()
            if module.source and name != own
        ]
        if self.copy:
            others.append(f"copy {self.copy}".encode())
        return _digest(self.own_digest.encode(), *others) if others else self.own_digest

    @property
    def label(self) -> str:
        if self.kind in ("callable", "octave"):
            return self.name
        return f"{Path(self.location).stem if self.kind == 'file' else self.location}:{self.name}"

    def _function(self) -> Function:
        if self.kind == "callable":
            pickled: Function = as_function(pickle.loads(self.content))
            return pickled
        try:
            module = self._run_file() if self.kind == "file" else import_module(self.location)
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {one_line(error)}"
            raise InputError(f"loading {self.location} failed with {cause}; mend the plug-in") from None
        function: Function | None = as_function(getattr(module, self.name, None))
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

    @contextmanager
    def _surroundings(self, namespace: Namespace, watch: Watch | None) -> Iterator[None]:
        with ExitStack() as stack:
            if self.workdir:
                stack.enter_context(chdir(self.workdir))
            stack.enter_context(namespace.entered())
            if watch:
                stack.enter_context(watch.watching())
            yield

    def load(self, *, watched: bool = False) -> "Loaded":
        """Run the user's code. If `watched`, note the files that it reads, now and in every call."""
        if self.kind == "octave":
            from spcli.plugins.octave.function import OctaveFunction

            return Loaded(OctaveFunction(self.name, self.helpers))
        known = [self.location, *(module.path for module in self.helpers.values())]
        watch = Watch(self.anchors, known) if watched else None
        entered = functools.partial(self._surroundings, self._namespace(), watch)
        with entered():
            function = self._function()
        restore_streams()
        return Loaded(function, entered, watch, self.key)

    def of_version(self, version: str) -> "Plugin":
        """A library's estimator is mostly code that is not in the module named."""
        return replace(self, own_digest=_digest(self.own_digest.encode(), version.encode()))

    def with_helpers(self, folders: list[str], names: list[str]) -> "Plugin":
        """Code that extends `sys.path` is run, to see which folders it adds."""
        main = Module(self.location, self.content) if self.kind == "file" else None
        found = replace(self, helpers=gathered(folders, names, main))
        sources = [self.content, *(module.source for module in found.helpers.values())]
        if not any(b"sys.path" in source for source in sources):
            return found
        namespace = found._namespace()
        with found._surroundings(namespace, None):
            found._function()
        added = [folder for folder in namespace.added_folders if folder not in folders]
        added = [os.path.normpath(os.path.join(self.anchors.workdir, folder)) for folder in added]
        helpers = gathered([folders[0], *added, *folders[1:]], names, main)
        return replace(self, helpers=helpers, added_folders=tuple(added))


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def is_plugin(given: object) -> bool:
    if isinstance(given, str):
        return ":" in given or given.endswith((".py", ".m"))
    return callable(given) or is_estimator(given)


def _module(location: str, name: str, folder: Path, workdir: str) -> Plugin:
    """It is looked for beside the config and in the current folder, as well as among the installed ones."""
    folders, source = [*local_folders(), os.path.abspath(folder), os.getcwd()], None
    home = os.getcwd()
    if re.fullmatch(r"\w+(\.\w+)*", location):
        if local := gathered(folders, [location]).get(location):
            source = local.source
            depth = location.count(".") + local.is_package
            home = str(Path(local.path).parents[depth])
        else:
            with suppress(Exception):  # this runs the parent packages' code
                spec: Any = find_spec(location)
                source = spec and (Path(spec.origin).read_bytes() if is_file(Path(spec.origin or "")) else b"")
    if source is None:
        raise InputError(f"no module {shown(location)} can be imported; install it, or name a file as ./mine.py:solve")
    plugin = Plugin("module", location, name, b"", _digest(source, location.encode()), folder=home, workdir=workdir)
    return plugin.with_helpers(folders, [location])


def beside(folder: Path, name: str) -> Path:
    """A file is looked for in `folder` first, and then from the current one."""
    return path if is_file(path := folder / expanded(name)) else expanded(name)


def declared_files(patterns: Sequence[str], folders: Sequence[Path]) -> tuple[str, ...]:
    """Each pattern is a file, a folder or a glob, from the first of `folders` that has any."""
    files: list[str] = []
    for pattern in map(os.path.expanduser, patterns):
        found: list[Path] = []
        for folder in folders:
            names = (
                [pattern] if os.path.exists(folder / pattern) else glob.glob(pattern, root_dir=folder, recursive=True)
            )
            found = found or [folder / name for name in names]
        if not found:
            raise InputError(f"files names {shown(pattern)}, which does not exist; check the path")
        for path in found:
            inside = [own for own in path.rglob("*") if "__pycache__" not in own.parts] if path.is_dir() else [path]
            files += [os.path.abspath(own) for own in inside if is_file(own)]
        if len(files) > limits.PLUGIN_FILES:
            raise InputError(f"files names over {limits.PLUGIN_FILES:,} files; name only those that the plug-in reads")
    return tuple(sorted(set(files)))


def find(
    reference: str,
    folder: Path = Path(),
    *,
    files: Sequence[str] = (),
    workdir: str = "",
    options: Mapping[str, Any] | None = None,
) -> Plugin:
    """The plug-in `file.py:function`, `package.module:function` or `file.m`, whose `options` may name its files."""
    location, _, name = (part.strip() for part in reference.rpartition(":"))
    if "\0" not in reference and (reference.endswith(".m") or location.endswith(".m")):
        from spcli.plugins.octave.files import files_of

        path = beside(folder, reference if reference.endswith(".m") else location)
        declared = declared_files(files, [folder, path.parent, Path()])
        texts = [value for name, value in (options or {}).items() if isinstance(value, str) and name != "label"]
        helpers = files_of(path, [Path(name) for name in declared], texts)
        home = os.path.abspath(path.parent)
        return Plugin(
            "octave", os.path.abspath(path), path.stem, b"", _digest(b"snapshot"), helpers, home, declared=declared
        )
    if not location or not name.isidentifier() or "\0" in location:
        raise InputError(f"{shown(reference)} names no function; write ./mine.py:solve or package.module:solve")
    if location == FROM_PYTHON:
        raise InputError(f"{name} was a function in a Python program; pass it again, or name it as ./mine.py:{name}")
    if not location.endswith(".py"):
        plugin = _module(location, name, folder, workdir)
    else:
        path = beside(folder, location)
        source = read_bytes(path, limits.PLUGIN_BYTES)
        home = os.path.abspath(path.parent)
        plugin = Plugin("file", os.path.abspath(path), name, source, _digest(source), folder=home, workdir=workdir)
        plugin = plugin.with_helpers([home, *local_folders()], [])
    return replace(plugin, declared=declared_files(files, [folder, Path(plugin.folder), Path()]))


def from_callable(function: Function, *, files: Sequence[str] = ()) -> Plugin:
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
    digest = _digest(content, source.encode())
    return Plugin("callable", FROM_PYTHON, name, content, digest, helpers, declared=declared_files(files, [Path()]))
