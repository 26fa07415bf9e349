"""The files that a plug-in really reads, as Python's audit events show them.

A worker watches each plug-in as it loads and runs. The store keeps what was seen, and `engine/provenance.py`
recomputes the trials once any of it has changed. Whatever else a plug-in depends on is left to `engine/replay.py`.
"""

import hashlib
import os
import sys
import sysconfig
from collections import Counter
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
CARRIED = "carried"
"""Likewise, if a solve writes it and it is read as it was left. It may then hold answers."""

_WRITING = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND
_SYSTEM_FOLDERS = ("/proc", "/sys", "/etc", "/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/share")


class Use(NamedTuple):
    """A path is kept from the folder that the plug-in found it from, so that it still holds when a project moves."""

    from_workdir: bool
    """Otherwise it is from the plug-in's own folder."""
    path: str
    sha256: str

    @property
    def is_rewritten(self) -> bool:
        return self.sha256 in (REWRITTEN, CARRIED)

    @property
    def has_content(self) -> bool:
        return self.sha256 != MISSING and not self.is_rewritten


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
        if use.sha256 == CARRIED:
            return os.path.exists(self.path_of(use))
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


def _is_a_librarys_cache(path: str) -> bool:
    """Libraries keep compiled kernels and downloads in hidden folders of the user's home."""
    return path.startswith(os.path.join(os.path.expanduser("~"), "."))


class Watch:
    def __init__(self, anchors: Anchors, known: Iterable[str]) -> None:
        """`known` are the files that the plug-in's revision already covers."""
        self.warnings: dict[object, str] = {}
        """The plug-in's own, by where they arose. A worker hands them to the parent, which shows each once."""
        self._anchors = anchors
        self._ignored = set(known)
        self._opened: dict[str, bool] = {}
        self._states: dict[str, tuple[int, int] | None] = {}
        self._uses: dict[str, set[Use]] = {}
        self._written: set[str] = set()
        self._is_solving = False
        self._written_by_solves: set[str] = set()
        self._begun_anew: set[str] = set()
        """In the present call, so that reading them gives nothing of an earlier one."""
        self._read_as_left: set[str] = set()
        self._unseen_changes: Counter[str] = Counter()
        """For each file that another process has, the solves during which it changed."""

    @property
    def uses(self) -> set[Use]:
        self._hash_what_was_opened()
        found: set[Use] = set()
        for path, uses in self._uses.items():
            if path not in self._written:
                found |= uses
            elif os.path.isfile(path):  # otherwise it was a scratch file
                found |= {use._replace(sha256=CARRIED if self._is_carried(path) else REWRITTEN) for use in uses}
        return found

    def _is_carried(self, path: str) -> bool:
        return path in self._written_by_solves and path in self._read_as_left and not _is_a_librarys_cache(path)

    def saw(self, given: str | bytes | os.PathLike[str], flags: int = os.O_RDONLY) -> None:
        """A file was opened, with the flags of `os.open`."""
        typed = os.fsdecode(given)
        path = os.path.abspath(typed)
        if flags & _WRITING:
            self._written.add(path)
            if self._is_solving:
                self._written_by_solves.add(path)
        if flags & (os.O_TRUNC | os.O_EXCL):
            self._begun_anew.add(path)
        elif not flags & _WRITING or (flags & os.O_RDWR and flags & os.O_APPEND):
            self._opened[path] = not os.path.isabs(typed)
            if path not in self._begun_anew:
                self._read_as_left.add(path)

    def follow(self, path: str) -> None:
        """Another process has this file, so only its state shows whether a solve writes it."""
        self._unseen_changes[path] += 0

    @contextmanager
    def solving(self) -> Iterator[None]:
        """Unlike loading and preparing, a solve sees a problem that is scored."""
        before = {path: _state_of(path) for path in self._unseen_changes}
        self._is_solving = True
        try:
            yield
        finally:
            for path in (path for path, state in before.items() if _state_of(path) != state):
                self._unseen_changes[path] += 1
                if self._unseen_changes[path] > 1:  # one change may be the user's edit
                    self.saw(path, os.O_WRONLY)
            self._is_solving = False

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
        self._begun_anew.clear()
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
        path, flags = arguments[0], arguments[2]
    elif event == "os.rename":
        path, flags = arguments[1], os.O_TRUNC
    elif event == "import":  # it names the file of a compiled module
        path, flags = arguments[1], os.O_RDONLY
    elif event in ("ctypes.dlopen", "sqlite3.connect") and os.path.isfile(arguments[0] or ""):
        path, flags = arguments[0], os.O_RDONLY
    else:
        return
    if isinstance(path, str | bytes | os.PathLike):
        for watch in _watching:
            watch.saw(path, flags)


@cache
def _listen() -> None:
    _folders_of_others()  # it imports a module, which must not happen inside the hook
    sys.addaudithook(_on_event)
