"""A plug-in with all its files, in their folders: for a bundle, and for a worker on another machine."""

import os
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from spcli._utils import limits
from spcli.exceptions import InputError
from spcli.plugins.dependencies import Use, is_within
from spcli.plugins.loader import Plugin
from spcli.plugins.local_modules import Module
from spcli.plugins.streams import note_once


class Tree(NamedTuple):
    """The smallest folder that holds some paths, so that they keep their places relative to each other."""

    root: str

    @classmethod
    def over(cls, folders: Iterable[str]) -> "Tree":
        return cls(os.path.commonpath(list(folders)))

    def name_of(self, path: str) -> str:
        return Path(os.path.relpath(path, self.root)).as_posix()


def used_paths(plugin: Plugin, uses: Iterable[Use]) -> list[str]:
    paths = sorted({path for use in uses for path in plugin.anchors.files_of(use)})
    for path in paths:
        if not os.path.isfile(path):
            raise InputError(f"{plugin.label} read {path}, which is gone; restore it, and run again")
    return paths


def needs_workdir(plugin: Plugin, uses: Iterable[Use], paths: Iterable[str]) -> bool:
    """Whether it may have found any of these paths from the folder that it runs in."""
    return any(use.from_workdir for use in uses) or any(is_within(path, plugin.anchors.workdir) for path in paths)


class PackedFiles(NamedTuple):
    """The files that a plug-in was seen to read, by their paths on the machine that sent it."""

    workdir: str
    files: dict[str, bytes]


def packed(plugin: Plugin, uses: Iterable[Use]) -> PackedFiles | None:
    """None if there is nothing to send, or too much: the workers must then share a file system."""
    paths = used_paths(plugin, uses)
    if not paths:
        return None
    if sum(map(os.path.getsize, paths)) > limits.TRAVELLING_BYTES:
        note_once(
            f"the files of {plugin.label} are over {limits.TRAVELLING_BYTES // 2**20} MiB, so they are not sent; "
            "the workers must have them at the same paths"
        )
        return None
    return PackedFiles(plugin.anchors.workdir, {path: Path(path).read_bytes() for path in paths})


def _is_here(path: str, content: bytes) -> bool:
    return os.path.isfile(path) and Path(path).read_bytes() == content


def unpacked(plugin: Plugin, luggage: PackedFiles) -> Plugin:
    """The plug-in where it is, if this machine has the same files there; or else among copies of them."""
    if os.path.isdir(luggage.workdir) and all(_is_here(path, content) for path, content in luggage.files.items()):
        return replace(plugin, workdir=luggage.workdir)
    paths = [*luggage.files, *(module.path for module in plugin.helpers.values())]
    tree = Tree.over([plugin.folder, luggage.workdir, *map(os.path.dirname, paths)])
    scratch = tempfile.mkdtemp(prefix="spcli-files-", dir=os.environ.get("SPCLI_SCRATCH"))

    def moved(path: str) -> str:
        return os.path.normpath(os.path.join(scratch, tree.name_of(path)))

    for folder in (plugin.folder, luggage.workdir, *map(os.path.dirname, paths)):
        os.makedirs(moved(folder), exist_ok=True)
    for path, content in luggage.files.items():
        Path(moved(path)).write_bytes(content)
    return replace(
        plugin,
        location=moved(plugin.location) if plugin.kind == "file" else plugin.location,
        folder=moved(plugin.folder),
        workdir=moved(luggage.workdir),
        helpers={name: Module(moved(module.path), module.source) for name, module in plugin.helpers.items()},
    )
