"""Read Φ or y from a user's file. The content decides the format, and the extension only breaks ties."""

import math
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from spcli import limits
from spcli.arrayio import matlab, numpy_files
from spcli.arrayio.market import is_market, read_market
from spcli.arrayio.text import parse_matrix
from spcli.arrayio.variables import Variable, require_within_limits
from spcli.arrays import Array
from spcli.errors import InputError, one_line, shown
from spcli.files import expanded, is_file, read_text


def split_reference(reference: str) -> tuple[Path, str]:
    """The file and the variable in `data.mat:A`. A file whose own name has a colon wins."""
    name, colon, variable = reference.rpartition(":")
    if colon and not is_file(expanded(reference)) and is_file(expanded(name)):
        return expanded(name), variable.strip()
    return expanded(reference), ""


def _binary_variables(path: Path) -> list[Variable] | None:
    with path.open("rb") as file:
        start = file.read(128)
    if start.startswith(b"\x93NUMPY"):
        return numpy_files.npy_variables(path)
    if start.startswith(b"PK\x03\x04"):
        return numpy_files.npz_variables(path)
    if start.startswith((b"MATLAB 7.3", b"\x89HDF")):
        return matlab.hdf5_variables(path)
    if start.startswith(b"MATLAB 5.0") or (path.suffix.lower() == ".mat" and b"\0" in start):
        return matlab.classic_variables(path)
    if start.startswith(b"\x80") or path.suffix.lower() in (".npy", ".npz"):
        raise InputError("it is not a NumPy array file, and spcli never unpickles; save it with numpy.save")
    return None


def _chosen(variables: list[Variable], path: Path, name: str, shape_of_Phi: tuple[int, int] | None) -> Variable:
    usable = [variable for variable in variables if variable.load]
    if name:
        usable = [variable for variable in usable if variable.name == name]
    elif len(usable) > 1 and shape_of_Phi is None:
        usable = [variable for variable in usable if len(variable.shape) == 2 and min(variable.shape) > 1]
    elif len(usable) > 1 and shape_of_Phi is not None:
        m = shape_of_Phi[0]
        usable = [v for v in usable if v.shape != shape_of_Phi and (v.shape[:1] == (m,) or v.shape == (1, m))]
    if len(usable) == 1:
        return usable[0]
    listed = ", ".join(variable.description for variable in variables[:30]) or "nothing"
    role = "Φ" if shape_of_Phi is None else "y"
    problem = f"it has no numeric variable {shown(name)}" if name else f"it is unclear which variable is {role}"
    raise InputError(f"{problem}; it holds {listed}; pick one as {path.name}:NAME")


def _checked(array: Any) -> Any:
    """Finite doubles of one or two dimensions: an array, or a sparse array in CSC form."""
    sparse = hasattr(array, "tocsc")
    if not sparse and array.ndim > 2:
        array = array.squeeze()
    if len(array.shape) > 2 or 0 in array.shape:
        raise InputError(f"it holds an array of shape {array.shape}; save a matrix or a vector")
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    array = array.astype(complex if array.dtype.kind == "c" else float, copy=False)
    entries: Any = array.tocoo() if sparse else np.atleast_1d(array)
    if (bad := ~np.isfinite(entries.data if sparse else entries)).any():
        place = [axis[bad.argmax()] for axis in entries.coords] if sparse else np.argwhere(bad)[0]
        where = ", ".join(f"{axis} {index + 1}" for axis, index in zip(("row", "column"), place, strict=False))
        raise InputError(f"{where} is NaN or infinite; put a number there")
    return array.tocsc() if sparse else array


def _read(path: Path, name: str, shape_of_Phi: tuple[int, int] | None) -> Any:
    variables = _binary_variables(path) if is_file(path) else None  # a pipe can be read only once
    if variables is not None:
        variable = _chosen(variables, path, name, shape_of_Phi)
        require_within_limits(variable.shape, 0 if variable.sparse else None)
        assert variable.load is not None
        return _checked(variable.load())
    text = read_text(path, limits.TEXT_BYTES)
    if name:
        raise InputError(f"it is text, which has no variables; drop :{name}")
    if is_market(text):
        return _checked(read_market(text))
    if path.suffix.lower() == ".mtx":
        raise InputError("its first line is no %%MatrixMarket banner; restore it, or name plain text .txt")
    array, notes = parse_matrix(text, shape_of_Phi[0] if shape_of_Phi else None)
    for note in notes:
        print(f"note: {path}: {note}", file=sys.stderr)
    return array


def read_array(reference: str, shape_of_Phi: tuple[int, int] | None = None) -> Any:
    """Read Φ; or, given Φ's shape, y. That shape picks y among variables, and settles a doubtful header."""
    path, name = split_reference(reference)
    try:
        with warnings.catch_warnings(action="ignore"):
            return _read(path, name, shape_of_Phi)
    except InputError as error:
        named = str(error).startswith((str(path), "cannot read"))
        raise InputError(str(error) if named else f"{path}: {error}") from None
    except PermissionError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check its permissions") from None
    except MemoryError:
        raise InputError(f"{path}: its array does not fit in memory; save a smaller one") from None
    except Exception as error:  # each library has its own ways of failing on a damaged file
        cause = one_line(error)[:150] or type(error).__name__
        raise InputError(f"{path}: it is truncated or damaged ({cause}); save or copy it again") from None


def read_matrix(reference: str) -> Any:
    Phi = read_array(reference)
    if len(Phi.shape) != 2 or Phi.shape[0] > Phi.shape[1] == 1:
        raise InputError(f"{reference} holds {math.prod(Phi.shape)} values and no matrix; name Φ's file first")
    return Phi


def checked_dense_matrix(given: Any) -> Array:
    """A matrix that came as an array, dense or sparse."""
    try:
        array = given if hasattr(given, "toarray") else np.array(given)
    except ValueError:
        array = np.array(None)
    if len(array.shape) != 2 or array.dtype.kind not in "biufc":
        raise InputError("it is not a matrix of numbers; give an m×N array, a family's name or a file")
    require_within_limits(array.shape)
    return _checked(array.toarray() if hasattr(array, "toarray") else array)


def read_dense_matrix(reference: str) -> Array:
    Phi = read_matrix(reference)
    try:
        require_within_limits(Phi.shape)
    except InputError as error:
        raise InputError(f"{reference} is needed in dense form, and {error}") from None
    return Phi.toarray() if hasattr(Phi, "toarray") else Phi
