"""Users' functions: finding them, telling when they have changed, and carrying them to workers."""

import functools
import glob
import hashlib
import inspect
import os
import pickle
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, chdir, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from importlib import import_module
from pathlib import Path
from typing import Any

from spcli._utils import limits
from spcli._utils.files import expanded, is_file, read_bytes
from spcli.exceptions import InputError, one_line, shown, unknown
from spcli.plugins.classes import as_function, is_estimator
from spcli.plugins.dependencies import Anchors, Use, Watch, is_library
from spcli.plugins.local_modules import Module, Modules, Namespace, import_name, local_folders
from spcli.plugins.octave.files import named_files
from spcli.plugins.octave.function import OctaveFunction
from spcli.plugins.seed_modules import named_modules
from spcli.plugins.signatures import Function
from spcli.plugins.streams import keeping_warnings, restore_streams

FROM_PYTHON = "<python>"  # where a config says that a plain function came from


@dataclass(frozen=True)
class Loaded:
    """A plug-in's function, which must be called inside `entered()`."""

    function: Function
    entered: Callable[[], AbstractContextManager[object]] = nullcontext
    watch: Watch | None = None
    key: str = ""
    """That of its `Plugin`."""
    again: Callable[[], "Loaded"] | None = None
    """Loads it once more, with none of what it has kept."""
    namespace: Namespace | None = None

    def solving(self) -> AbstractContextManager[object]:
        return self.watch.solving() if self.watch else nullcontext()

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
    """The local modules that it imports as it loads; or the files that a .m file names."""
    folder: str = field(default_factory=os.getcwd, compare=False)
    """The one that it lies in."""
    workdir: str = field(default="", compare=False)
    """The one that it runs in, if that is not the current one."""
    module: str = ""
    """The name that it is imported under."""
    search_path: tuple[str, ...] = field(default=(), compare=False)
    """The folders that come first on `sys.path` for it."""
    seed_modules: Modules | None = field(default=None, repr=False, compare=False)
    """Of a matrix, signal or noise. Its revision covers these, in place of its `helpers`."""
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
        covered = self.helpers if self.seed_modules is None else self.seed_modules
        others = [
            name.encode() + b"=" + module.source for name, module in covered.items() if module.source and name != own
        ]
        if self.copy:
            others.append(f"copy {self.copy}".encode())
        return _digest(self.own_digest.encode(), *others) if others else self.own_digest

    @property
    def label(self) -> str:
        if self.kind in ("callable", "octave"):
            return self.name
        return f"{Path(self.location).stem if self.kind == 'file' else self.location}:{self.name}"

    @property
    def provenance(self) -> str:
        """What tells a reader which code this was, once it has been loaded."""
        library = self.module.partition(".")[0]
        is_installed = self.kind == "module" and self.module not in self.helpers
        version = getattr(sys.modules.get(library), "__version__", None) if is_installed else None
        return f"{library} {version}" if version else f"SHA-256 {self.revision[:8]}"

    def _function(self) -> Function:
        if self.kind == "callable":
            pickled: Function = as_function(pickle.loads(self.content))
            return pickled
        try:
            module = import_module(self.module)
        except (Exception, SystemExit) as error:
            if isinstance(error, ModuleNotFoundError) and f"{self.module}.".startswith(f"{error.name}."):
                raise _no_module(self.location) from None
            cause = f"{type(error).__name__}: {one_line(error)}"
            raise InputError(f"loading {self.location} failed with {cause}; mend the plug-in") from None
        function: Function | None = as_function(getattr(module, self.name, None))
        if not callable(function):
            names = [name for name, value in vars(module).items() if callable(value) and name[0] != "_"]
            raise InputError(f"{self.location}: {unknown('function', self.name, names)}")
        return function

    @contextmanager
    def _surroundings(self, namespace: Namespace, watch: Watch | None) -> Iterator[None]:
        with ExitStack() as stack:
            if self.workdir:
                stack.enter_context(chdir(self.workdir))
            stack.enter_context(namespace.entered())
            if watch:
                stack.enter_context(watch.watching())
                stack.enter_context(keeping_warnings(self.label, watch.warnings))
            yield

    def load(self, *, watched: bool = False) -> Loaded:
        """Run the user's code. If `watched`, note the files that it reads, now and in every call."""
        known = [] if self.kind == "octave" else [self.location, *(module.path for module in self.helpers.values())]
        own = {self.module: Module(self.location, self.content)} if self.kind == "file" else {}
        namespace = None if self.kind == "octave" else Namespace({**self.helpers, **own}, self.search_path)
        return self._load(namespace, Watch(self.anchors, known) if watched else None)

    def _load(self, namespace: Namespace | None, watch: Watch | None) -> Loaded:
        again = functools.partial(self._load, namespace, watch)
        if namespace is None:
            octave = OctaveFunction(self.name, self.helpers, self.anchors, watch)
            return Loaded(octave, nullcontext, watch, self.key, again)
        namespace.forget_modules()
        entered = functools.partial(self._surroundings, namespace, watch)
        with entered():
            function = self._function()
        restore_streams()
        return Loaded(function, entered, watch, self.key, again, namespace)

    def of_version(self, version: str) -> "Plugin":
        """A library's estimator is mostly code that is not in the module named."""
        return replace(self, own_digest=_digest(self.own_digest.encode(), version.encode()))

    def with_imports(self, loaded: Loaded) -> "Plugin":
        """The plug-in with the local modules that loading it has imported, which its revision then covers."""
        if loaded.namespace is None:
            return self
        helpers = dict(sorted(loaded.namespace.sources.items()))
        added = [folder for folder in loaded.namespace.folders if folder not in self.search_path]
        added = [os.path.normpath(os.path.join(self.anchors.workdir, folder)) for folder in added]
        found = replace(self, helpers=helpers, added_folders=tuple(added))
        if self.kind == "file":
            del helpers[self.module]
        if self.kind != "module":
            return found
        with loaded.entered():
            file = Path(getattr(sys.modules[self.module], "__file__", None) or "")
        digest = _digest(file.read_bytes() if is_file(file) else b"", self.location.encode())
        if own := helpers.get(self.module):
            home = str(Path(own.path).parents[self.module.count(".") + own.is_package])
            found = replace(found, folder=home, search_path=(home,))
        return replace(found, own_digest=digest)

    def with_seed_modules(self) -> "Plugin":
        main = Module(self.location, self.content) if self.kind == "file" else None
        names = {"file": [], "module": [self.module], "callable": list(self.helpers)}[self.kind]
        folders = [self.folder, *self.added_folders, *local_folders()]
        return replace(self, seed_modules=named_modules(folders, names, main))


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def is_plugin(given: object) -> bool:
    if isinstance(given, str):
        return ":" in given or given.endswith((".py", ".m"))
    return callable(given) or is_estimator(given)


def _no_module(name: str) -> InputError:
    return InputError(f"no module {shown(name)} can be imported; install it, or name a file as ./mine.py:solve")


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
            visible = glob.glob("**", root_dir=path, recursive=True) if path.is_dir() else [""]
            inside = [path / name for name in visible if "__pycache__" not in Path(name).parts]
            files += [os.path.abspath(own) for own in inside if is_file(own)]
        if len(files) > limits.PLUGIN_FILES:
            raise InputError(f"files names over {limits.PLUGIN_FILES:,} files; name only those that the plug-in reads")
    return tuple(sorted(set(files)))


def _octave_file(path: Path, declared: tuple[str, ...], workdir: str, options: Mapping[str, Any]) -> Plugin:
    location = os.path.abspath(path)
    anchors = Anchors(os.path.dirname(location), workdir or os.getcwd())
    texts = [value for name, value in options.items() if isinstance(value, str) and name != "label"]
    helpers = named_files([path, *map(Path, declared)], anchors, texts=texts)
    if not re.fullmatch(r"[A-Za-z]\w*", path.stem, re.ASCII):
        raise InputError(f"{path.name} cannot name an Octave function; rename it with letters, digits and _ alone")
    digest = _digest(b"snapshot")  # all that tells it from others is in its helpers
    return Plugin("octave", location, path.stem, b"", digest, helpers, anchors.own_folder, workdir, declared=declared)


def find(
    reference: str,
    folder: Path = Path(),
    *,
    files: Sequence[str] = (),
    workdir: str = "",
    options: Mapping[str, Any] | None = None,
) -> Plugin:
    """Find `file.py:function`, `package.module:function` or `file.m`, without running it.

    A module is looked for beside the config and in the current folder too. A .m file's `options` may name its files.
    """
    location, _, name = (part.strip() for part in reference.rpartition(":"))
    if "\0" not in reference and (reference.endswith(".m") or location.endswith(".m")):
        path = beside(folder, reference if reference.endswith(".m") else location)
        return _octave_file(path, declared_files(files, [folder, path.parent, Path()]), workdir, options or {})
    if not location or not name.isidentifier() or "\0" in location:
        raise InputError(f"{shown(reference)} names no function; write ./mine.py:solve or package.module:solve")
    if location == FROM_PYTHON:
        raise InputError(f"{name} was a function in a Python program; pass it again, or name it as ./mine.py:{name}")
    if location.endswith(".py"):
        path = beside(folder, location)
        source, location = read_bytes(path, limits.PLUGIN_BYTES), os.path.abspath(path)
        home, (module, root) = os.path.dirname(location), import_name(location)
        search = tuple(dict.fromkeys([root, home]))
        plugin = Plugin("file", location, name, source, _digest(source), folder=home, module=module, search_path=search)
    elif re.fullmatch(r"\w+(\.\w+)*", location):
        search = (*local_folders(), os.path.abspath(folder), os.getcwd())
        plugin = Plugin("module", location, name, b"", "", module=location, search_path=search)
    else:
        raise _no_module(location)
    return replace(plugin, workdir=workdir, declared=declared_files(files, [folder, Path(plugin.folder), Path()]))


def _pickled(function: Function) -> bytes:
    """With its code and the globals that it uses, unless it is part of a library."""
    import cloudpickle

    module = inspect.getmodule(getattr(function, "func", function))
    if module and not is_library(getattr(module, "__file__", None) or "") and not module.__name__.startswith("spcli."):
        with suppress(Exception):
            cloudpickle.register_pickle_by_value(module)
            try:
                return bytes(cloudpickle.dumps(function))
            finally:
                cloudpickle.unregister_pickle_by_value(module)
    return bytes(cloudpickle.dumps(function))


def from_callable(function: Function, *, files: Sequence[str] = ()) -> Plugin:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__).strip("<>")
    try:
        content = _pickled(function)
    except Exception as error:
        raise InputError(f"{name} cannot be sent to workers ({one_line(error)}); put it in a file") from None
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(function)
    digest, declared = _digest(content, source.encode()), declared_files(files, [Path()])
    search = (*local_folders(), os.getcwd())
    return Plugin("callable", FROM_PYTHON, name, content, digest, search_path=search, declared=declared)
