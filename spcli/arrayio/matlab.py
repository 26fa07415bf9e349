"""MATLAB's .mat files: up to v7 through SciPy, and v7.3, which is HDF5."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from spcli.arrayio.variables import Variable, require_within_limits

_INTEGERS = {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_NUMERIC = {"double", "single", "logical", "sparse", *_INTEGERS}


def classic_variables(path: Path) -> list[Variable]:
    import scipy.io

    def load(name: str) -> Any:
        # Not `mat_dtype=True`, which drops imaginary parts: the caller turns packed integers into doubles.
        return scipy.io.loadmat(path, variable_names=[name], appendmat=False)[name]

    return [
        Variable(name, tuple(map(int, shape)), partial(load, name) if kind in _NUMERIC else None, kind == "sparse")
        for name, shape, kind in scipy.io.whosmat(path, appendmat=False)
    ]


def _numbers(dataset: Any) -> Any:
    require_within_limits((), stored=dataset.size)
    stored = dataset[()]
    return stored["real"] + 1j * stored["imag"] if stored.dtype.names else stored


def _load_hdf5(path: Path, name: str, shape: tuple[int, ...]) -> Any:
    import h5py
    import scipy.sparse

    with h5py.File(path, "r") as file:
        item = file[name]
        if isinstance(item, h5py.Dataset):
            return _numbers(item).T  # MATLAB stores columns first
        if "data" not in item:
            return scipy.sparse.csc_array(shape)
        rows, starts = (_numbers(item[part]).astype(np.int64) for part in ("ir", "jc"))
        return scipy.sparse.csc_array((_numbers(item["data"]), rows, starts), shape=shape)


def _hdf5_variable(path: Path, name: str, item: Any) -> Variable:
    kind = item.attrs.get("MATLAB_class", "")
    numeric = (kind.decode() if isinstance(kind, bytes) else kind) in _NUMERIC
    if numeric and "MATLAB_sparse" in item.attrs:
        size = int(item.attrs["MATLAB_sparse"]), item["jc"].size - 1
        return Variable(name, size, partial(_load_hdf5, path, name, size), sparse=True)
    if not (numeric and hasattr(item, "shape")):
        return Variable(name, (), None)
    if item.attrs.get("MATLAB_empty"):
        return Variable(name, (0, 0), partial(np.empty, (0, 0)))
    return Variable(name, item.shape[::-1], partial(_load_hdf5, path, name, item.shape[::-1]))


def hdf5_variables(path: Path) -> list[Variable]:
    import h5py

    with h5py.File(path, "r") as file:
        return [_hdf5_variable(path, name, file[name]) for name in file if not name.startswith("#")]
