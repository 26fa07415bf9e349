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
from spcli.plugins.local_modules import Module, local_folders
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
    paths = sorted({plugin.anchors.path_of(use) for use in uses if use.has_content})
    for path in paths:
        if not os.path.isfile(path):
            raise InputError(f"{plugin.label} read {path}, which is gone; restore it, and run again")
    return paths


def beside_solver(plugin: Plugin) -> dict[str, bytes]:
    """The files of a .m solver, at paths where it finds them with no OCTAVE_PATH."""
    return {os.path.normpath(os.path.join(plugin.folder, name)): own.source for name, own in plugin.helpers.items()}


def needs_workdir(plugin: Plugin, uses: Iterable[Use], paths: Iterable[str]) -> bool:
    """Whether it may have found any of these paths from the folder that it runs in."""
    return any(use.from_workdir for use in uses) or any(is_within(path, plugin.anchors.workdir) for path in paths)


class PackedFiles(NamedTuple):
    """A plug-in's code and the files that it was seen to read, by their paths on the machine that sent it."""

    workdir: str
    files: dict[str, bytes]
    search_path: list[str]
    """The folders that it may import from."""


def packed(plugin: Plugin, uses: Iterable[Use]) -> PackedFiles | None:
    """None if there is nothing to send, or too much: the workers must then share a file system."""
    paths = used_paths(plugin, uses)
    if sum(map(os.path.getsize, paths)) > limits.TRAVELLING_BYTES:
        note_once(
            f"the files of {plugin.label} are over {limits.TRAVELLING_BYTES // 2**20} MiB, so they are not sent; "
            "the workers must have them at the same paths"
        )
        return None
    files = {path: Path(path).read_bytes() for path in paths} | dict(plugin.helpers.values())
    if plugin.kind == "file":
        files[plugin.location] = plugin.content
    if plugin.kind == "octave":
        files |= beside_solver(plugin)
    folders = [own for own in (*plugin.search_path, *local_folders()) if any(is_within(path, own) for path in files)]
    return PackedFiles(plugin.anchors.workdir, files, folders) if files else None


def _is_here(path: str, content: bytes) -> bool:
    return os.path.isfile(path) and Path(path).read_bytes() == content


def unpacked(plugin: Plugin, luggage: PackedFiles) -> Plugin:
    """The plug-in where it is, if this machine has the same files there; or else among copies of them."""
    if os.path.isdir(luggage.workdir) and all(_is_here(path, content) for path, content in luggage.files.items()):
        return replace(plugin, workdir=luggage.workdir, search_path=tuple(luggage.search_path))
    folders = [plugin.folder, luggage.workdir, *luggage.search_path, *map(os.path.dirname, luggage.files)]
    tree = Tree.over(folders)
    scratch = tempfile.mkdtemp(prefix="spcli-files-", dir=os.environ.get("SPCLI_SCRATCH"))

    def moved(path: str) -> str:
        return os.path.normpath(os.path.join(scratch, tree.name_of(path)))

    for folder in folders:
        os.makedirs(moved(folder), exist_ok=True)
    for path, content in luggage.files.items():
        Path(moved(path)).write_bytes(content)
    helpers = {name: Module(moved(module.path), module.source) for name, module in plugin.helpers.items()}
    return replace(
        plugin,
        location=moved(plugin.location) if plugin.is_a_file else plugin.location,
        folder=moved(plugin.folder),
        workdir=moved(luggage.workdir),
        search_path=tuple(map(moved, luggage.search_path)),
        helpers=helpers,
    )
