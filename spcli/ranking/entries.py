"""An entry is one solver's scores on every trial of a suite. The archive has those of the built-in solvers.

`cli/archive.py` writes it. The file has a heading on its first line, and then one entry a line, all as JSON.
"""

import json
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from spcli._utils.arrays import Array
from spcli.metrics.closeness import DIGITS


@dataclass(frozen=True, kw_only=True)
class Entry:
    label: str
    algorithm: str = ""
    """The built-in's name; empty for a plug-in."""
    told: tuple[str, ...] = ()
    """What it was given besides Φ and y, in any scenario."""
    tuned: tuple[str, ...] = ()
    """The options that were tuned."""
    options: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By scenario, where they are not the defaults."""
    is_denied_K: bool = False
    """It could use K, and ran without."""
    compiled: bool = False
    scores: Array
    """By scenario, rung and trial, from 0 to 1. NaN in a scenario that it has not entered."""
    times: Array
    """By scenario: the mean over the rungs of the median time, in reference solves."""
    errors: Array
    """By scenario and trial: at how many rungs."""

    @property
    def entered(self) -> Array:
        entered: Array = ~np.isnan(self.scores[:, 0, 0])
        return entered

    def is_told_no_more_than(self, other: "Entry") -> bool:
        return set(self.told) <= set(other.told)

    def first(self, trials: int) -> "Entry":
        return replace(self, scores=self.scores[:, :, :trials], errors=self.errors[:, :trials])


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
