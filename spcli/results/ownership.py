"""spcli replaces or deletes a file only if it recorded writing it, and only if it is still as it was written."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import cast

from spcli._utils.files import explaining_failure, free_name, is_file, is_plain_file, replacing, write_text
from spcli.exceptions import InputError, NoteWarning, warn
from spcli.migrations import folders
from spcli.registry import EXPERIMENTS
from spcli.results import manifest
from spcli.results.manifest import LIST_NAME, Manifest, ManifestEntry, Writer, hash_of
from spcli.results.record import record_at


def in_the_way(path: Path, other_fix: str = "use another --out") -> InputError:
    return InputError(f"{path} is in the way, and spcli did not write it; move it, or {other_fix}")


class OwnedFiles:
    """The files that one kind of command wrote into one folder. Making it and asking it write nothing.

    Each change is recorded before it is made, so a command that is killed at any moment can be run again.
    """

    def __init__(self, folder: Path, writer: Writer, *, inputs: Iterable[Path] = (), overwrite: bool = False) -> None:
        """`inputs` are never replaced or deleted. With `overwrite`, any other file may be replaced."""
        self.folder = folder
        self._writer = writer
        self._inputs = [path for path in inputs if is_file(path)]
        self._overwrite = overwrite

    def add_inputs(self, paths: Iterable[Path]) -> None:
        self._inputs += filter(is_file, paths)

    def owns(self, name: str) -> bool:
        """It may have been edited since."""
        return self._entry(name) is not None

    def names(self) -> list[str]:
        return [name for name in sorted(self._entries()) if self.owns(name)]

    def may_replace(self, name: str) -> bool:
        if self._is_input(name):
            return False
        return self._overwrite or self.owns(name) or not os.path.lexists(self.folder / name)

    def require_replaceable(self, names: Iterable[str]) -> None:
        list_path = self.folder / LIST_NAME
        if os.path.lexists(list_path) and not is_plain_file(list_path):
            raise in_the_way(list_path)
        for name in names:
            self.require_not_input(name)
            if not self.may_replace(name):
                raise self._refusal(name)

    def require_not_input(self, name: str) -> None:
        if self._is_input(name):
            raise InputError(
                f"{self.folder / name} is one of the inputs, and would be overwritten; move it, or use another --out"
            )

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Yield the path to write to. Once that is complete, it is recorded and takes the file's place."""
        with replacing(self.folder / name, once_complete=partial(self._make_way, name)) as scratch:
            yield scratch

    def write_text(self, name: str, text: str) -> None:
        with self.writing(name) as path:
            write_text(path, text)

    def discard(self, name: str, *, keeps_edits: bool = True) -> None:
        """Delete the file if it is ours and no input. An edited one is moved aside, unless it has been copied."""
        if not self.owns(name) or self._is_input(name):
            return
        path = self.folder / name
        self._start_list()
        with explaining_failure(path):
            if self.is_as_written(name) or not keeps_edits:
                path.unlink()
            else:
                self._move_aside(name)
        manifest.remove(self.folder, [name])

    def rename(self, name: str, new_name: str) -> None:
        """Rename the file if it is ours. Its hashes go with it, so an edited file still counts as edited."""
        entry = self._entry(name)
        if entry is None:
            return
        self.require_not_input(name)
        self.require_replaceable([new_name])
        self.discard(new_name)
        self._record(new_name, entry)
        with explaining_failure(self.folder / name):
            (self.folder / name).rename(self.folder / new_name)
        manifest.remove(self.folder, [name])

    def compact_list(self) -> None:
        manifest.compact(self.folder)

    def list_for_copy(self, contents: Mapping[str, bytes]) -> bytes:
        """The list for a copy of this folder that has these files, some of which may have been rewritten for it."""
        entries = {}
        for name, content in contents.items():
            entry = self._entry(name)
            if entry is None:
                continue
            sha256 = hashlib.sha256(content).hexdigest()
            is_rewritten = sha256 != hash_of(self.folder / name)
            is_ours = is_rewritten or sha256 in entry.hashes
            entries[name] = ManifestEntry(self._writer, (sha256,) if is_ours else ())
        return manifest.as_text(entries).encode()

    @cached_property
    def _adopted(self) -> Manifest:
        recorded = {path.name: record_at(path).get("experiment", "") for path in self.folder.glob("run*.json")}
        found = folders.unlisted_files(self.folder, EXPERIMENTS.values(), recorded)
        return {name: ManifestEntry(cast(Writer, writer)) for name, writer in found.items()}

    def _entries(self) -> Manifest:
        """The list is read each time, since another command may have added to it."""
        return manifest.read(self.folder) or ({} if manifest.is_begun(self.folder) else self._adopted)

    def _entry(self, name: str) -> ManifestEntry | None:
        path = self.folder / name
        if not is_plain_file(path):
            return None
        entry = self._entries().get(name)
        return entry if entry and entry.writer == self._writer else None

    def _is_input(self, name: str) -> bool:
        path = self.folder / name
        return is_file(path) and any(path.samefile(source) for source in self._inputs)

    def is_as_written(self, name: str) -> bool:
        entry = self._entry(name)
        return entry is not None and hash_of(self.folder / name) in entry.hashes

    def _refusal(self, name: str) -> InputError:
        path = self.folder / name
        other_fix = "replace it with --overwrite" if self._writer == "recover" else "use another --out"
        if name in self._entries() and is_plain_file(path):
            return InputError(f"{path} is in the way, and another spcli command wrote it; move it, or {other_fix}")
        return in_the_way(path, other_fix)

    def _start_list(self) -> None:
        """Nothing is adopted once there is a list, so a list starts with all that a release left."""
        if not manifest.is_begun(self.folder) and self._adopted:
            manifest.add(self.folder, self._adopted)

    def _record(self, name: str, entry: ManifestEntry) -> None:
        self._start_list()
        manifest.add(self.folder, {name: entry})

    def _make_way(self, name: str, scratch: Path) -> None:
        self.require_replaceable([name])  # a file may have appeared during the work
        path, new_hash = self.folder / name, hash_of(scratch)
        self._start_list()
        would_be_lost = self.owns(name) and not self.is_as_written(name) and hash_of(path) != new_hash
        if would_be_lost and not self._overwrite:
            self._move_aside(name)
        self._record(name, ManifestEntry(self._writer, (new_hash,)))

    def _move_aside(self, name: str) -> None:
        path = self.folder / name
        aside = free_name(path, "edited")
        path.rename(aside)
        warn(f"{path} may have been edited, so it is kept as {aside.name}", NoteWarning)
