"""The files that a plug-in really reads, as Python's audit events show them.

A worker watches each plug-in as it loads and runs. The store keeps what was seen, and `engine/provenance.py`
recomputes the trials once any of it has changed. Whatever else a plug-in depends on is left to `engine/replay.py`.
"""

import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any, NamedTuple

MISSING = "missing"
"""The hash of a file that could not be read. A plug-in may act on that too."""
REWRITTEN = "rewritten"
"""In place of the hash of a file that the plug-in both reads and writes, which cannot be tracked."""

_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND
_SYSTEM_FOLDERS = ("/proc", "/sys", "/etc", "/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/share")


class Use(NamedTuple):
    """A path is kept from the folder that the plug-in found it from, so that it still holds when a project moves."""

    from_workdir: bool
    """Otherwise it is from the plug-in's own folder."""
    path: str
    sha256: str

    @property
    def has_content(self) -> bool:
        return self.sha256 not in (MISSING, REWRITTEN)


class Anchors(NamedTuple):
    own_folder: str
    workdir: str

    def path_of(self, use: Use) -> str:
        return os.path.normpath(os.path.join(self.workdir if use.from_workdir else self.own_folder, use.path))

    def use_of(self, path: str, *, was_relative: bool = False) -> Use:
        only_in_workdir = is_within(path, self.workdir) and not is_within(path, self.own_folder)
        from_workdir = was_relative or only_in_workdir
        try:
            kept = os.path.relpath(path, self.workdir if from_workdir else self.own_folder)
        except ValueError:  # another drive
            kept = path
        return Use(from_workdir, Path(kept).as_posix(), sha256_of(path))

    def still_holds(self, use: Use) -> bool:
        return use.sha256 == REWRITTEN or sha256_of(self.path_of(use)) == use.sha256


def is_within(path: str, folder: str) -> bool:
    return Path(path).is_relative_to(folder)


@cache
def is_library(path: str) -> bool:
    is_installed = "site-packages" in Path(path).parts or "dist-packages" in Path(path).parts
    return is_installed or path.startswith(sysconfig.get_path("stdlib"))


def sha256_of(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return MISSING


@cache
def _folders_of_others() -> list[str]:
    """The system's, spcli's own, and the caches of libraries."""
    from platformdirs import user_cache_dir

    folders = [*_SYSTEM_FOLDERS, str(Path(__file__).parents[1]), user_cache_dir("spcli"), user_cache_dir("matplotlib")]
    return folders + [os.environ[name] for name in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR") if os.environ.get(name)]


@cache
def is_users_file(path: str) -> bool:
    return not (is_library(path) or any(is_within(path, folder) for folder in _folders_of_others()))


def _source_of(path: str) -> str | None:
    """An import may read the cached bytecode alone. Any other cache there follows from the source too."""
    if "__pycache__" not in Path(path).parts:
        return path
    try:
        return source_from_cache(path) if path.endswith(".pyc") else None
    except ValueError:
        return None


def _state_of(path: str) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


class Watch:
    def __init__(self, anchors: Anchors, known: Iterable[str]) -> None:
        """`known` are the files that the plug-in's revision already covers."""
        self._anchors = anchors
        self._ignored = set(known)
        self._opened: dict[str, bool] = {}
        self._states: dict[str, tuple[int, int] | None] = {}
        self._uses: dict[str, set[Use]] = {}
        self._written: set[str] = set()

    @property
    def uses(self) -> set[Use]:
        self._hash_what_was_opened()
        found: set[Use] = set()
        for path, uses in self._uses.items():
            if path not in self._written:
                found |= uses
            elif os.path.isfile(path):  # otherwise it was a scratch file
                found |= {use._replace(sha256=REWRITTEN) for use in uses}
        return found

    def saw(self, given: str | bytes | os.PathLike[str], *, writes: bool = False) -> None:
        typed = os.fsdecode(given)
        path = os.path.abspath(typed)
        if writes:
            self._written.add(path)
        else:
            self._opened[path] = not os.path.isabs(typed)

    def _hash_what_was_opened(self) -> None:
        """A file that changes during a run gets a second hash, so that neither vouches for its trials."""
        for opened, was_relative in self._opened.items():
            path = _source_of(opened)
            if path is None or path in self._ignored:
                continue
            if path in self._written and path in self._uses:
                continue
            if not is_users_file(path) or (os.path.exists(path) and not os.path.isfile(path)):
                self._ignored.add(path)
            elif path not in self._states or self._states[path] != _state_of(path):
                self._states[path] = _state_of(path)
                self._uses.setdefault(path, set()).add(self._anchors.use_of(path, was_relative=was_relative))
        self._opened = {}

    @contextmanager
    def watching(self) -> Iterator[None]:
        _listen()
        _watching.append(self)
        try:
            yield
        finally:
            _watching.remove(self)
            self._hash_what_was_opened()


_watching: list[Watch] = []


def _on_event(event: str, arguments: tuple[Any, ...]) -> None:
    if not _watching:
        return
    if event == "open":
        path, writes = arguments[0], bool(arguments[2] & _WRITING)
    elif event == "import":  # it names the file of a compiled module
        path, writes = arguments[1], False
    elif event in ("ctypes.dlopen", "sqlite3.connect") and os.path.isfile(arguments[0] or ""):
        path, writes = arguments[0], False
    else:
        return
    if isinstance(path, str | bytes | os.PathLike):
        for watch in _watching:
            watch.saw(path, writes=writes)


@cache
def _listen() -> None:
    _folders_of_others()  # it imports a module, which must not happen inside the hook
    sys.addaudithook(_on_event)
