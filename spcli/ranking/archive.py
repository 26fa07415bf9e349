"""The archive that the package carries for each suite: every built-in's score on every trial.

`cli/archive.py` writes it. The file has a heading on its first line, and then one entry a line, all as JSON.
"""

import json
from dataclasses import asdict, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from spcli.metrics.closeness import DIGITS
from spcli.ranking.entries import Entry

_UNITS = 10**DIGITS  # scores are stored as whole numbers of these


class Archive(NamedTuple):
    entries: dict[str, Entry]
    """By label."""
    revisions: dict[str, int]
    """By label: the solver's, when its entry was computed."""
    grids: dict[str, dict[str, list[object]]]
    """By solver: the values from which its tuned options were chosen."""
    sample: list[float]
    """A few measurements from each scenario, which tell whether a machine draws the same problems."""


def path_of(suite: str) -> Path:
    return Path(__file__).parent / f"{suite}.jsonl"


def _as_line(entry: Entry) -> dict[str, Any]:
    return asdict(entry) | {
        "scores": np.rint(entry.scores * _UNITS).astype(int).tolist(),
        "times": [float(f"{time:.3g}") for time in entry.times],
        "errors": entry.errors.tolist(),
    }


def _from_line(line: bytes) -> Entry:
    entry = msgspec.json.decode(line, type=Entry, dec_hook=lambda _, numbers: np.array(numbers))
    return replace(entry, scores=entry.scores / _UNITS)


def as_text(archive: Archive) -> str:
    heading = {"revisions": archive.revisions, "grids": archive.grids, "sample": archive.sample}
    lines = [heading, *map(_as_line, archive.entries.values())]
    return "".join(json.dumps(line, ensure_ascii=False, separators=(",", ":")) + "\n" for line in lines)


@cache
def archive_of(suite: str) -> Archive:
    heading, *lines = path_of(suite).read_bytes().splitlines()
    return Archive({entry.label: entry for entry in map(_from_line, lines)}, **json.loads(heading))
