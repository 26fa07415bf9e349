"""The files of a .m solver: all that its sources name, directly or not. Its snapshot holds these and no others.

A *key* is a POSIX path relative to the solver's folder. What is found only in the user's current folder has the
key that it has from there, so in the snapshot it lies as if it were the solver's own.
"""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from spcli._utils import limits
from spcli._utils.files import read_bytes
from spcli.exceptions import InputError, ResultWarning
from spcli.plugins.local_modules import Module
from spcli.plugins.octave.source import Statement, statements_of, words_in
from spcli.plugins.streams import note_once

_HERE = "."
_FUNCTION_SUFFIXES = (".m", ".oct", ".mex")
_PATH_CHANGERS = {"addpath", "genpath", "path", "cd", "chdir"}
_OWN_FILE = {"mfilename", "which"}
_ASSIGNED = re.compile(r"(?:for\b\W*)?\[?\s*(\w+)[^=]*=(?!=)")
_FILE_NAME = re.compile(r"[^\0\n%*?<>|]{1,255}")
_PATH_SEPARATOR = re.compile(r";|(?<!\b[A-Za-z]):")  # not the colon of a drive
_DATA_BYTES = 64 * limits.PLUGIN_BYTES
_MOST_FOLDERS = 10 * limits.PLUGIN_FILES


def _joined(folder: str, name: str) -> str:
    return posixpath.normpath(f"{folder}/{name}")


class _Disk:
    """The solver's folder, and behind it the others that Octave would look in."""

    def __init__(self, folder: str) -> None:
        others = [os.getcwd(), *filter(None, os.environ.get("OCTAVE_PATH", "").split(os.pathsep))]
        self.roots = list(dict.fromkeys([folder, *map(os.path.abspath, others)]))
        self._listings: dict[tuple[str, str], set[str]] = {}

    def key_of(self, path: str | Path) -> str:
        try:
            return Path(os.path.relpath(path, self.roots[0])).as_posix()
        except ValueError:
            raise InputError(f"{path} is on another drive than the solver; move it beside the solver") from None

    def path(self, root: str, key: str) -> str:
        return os.path.normpath(os.path.join(root, key))

    def listing(self, root: str, folder: str) -> set[str]:
        """Names as they are spelt, which a test of one name does not tell on a disk that ignores case."""
        if (root, folder) not in self._listings:
            try:
                self._listings[root, folder] = set(os.listdir(self.path(root, folder)))
            except OSError:
                self._listings[root, folder] = set()
        return self._listings[root, folder]

    def roots_with(self, folder: str) -> list[str]:
        return [root for root in self.roots if os.path.isdir(self.path(root, folder))]

    def below(self, root: str, folder: str) -> Iterator[str]:
        """The folders that `genpath` gives."""
        top = self.path(root, folder)
        for count, (path, names, _) in enumerate(os.walk(top, followlinks=True)):
            if count > _MOST_FOLDERS:
                raise InputError(f"genpath finds over {_MOST_FOLDERS:,} folders in {top}; give it a smaller folder")
            names[:] = [name for name in names if name[0] not in ".+@" and name != "private"]
            yield _joined(folder, Path(os.path.relpath(path, top)).as_posix())

    def meanings(self, text: str, starts: Iterable[str]) -> list[tuple[str, str]]:
        """Each key that a text may stand for, with the folder that it starts from."""
        name = text.replace("\\", "/")
        if not (name.strip("/") and _FILE_NAME.fullmatch(name)):
            return []
        meanings = [(start, _joined(start, name)) for start in starts]
        absolute = os.path.expanduser(name)
        is_one_step = "/" not in absolute.strip("/")  # as in [here '/lib'], which is not the system's /lib
        if os.path.isabs(absolute) and not is_one_step and os.path.exists(absolute):
            meanings.append(("", self.key_of(absolute)))
        return meanings


class _Gathering:
    """Nothing is evaluated, so it errs towards tracking: a name counts in every folder that may be on the path."""

    def __init__(self, folder: str) -> None:
        self.disk = _Disk(folder)
        self.files: dict[str, Module] = {}
        self._folders = {_HERE}
        self._path = {_HERE, "private"}
        """Those of the folders that are surely searched, and not merely passed on the way to one."""
        self._words: set[str] = set()
        self._data_names: set[str] = set()
        """Texts that may name a file in any folder of the path."""
        self._data_keys: set[str] = set()
        self._opened_texts: set[str] = set()
        """Those that the solver may open, and does not merely put on the path."""

    def add(self, key: str, path: str) -> None:
        if key in self.files:
            return
        if len(self.files) >= limits.PLUGIN_FILES:
            raise InputError(f"the solver names over {limits.PLUGIN_FILES:,} files; install them as an Octave package")
        is_source = key.endswith(".m")
        source = read_bytes(Path(path), limits.PLUGIN_BYTES if is_source else _DATA_BYTES)
        self.files[key] = Module(path, source)
        if is_source:
            self._read(posixpath.dirname(key) or _HERE, statements_of(source))

    def add_texts(self, texts: Sequence[str]) -> None:
        """As if the solver's own file loaded each."""
        self._read(_HERE, [Statement("load", (text,)) for text in texts])

    def _read(self, folder: str, statements: list[Statement]) -> None:
        self._folders |= {folder, _joined(folder, "private")}
        loads = any("load" in statement.words for statement in statements)
        variables: dict[str, set[str]] = {}
        for statement in statements:
            self._words.update(statement.words, *map(words_in, statement.texts))
            reached, ends = self._follow(statement, self._starts(statement, folder, variables), folder, loads)
            if assigned := _ASSIGNED.match(statement.code):
                variables.setdefault(assigned[1], set()).update(ends)
            if _PATH_CHANGERS.intersection(statement.words):
                self._folders |= reached
                self._path |= ends
            else:
                self._opened_texts.update(statement.texts)
            if "genpath" in statement.words:
                self._add_trees(ends, in_every_root="pwd" in statement.words)

    def _starts(self, statement: Statement, folder: str, variables: dict[str, set[str]]) -> set[str]:
        """The folders that the statement has in hand before any of its texts."""
        words = statement.words
        starts = {start for word in words for start in variables.get(word, ())}
        steps_up = words.count("fileparts")
        if _OWN_FILE.intersection(words):
            starts.add(folder)
            steps_up -= 1  # the first only drops the file's name
        if "pwd" in words:
            starts.add(_HERE)
        latest = starts
        for _ in range(steps_up):
            latest = {_joined(start, "..") for start in latest}
        # A variable may hold a file's name, whose `fileparts` is the folder that is noted for it.
        return latest if _OWN_FILE.intersection(words) else starts | latest

    def _follow(self, statement: Statement, starts: set[str], folder: str, loads: bool) -> tuple[set[str], set[str]]:
        """The folders that its texts lead through, as `fullfile` would join them; and those where they end."""
        reached, passed = set(starts), set()
        for text in statement.texts:
            names = [text, f"{text}.mat"] if loads else [text]
            if loads or "." in text:
                self._data_names.update(name for name in names if _FILE_NAME.fullmatch(name))
            origins = reached | {_HERE, folder}
            self._data_keys.update(key for name in names for _, key in self.disk.meanings(name, origins))
            for part in _PATH_SEPARATOR.split(text):
                for start, key in self.disk.meanings(part, origins):
                    if self.disk.roots_with(key):
                        reached.add(key)
                        is_another_argument = start not in starts and part.startswith("../")
                        if key != start and not is_another_argument:
                            passed.add(start)
        return reached, reached - passed

    def _add_trees(self, tops: set[str], *, in_every_root: bool) -> None:
        for top in tops:
            roots = self.disk.roots_with(top)
            for root in roots if in_every_root else roots[:1]:
                tree = set(self.disk.below(root, top))
                self._folders |= tree
                self._path |= tree

    def _add_functions(self, root: str, words: set[str]) -> None:
        for folder in sorted(self._folders):
            is_class = posixpath.basename(folder).startswith("@")  # operators call its methods without naming them
            for name in sorted(self.disk.listing(root, folder)):
                key = _joined(folder, name)
                stem, suffix = posixpath.splitext(name)
                if name[0] in "+@" and name[1:] in words:
                    self._folders.add(key)
                elif suffix in _FUNCTION_SUFFIXES and (is_class or stem in words):
                    self._add_if_file(root, key)

    def _add_if_file(self, root: str, key: str) -> None:
        if os.path.isfile(path := self.disk.path(root, key)):
            self.add(key, path)

    def _add_data(self, root: str, found: set[str]) -> None:
        on_the_path = {
            _joined(folder, name)
            for folder in self._folders
            for name in self._data_names & self.disk.listing(root, folder)
        }
        for key in sorted((on_the_path | self._data_keys) - found):
            self._add_if_file(root, key)

    def _grows_from(self, root: str) -> bool:
        before = len(self.files), len(self._folders)
        found: set[str] = set()
        if root != self.disk.roots[0]:
            found = {posixpath.basename(key) for key in self.files if (posixpath.dirname(key) or _HERE) in self._path}
        functions = {Path(name).stem for name in found if name.endswith(_FUNCTION_SUFFIXES)}
        self._add_functions(root, self._words - functions)
        self._add_data(root, found)
        return before != (len(self.files), len(self._folders))

    def complete(self) -> None:
        """A later root is asked only when the earlier ones have nothing more to give."""
        while any(self._grows_from(root) for root in self.disk.roots):
            pass

    def _leads_outside(self, text: str) -> bool:
        """Whether it begins an absolute path, in a folder that exists, with which no tracked file begins."""
        start = os.path.expanduser(text.partition("%")[0])
        folder = os.path.dirname(start)
        is_one_step = folder == os.path.dirname(folder)
        if not os.path.isabs(start) or is_one_step or not os.path.isdir(folder) or start.startswith("/dev/"):
            return False
        if os.path.isdir(start) and self.disk.key_of(start) in self._path - {_HERE}:
            return False
        start = os.path.normpath(start)
        data = [own.path for key, own in self.files.items() if not key.endswith(".m") or own.path == start]
        return not any(path.startswith(start) for path in data)

    def untracked_texts(self) -> list[str]:
        """The snapshot cannot hold a solver back from an absolute path."""
        return sorted(filter(self._leads_outside, self._opened_texts))


def files_of(main: Path, declared: Sequence[Path] = (), texts: Sequence[str] = ()) -> dict[str, Module]:
    """The solver's file, the `declared` ones, and all that they name; by their paths from the solver's folder.

    `texts` are the values of its options, which may name files too.
    """
    gathering = _Gathering(os.path.dirname(os.path.abspath(main)))
    for path in (main, *declared):
        gathering.add(gathering.disk.key_of(path), os.path.abspath(path))
    if not re.fullmatch(r"[A-Za-z]\w*", main.stem, re.ASCII):
        raise InputError(f"{main.name} cannot name an Octave function; rename it with letters, digits and _ alone")
    gathering.add_texts(texts)
    gathering.complete()
    for text in gathering.untracked_texts():
        note_once(
            f"{main.name} names {text}, which is no tracked file, so an edit there recomputes nothing; "
            "if it reads files there, declare them with `files`",
            ResultWarning,
        )
    return dict(sorted(gathering.files.items()))
