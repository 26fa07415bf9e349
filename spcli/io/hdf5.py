"""HDF5 files, for `reading`: plain ones, MATLAB's v7.3 and Octave's. The last two store columns first."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

import h5py
import numpy as np

from spcli._utils import limits
from spcli._utils.arrays import AnyMatrix, Array
from spcli.io.variables import NUMERIC_CLASSES, Variable, member_names, require_within_limits


def _numbers(dataset: h5py.Dataset) -> Array:
    require_within_limits((), stored=max(dataset.size, math.prod(dataset.chunks or ())))
    stored = np.asarray(dataset[()])
    return stored[stored.dtype.names[0]] + 1j * stored[stored.dtype.names[1]] if stored.dtype.names else stored


def _holds_numbers(item: object) -> bool:
    """Data that lives in other files is not followed."""
    if not isinstance(item, h5py.Dataset) or item.shape is None or item.external or item.is_virtual:
        return False
    return item.dtype.kind in "biufc" or item.dtype.names in (("real", "imag"), ("re", "im"), ("r", "i"))


def _text(value: object) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _load_dense(path: Path, address: str, columns_first: bool) -> Array:
    with h5py.File(path, "r") as file:
        return _numbers(file[address]).T if columns_first else _numbers(file[address])


def _load_sparse(path: Path, address: str, shape: tuple[int, int], parts: tuple[str, str]) -> AnyMatrix:
    import scipy.sparse

    with h5py.File(path, "r") as file:
        if "data" not in (item := file[address]):
            return scipy.sparse.csc_array(shape)
        rows, starts = (_numbers(item[part]).ravel().astype(np.int64) for part in parts)
        return scipy.sparse.csc_array((_numbers(item["data"]).ravel(), rows, starts), shape=shape)


def _children(group: h5py.Group) -> list[tuple[str, h5py.HLObject]]:
    names = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return [(name, group[name]) for name in names if not name.startswith("#")]


def _variables(path: Path, name: str, item: h5py.HLObject, depth: int) -> Iterator[Variable]:
    kind, is_octaves = _text(item.attrs.get("MATLAB_class", "")), "OCTAVE_NEW_FORMAT" in item.attrs
    if is_octaves:
        kind, item = _text(item["type"][()]), item["value"]
    numeric = kind in NUMERIC_CLASSES or (is_octaves and kind.endswith(("matrix", "scalar", "bool")))
    members: list[tuple[str, h5py.HLObject]] = []
    if numeric and isinstance(item, h5py.Group):
        size = (
            (int(item["nr"][()]), int(item["nc"][()]))
            if is_octaves
            else (int(item.attrs["MATLAB_sparse"]), item["jc"].size - 1)
        )
        yield Variable(
            name,
            size,
            partial(_load_sparse, path, item.name, size, ("ridx", "cidx") if is_octaves else ("ir", "jc")),
            True,
        )
    elif numeric and (item.attrs.get("MATLAB_empty") or "OCTAVE_EMPTY_MATRIX" in item.parent.attrs):
        yield Variable(name, (0, 0), partial(np.empty, (0, 0)))
    elif (numeric or not kind) and _holds_numbers(item):
        yield Variable(name, item.shape[:: -1 if kind else 1], partial(_load_dense, path, item.name, bool(kind)))
    elif isinstance(item, h5py.Group) and kind == "cell":
        members = [(f"{name}{{{int(key[1:]) + 1}}}", child) for key, child in _children(item) if key != "dims"]
    elif isinstance(item, h5py.Group):
        members = [(f"{name}{'.' if kind else '/'}{key}", child) for key, child in _children(item)]
    elif kind == "cell" and h5py.check_ref_dtype(item.dtype) and item.size <= limits.VARIABLES:
        members = [
            (label, item.file[at])
            for label, at in zip(member_names(name, item.size, False), item[()].ravel(), strict=True)
        ]
    else:
        yield Variable(name, (), None)
    for label, member in members if depth < limits.CONFIG_DEPTH else []:
        yield from _variables(path, label, member, depth + 1)


def hdf5_variables(path: Path) -> list[Variable]:
    with h5py.File(path, "r") as file:
        found = (variable for name, item in _children(file) for variable in _variables(path, name, item, 0))
        return list(islice(found, limits.VARIABLES))
