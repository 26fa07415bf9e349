"""The archive that the package carries for each suite: every built-in's score on every trial.

`cli/archive.py` writes it. The file has a heading on its first line, and then one entry a line, all as JSON.
"""

import json
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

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


def _from_line(line: dict[str, Any]) -> Entry:
    typed: dict[str, Any] = {
        "told": tuple(line["told"]),
        "tuned": tuple(line["tuned"]),
        "scores": np.array(line["scores"]) / _UNITS,
        "times": np.array(line["times"]),
        "errors": np.array(line["errors"]),
    }
    return Entry(**(line | typed))


def as_text(archive: Archive) -> str:
    heading = {"revisions": archive.revisions, "grids": archive.grids, "sample": archive.sample}
    lines = [heading, *map(_as_line, archive.entries.values())]
    return "".join(json.dumps(line, ensure_ascii=False, separators=(",", ":")) + "\n" for line in lines)


@cache
def archive_of(suite: str) -> Archive:
    heading, *lines = map(json.loads, path_of(suite).read_text(encoding="utf-8").splitlines())
    return Archive({line["label"]: _from_line(line) for line in lines}, **heading)
