"""The files that a .m solver names, directly or not. Octave itself says which folders are on its path."""

import os
import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

from spcli._utils import limits
from spcli._utils.files import read_bytes
from spcli.exceptions import InputError
from spcli.plugins.dependencies import Anchors
from spcli.plugins.local_modules import Module
from spcli.plugins.octave.source import statements_of, words_in

_FUNCTION_SUFFIXES = (".m", ".oct", ".mex")
_FILE_NAME = re.compile(r"[^\0\n%*?<>|]{1,255}")
_DATA_BYTES = 64 * limits.PLUGIN_BYTES


def later_folders(anchors: Anchors) -> list[str]:
    """Those that Octave searches after the solver's own."""
    return [anchors.workdir, *map(os.path.abspath, filter(None, os.environ.get("OCTAVE_PATH", "").split(os.pathsep)))]


def _functions(root: str, folder: str, words: set[str]) -> Iterator[str]:
    """Those that these words call, in a folder of the path or its private, package and class folders."""
    is_class = posixpath.basename(folder).startswith("@")  # operators call its methods without naming them
    with suppress(OSError):
        for name in sorted(os.listdir(os.path.join(root, folder))):
            stem, suffix = posixpath.splitext(name)
            if name == "private" or (name[0] in "+@" and name[1:] in words):
                yield from _functions(root, posixpath.join(folder, name), words)
            elif suffix in _FUNCTION_SUFFIXES and (is_class or stem in words):
                yield posixpath.join(folder, name)


def _data_names(texts: Sequence[str], *, loads: bool) -> set[str]:
    """What the texts of one statement may name: each alone, or joined as `fullfile` does."""
    parts = [text.replace("\\", "/") for text in texts if _FILE_NAME.fullmatch(text)]
    names = {*map(os.path.expanduser, parts), *accumulate((part.strip("/") for part in parts), posixpath.join)}
    return names | {f"{name}.mat" for name in names if loads}


def _key_of(path: str | Path, folder: str) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        raise InputError(f"{path} is on another drive than the solver; move it beside the solver") from None


def named_files(
    first: Iterable[Path], anchors: Anchors, *, added: Sequence[str] = (), texts: Sequence[str] = ()
) -> dict[str, Module]:
    """The `first` files and all that they or `texts` name, by the paths that they would have beside the solver.

    `added` are the folders that the solver has put on Octave's path.
    """
    roots = [anchors.own_folder, *added, *later_folders(anchors)]
    files: dict[str, Module] = {}
    words = {word for text in texts for word in words_in(text)}
    data = {name for text in texts for name in _data_names([text], loads=True)}
    found = {_key_of(path, roots[0]): path for path in first}
    while waiting := {key: path for key, path in found.items() if key not in files}:
        if len(files) + len(waiting) > limits.PLUGIN_FILES:
            raise InputError(f"the solver names over {limits.PLUGIN_FILES:,} files; install them as an Octave package")
        for key, path in waiting.items():
            is_source = key.endswith(".m")
            source = read_bytes(path, limits.PLUGIN_BYTES if is_source else _DATA_BYTES)
            files[key] = Module(os.path.abspath(path), source)
            statements = statements_of(source) if is_source else []
            loads = any("load" in statement.words for statement in statements)
            for statement in statements:
                words.update(statement.words, *map(words_in, statement.texts))
                data |= _data_names(statement.texts, loads=loads)
        for root in roots:
            for name in (*_functions(root, "", words), *data):
                if os.path.isfile(path := Path(root, name)):
                    found.setdefault(_key_of(name, roots[0]) if os.path.isabs(name) else posixpath.normpath(name), path)
    return dict(sorted(files.items()))
