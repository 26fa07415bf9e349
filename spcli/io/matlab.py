"""MATLAB's .mat files up to v7, through SciPy. `reading` chooses among the variables that this lists."""

import io
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from spcli._utils import limits
from spcli.exceptions import InputError
from spcli.io.variables import NUMERIC_CLASSES, Variable, held, member_names

_COMPRESSED = 15
_HEADER_BYTES = 128


def _load(source: Path | io.BytesIO, name: str) -> Any:
    import scipy.io

    # Not `mat_dtype=True`, which drops imaginary parts: the caller turns packed integers into doubles.
    return scipy.io.loadmat(source, variable_names=[name], appendmat=False)[name]


def _members(name: str, value: Any, depth: int = 0) -> Iterator[Variable]:
    if hasattr(value, "tocsc") or value.dtype.kind in "biufc":
        yield held(name, value)
    elif type(value) is not np.ndarray or value.dtype.kind not in "OV" or depth > limits.CONFIG_DEPTH:
        yield Variable(name, (), None)
    else:
        for element, label in zip(
            value.ravel("F"), member_names(name, value.size, bool(value.dtype.names)), strict=True
        ):
            for field in value.dtype.names or [None]:
                if (member := element[field] if field else element) is not None:
                    yield from _members(f"{label}.{field}" if field else label, member, depth + 1)


def _unpacked_bytes(single: io.BytesIO) -> int:
    """Of the one variable in a v5 file, as its own tag says."""
    data = single.getbuffer()
    order: Literal["little", "big"] = "little" if bytes(data[126:128]) == b"IM" else "big"
    tag = bytes(data[_HEADER_BYTES : _HEADER_BYTES + 8])
    if int.from_bytes(tag[:4], order) == _COMPRESSED:
        tag = zlib.decompressobj().decompress(data[_HEADER_BYTES + 8 : _HEADER_BYTES + 4096], 8)
    return int.from_bytes(tag[4:], order)


def classic_variables(path: Path, wanted: str) -> list[Variable]:
    """A struct or a cell can only be read whole, so it is opened only if `wanted` is empty or lies in it."""
    import scipy.io

    with path.open("rb") as file:
        is_v4 = scipy.io.matlab.matfile_version(file)[0] == 0
        sources: list[tuple[str, Any]] = [("", path)] if is_v4 else scipy.io.matlab.varmats_from_mat(file)
    variables: list[Variable] = []
    for label, source in sources:
        try:
            listed = scipy.io.whosmat(source, appendmat=False)
        except TypeError:  # a string, a table or another object of MATLAB's
            variables.append(Variable("an object" if label == "None" else label, (), None))
            continue
        for name, shape, kind in (entry for entry in listed if not entry[0].startswith("__")):
            is_wanted = wanted.startswith((f"{name}.", f"{name}(", f"{name}{{"))
            if kind in NUMERIC_CLASSES:
                variables.append(Variable(name, tuple(map(int, shape)), partial(_load, source, name), kind == "sparse"))
            elif kind not in ("struct", "cell") or (wanted and not is_wanted):
                variables.append(Variable(name, (), None))
            elif _unpacked_bytes(source) <= limits.TEXT_BYTES:
                variables += _members(name, _load(source, name))
            elif is_wanted or len(sources) == 1:
                raise InputError(
                    f"the {kind} {name} is over the limit of {limits.TEXT_BYTES // 2**20} MiB; save the array "
                    "on its own"
                )
    return variables
