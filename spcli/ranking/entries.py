"""An entry is one solver's scores on every trial of a suite. The archive has those of the built-in solvers.

`cli/archive.py` writes it. The file has a heading on its first line, and then one entry a line, all as JSON.
"""

import json
import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import msgspec
import numpy as np

from spcli._utils.arrays import Array
from spcli.metrics.closeness import DIGITS
from spcli.ranking.suite import STANDARD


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
    source: str = ""
    """Where its code is, unless it is a baseline."""
    code_hash: str = ""
    scores: Array
    """By scenario, point and trial, from 0 to 1. NaN in a scenario that it has not entered."""
    times: Array
    """By scenario: the mean over the points of the median time, in reference solves."""
    errors: Array
    """By scenario and trial: at how many points."""

    @property
    def entered(self) -> Array:
        entered: Array = ~np.isnan(self.scores[:, 0, 0])
        return entered

    def time_over(self, scenarios: Sequence[int] | Array) -> float:
        """A geometric mean, since the large scenarios would decide any other."""
        known = [time for time in self.times[scenarios] if time > 0]
        return statistics.geometric_mean(known) if known else math.nan

    def is_told_no_more_than(self, other: "Entry") -> bool:
        """A multiple of K, such as 1.5·K, tells as much as K."""
        ours, theirs = ({thing.rpartition("·")[2] for thing in entry.told} for entry in (self, other))
        return ours <= theirs

    def first(self, trials: int) -> "Entry":
        return replace(self, scores=self.scores[:, :, :trials], errors=self.errors[:, :trials])


_UNITS = 10**DIGITS  # scores are stored as whole numbers of these


class Archive(NamedTuple):
    entries: dict[str, Entry]
    """By label."""
    revisions: dict[str, int]
    """By label: the solver's, when its entry was computed."""
    grids: dict[str, dict[str, list[object]]]
    """By label: the values from which its tuned options were chosen."""
    open_ends: dict[str, int]
    """By label: in how many scenarios the best value of an option lay at an end of its grid."""
    sample: list[float]
    """A few measurements from each scenario, which tell whether a machine draws the same problems."""


ARCHIVE_PATH = Path(__file__).parent / f"{STANDARD}.jsonl"


def _plain(numbers: Array, convert: Callable[[float], object]) -> object:
    if numbers.ndim > 1:
        return [_plain(own, convert) for own in numbers]
    return [None if np.isnan(number) else convert(number) for number in numbers]


def as_data(entry: Entry) -> dict[str, Any]:
    return asdict(entry) | {
        "scores": _plain(entry.scores, lambda score: round(score * _UNITS)),
        "times": _plain(entry.times, lambda time: float(f"{time:.3g}")),
        "errors": entry.errors.tolist(),
    }


def from_data(data: object) -> Entry:
    entry = msgspec.convert(data, Entry, dec_hook=lambda _, numbers: np.array(numbers, float))
    return replace(entry, scores=entry.scores / _UNITS)


def as_json(data: object) -> str:
    return json.dumps(data, ensure_ascii=False, separators=(",", ":"))


def as_text(archive: Archive) -> str:
    heading = {name: value for name, value in archive._asdict().items() if name != "entries"}
    return "".join(f"{as_json(line)}\n" for line in [heading, *map(as_data, archive.entries.values())])


@cache
def carried_archive() -> Archive:
    heading, *lines = map(json.loads, ARCHIVE_PATH.read_bytes().splitlines())
    return Archive({entry.label: entry for entry in map(from_data, lines)}, **heading)
