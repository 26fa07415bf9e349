"""The list of the files that spcli wrote into a folder, with their hashes.

It has one JSON object a line. Lines are appended, so that several commands can write into one folder at once, and a
kill can spoil no more than the line that was being written.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from spcli._utils.files import explaining_failure, is_file, write_text
from spcli.exceptions import InputError
from spcli.results.locks import taking_turns

LIST_NAME = ".spcli-files.jsonl"

Writer = Literal["run", "export", "bundle", "recover", "build", "inspect"]
"""`plot` draws a run's figures, so it writes as "run"."""


@dataclass(frozen=True)
class ManifestEntry:
    writer: Writer
    hashes: tuple[str, ...] = ()
    """Of each content that spcli gave the file, oldest first. There are none if its content is not known."""


Manifest = Mapping[str, ManifestEntry]


def hash_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _line(**fields: object) -> str:
    return json.dumps(fields) + "\n"


def as_text(entries: Manifest) -> str:
    lines = []
    for name, entry in sorted(entries.items()):
        for sha256 in entry.hashes or [None]:
            lines.append(_line(name=name, by=entry.writer, sha256=sha256))
    return "".join(lines)


def _apply(line: bytes, entries: dict[str, ManifestEntry]) -> None:
    fields = json.loads(line)
    name = fields["name"]
    if Path(name).name != name:  # a list speaks only of its own folder
        return
    if fields.get("gone"):
        entries.pop(name, None)
        return
    writer, sha256 = fields["by"], fields["sha256"]
    hashes: tuple[str, ...] = ()
    if name in entries and entries[name].writer == writer:
        hashes = entries[name].hashes
    if sha256:
        hashes += (sha256,)
    entries[name] = ManifestEntry(writer, hashes)


def is_begun(folder: Path) -> bool:
    """Whether the folder has a list, even one from which every file has gone."""
    path = folder / LIST_NAME
    return bool(read(folder)) or (is_file(path) and path.read_bytes().endswith(b'"gone": true}\n'))


def read(folder: Path) -> dict[str, ManifestEntry]:
    path = folder / LIST_NAME
    if not is_file(path):
        return {}
    try:
        lines = path.read_bytes().splitlines()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check its permissions") from None
    entries: dict[str, ManifestEntry] = {}
    for line in lines:
        try:
            _apply(line, entries)
        except (ValueError, KeyError, TypeError):  # a line that a kill cut short
            continue
    return entries


def _append(folder: Path, text: str) -> None:
    path = folder / LIST_NAME
    with explaining_failure(path), taking_turns(folder), path.open("a+b") as file:
        if file.tell():
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # or the line that was cut short would spoil this one
                text = "\n" + text
        file.write(text.encode())
        file.flush()
        os.fsync(file.fileno())


def add(folder: Path, entries: Manifest) -> None:
    """A file's earlier hashes stay, since it may yet keep its earlier content."""
    _append(folder, as_text(entries))


def remove(folder: Path, names: Iterable[str]) -> None:
    _append(folder, "".join(_line(name=name, gone=True) for name in names))


def compact(folder: Path) -> None:
    """Sort the list, and leave one line for each file that holds what was last recorded.

    Any other entry stays whole: another command may be between recording its file and putting it in place.
    """
    with explaining_failure(folder / LIST_NAME), taking_turns(folder):
        entries = read(folder)
        for name, entry in entries.items():
            path = folder / name
            if len(entry.hashes) > 1 and is_file(path) and hash_of(path) == entry.hashes[-1]:
                entries[name] = ManifestEntry(entry.writer, entry.hashes[-1:])
        write_text(folder / LIST_NAME, as_text(entries))
