"""What Octave's `save` writes by default: each variable as `# key: value` lines, and then its numbers.

`reading` chooses among the variables that this lists.
"""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from spcli._utils import limits
from spcli._utils.arrays import AnyMatrix
from spcli.exceptions import InputError
from spcli.io.variables import Variable, member_names, require_within_limits, truncated

_START = re.compile(r"^[#%] name: (.*)\n[#%] type: (?:global )?(.*)\n", re.MULTILINE)


class _Record(NamedTuple):
    name: str
    kind: str
    keys: dict[str, str]
    body: str


def is_octave_text(text: str) -> bool:
    return bool(_START.search(text[:4096]))


def _records(text: str) -> Iterator[_Record]:
    parts = _START.split(text)
    for name, kind, rest in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        keys = dict(re.findall(r"(?m)^[#%] (\w+): (.*?)\s*$", rest[:1000]))
        yield _Record(name.strip(), kind.strip(), keys, re.sub(r"(?m)^[#%].*$", "", rest))


def _shape(record: _Record) -> tuple[int, ...]:
    if "ndims" in record.keys:
        return tuple(map(int, record.body.split(None, int(record.keys["ndims"]))[: int(record.keys["ndims"])]))
    if record.kind.endswith("range"):
        base, limit, step = map(float, record.body.split()[:3])
        if step == 0:  # the limit's place then holds the count
            return 1, int(limit)
        slack = 3 * math.ulp(1.0) * max(abs(base), abs(limit)) / abs(step)  # Octave's, for a limit missed by rounding
        return 1, max(math.floor((limit - base) / step + slack) + 1, 0)
    rows, columns = (int(record.keys.get(key, record.keys.get("size", 1))) for key in ("rows", "columns"))
    return rows, columns


def _load(record: _Record) -> AnyMatrix:
    import scipy.sparse

    kind, shape, parts = record.kind, _shape(record), 1 + ("complex" in record.kind)
    words = re.sub(r"\bNA\b", "NaN", re.sub(r"[(),]", " ", record.body)).split()[int(record.keys.get("ndims", 0)) :]
    numbers = np.array(words, float)
    if kind.endswith("range"):
        return (numbers[0] + numbers[2] * np.arange(shape[1]))[None]
    count = (
        int(record.keys["nnz"])
        if "sparse" in kind
        else min(shape)
        if "diagonal" in kind or "permutation" in kind
        else math.prod(shape)
    )
    require_within_limits((), stored=count)
    if numbers.size != (needed := count * (parts + 2 * ("sparse" in kind))):
        raise truncated(f"{record.name} has {numbers.size:,} of its {needed:,} numbers")
    table = numbers.reshape(count, parts + 2 * ("sparse" in kind))
    values, places = table[:, -1] if parts == 1 else table[:, -2] + 1j * table[:, -1], np.arange(count)
    if "sparse" in kind:
        return scipy.sparse.csc_array((values, (table[:, 0].astype(int) - 1, table[:, 1].astype(int) - 1)), shape=shape)
    if "permutation" in kind:
        pair = (values.astype(int) - 1, places)[:: 1 if record.keys.get("orient") == "c" else -1]
        return scipy.sparse.csc_array((np.ones(count), pair), shape=shape).toarray()
    if "diagonal" in kind:
        return scipy.sparse.csc_array((values, (places, places)), shape=shape).toarray()
    return values.reshape(shape, order="F" if "ndims" in record.keys else "C")


def _variables(record: _Record, name: str, rest: Iterator[_Record], depth: int = 0) -> Iterator[Variable]:
    """A container's members are the records that follow it."""

    def following() -> _Record:
        if (found := next(rest, None)) is None:
            raise truncated(f"{name} lacks some of its members")
        if depth > limits.CONFIG_DEPTH:
            raise InputError(f"it is nested more than {limits.CONFIG_DEPTH} deep; save the array on its own")
        return found

    if record.kind == "cell":
        for label in member_names(name, math.prod(_shape(record)), False):
            yield from _variables(following(), label, rest, depth + 1)
    elif record.kind == "struct":  # each field is a cell, with one member for each element
        for field in (following() for _ in range(int(record.keys["length"]))):
            for label in member_names(name, math.prod(_shape(field)), True):
                yield from _variables(following(), f"{label}.{field.name}", rest, depth + 1)
    elif record.kind in ("scalar struct", "function handle", "class"):  # a handle has the values that it captured
        for field in (following() for _ in range(int(record.keys.get("length", 0)))):
            yield from _variables(field, f"{name}.{field.name}", rest, depth + 1)
    elif record.kind.endswith(("matrix", "scalar", "bool", "range")):
        yield Variable(name, _shape(record), partial(_load, record), "sparse" in record.kind)
    else:
        yield Variable(name, (), None)


def octave_variables(text: str) -> list[Variable]:
    records = _records(text)
    return [variable for record in records for variable in _variables(record, record.name, records)]
