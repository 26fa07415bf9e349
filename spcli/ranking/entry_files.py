"""entry.json: one solver's scores on a suite, as data that can be ranked without its code."""

import hashlib
import json
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from spcli._utils import limits, parsers
from spcli._utils.files import packaged, read_text
from spcli._utils.version import __version__
from spcli.config.settings import UsersFile
from spcli.exceptions import InputError, shown
from spcli.ranking.entries import Entry, as_data, as_json, from_data
from spcli.ranking.suite import FULL_SCORE, SUITES, YOURS, Suite, suite_named

_FORMAT = 1
_NEAR_TIES = 0.006  # the share of the trials that rounding may decide otherwise on another machine
_NET_GAIN = 0.002  # rounding decides as often one way as the other
_SLOWER = 10  # far more than a time in reference solves differs between machines


@dataclass(frozen=True)
class EntryFile(UsersFile):
    suite: str
    checksum: str
    sample: list[float] = field(compare=False, repr=False)
    entry: Entry = field(compare=False, repr=False)


def _whole_numbers_as_such(value: Any) -> Any:
    """A program that rewrites JSON may turn 1.0 into 1, or reorder keys. Neither is damage."""
    if isinstance(value, dict):
        return {key: _whole_numbers_as_such(value[key]) for key in sorted(value)}
    if isinstance(value, list):
        return list(map(_whole_numbers_as_such, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _checksum(data: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(_whole_numbers_as_such(data)).encode()).hexdigest()


def entry_text(entry: Entry, suite: Suite) -> str:
    own = as_data(entry)
    data = {
        "format": _FORMAT,
        "name": own.pop("label").removesuffix(f" ({YOURS})"),
        "suite": suite.name,
        "spcli": __version__,
    }
    data |= own | {"sample": [float(f"{number:.9g}") for number in suite.sample()]}
    lines = [f"{as_json(key)}: {as_json(value)}" for key, value in (data | {"checksum": _checksum(data)}).items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _is_whole(entry: Entry, suite: Suite) -> bool:
    scores, count = entry.scores, len(suite.scenarios)
    if scores.ndim != 3 or scores.shape[:2] != (count, suite.points) or not 2 <= scores.shape[2] <= suite.trials:
        return False
    if entry.times.shape != (count,) or entry.errors.shape != (count, scores.shape[2]):
        return False
    may_be_missing = np.array([scenario.is_complex for scenario in suite.scenarios])
    is_scored = ((scores >= 0) & (scores <= 1)).all(axis=(1, 2))
    is_missing = may_be_missing & np.isnan(scores).all(axis=(1, 2))
    is_timed = np.isnan(entry.times) | (np.isfinite(entry.times) & (entry.times > 0))
    is_counted = (entry.errors >= 0) & (entry.errors <= suite.points)
    return bool((is_scored | is_missing).all() and is_timed.all() and is_counted.all())


def _parsed(path: Path, data: dict[str, Any]) -> EntryFile | None:
    checksum = data.pop("checksum")
    if checksum != _checksum(data):
        return None
    entry = from_data(data | {"label": parsers.label(data["name"])})
    entry = replace(entry, told=tuple(map(parsers.label, entry.told)), tuned=tuple(map(parsers.label, entry.tuned)))
    entry = replace(entry, source=entry.source and parsers.label(entry.source))
    suite, sample = suite_named(data["suite"]), msgspec.convert(data["sample"], list[float])
    if not _is_whole(entry, suite) or len(sample) != len(suite.scenarios) * suite.points:
        return None
    # Its code is not here, even if it says that it is a built-in solver.
    return EntryFile(str(path.absolute()), suite.name, checksum, sample, replace(entry, algorithm=""))


def read_entry(path: Path) -> EntryFile:
    text = read_text(path, limits.ENTRY_BYTES)
    try:
        data = json.loads(text)
        is_later, suite = data["format"] > _FORMAT, data["suite"]
        found = None if is_later or suite not in SUITES else _parsed(path, data)
    except (ValueError, OverflowError, KeyError, TypeError, RecursionError, msgspec.ValidationError, InputError):
        raise InputError(f"{path} is damaged, or is no entry; get the entry.json that `spcli rank` wrote") from None
    if is_later:
        raise InputError(f"{path} is an entry of a later spcli; upgrade spcli")
    if suite not in SUITES:
        raise InputError(f"{path} is an entry for the suite {shown(suite)}, which this spcli lacks; upgrade spcli")
    if found is None:
        raise InputError(f"{path} is damaged, or has been edited; get the entry.json that `spcli rank` wrote")
    return found


@cache
def submitted() -> list[EntryFile]:
    """Read the entries that are part of the leaderboard."""
    return [read_entry(path) for path in sorted(packaged("configs").glob("entries/*.json"))]


def difference(stored: Path, found: Path) -> str | None:
    """Say how a stored entry differs from the one that its run gives now, beyond rounding."""
    then, now = read_entry(stored).entry, read_entry(found).entry
    if (then.told, then.code_hash, then.scores.shape) != (now.told, now.code_hash, now.scores.shape):
        return f"{stored.name} is not the entry of this config's solver"
    if (slower := now.time_over(now.entered) / then.time_over(now.entered)) > _SLOWER:
        return f"{stored.name} claims a time that is {slower:,.0f} times too short for this machine"
    moved = np.count_nonzero(~np.isclose(then.scores, now.scores, rtol=0, atol=0.01, equal_nan=True))
    if moved > _NEAR_TIES * now.scores.size:
        return f"{stored.name} has other scores in {moved:,} trials"
    gain = np.nanmean(then.scores - now.scores)
    if gain > max(_NET_GAIN, 1.1 / now.scores.size):  # one trial may always differ
        return f"{stored.name} has scores that are {FULL_SCORE * gain:.1f} points too high on average"
    return None
