""".npy and .npz files, and SciPy's sparse .npz, for `reading`. Nothing is ever unpickled."""

import math
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from spcli._utils.arrays import AnyMatrix
from spcli.exceptions import InputError
from spcli.io.variables import Variable, require_within_limits, truncated


def _variable(name: str, opened: Callable[[], IO[bytes]], size: int) -> Variable:
    with opened() as file:
        old = np.lib.format.read_magic(file) == (1, 0)
        shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(file)
        present = size - file.tell()

    def load() -> AnyMatrix:
        if present < (needed := math.prod(shape) * dtype.itemsize):
            raise truncated(f"{present:,} of {needed:,} bytes of data are there")
        with opened() as file:
            return np.lib.format.read_array(file, allow_pickle=False)

    return Variable(name, shape, load if dtype.kind in "biufc" else None)


def npy_variables(path: Path) -> list[Variable]:
    variable = _variable("the array", lambda: path.open("rb"), path.stat().st_size)
    if variable.load is None:
        raise InputError("it holds objects or text, and spcli never unpickles; save a numeric array")
    return [variable]


def _sparse(path: Path, parts: dict[str, Variable]) -> Variable:
    import scipy.sparse

    for part in parts.values():
        require_within_limits((), stored=math.prod(part.shape))
    shape = tuple(parts["shape"].load().tolist()) if parts["shape"].load else ()
    return Variable("the sparse matrix", shape, partial(scipy.sparse.load_npz, path), sparse=True)


def npz_variables(path: Path) -> list[Variable]:
    def member(info: zipfile.ZipInfo) -> IO[bytes]:
        with zipfile.ZipFile(path) as archive:
            return archive.open(info)

    with zipfile.ZipFile(path) as archive:
        members = {info.filename[:-4]: info for info in archive.infolist() if info.filename.endswith(".npy")}
    if not members:
        raise InputError("it is an archive or an .ods spreadsheet, with no arrays; save it as CSV, .xlsx, .npy or .mat")
    found = {name: _variable(name, partial(member, info), info.file_size) for name, info in members.items()}
    if {"format", "shape", "data"} <= found.keys() and found["format"].load is None:
        return [_sparse(path, found)]
    return list(found.values())
