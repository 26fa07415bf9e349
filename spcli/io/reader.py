"""Read Φ or y from a user's file. The content decides the format, and the extension only breaks ties.

The commands and configs that take a file call this, and it calls the reader of each format.
"""

import gzip
import math
import os
import tempfile
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spcli._utils import limits
from spcli._utils.arrays import AnyMatrix, Array, doubles
from spcli._utils.files import ANY_ENCODING, expanded, is_file, read_text
from spcli.exceptions import InputError, NoteWarning, one_line, shown, warn
from spcli.io import images, matlab, numpy_files
from spcli.io.cells import Row
from spcli.io.labels import TableLayout
from spcli.io.market import is_market, read_market
from spcli.io.octave_text import is_octave_text, octave_variables
from spcli.io.spreadsheet import sheet_rows
from spcli.io.tables import NamedTable, splits_of_sheet, splits_of_text, table_in_sheet, table_in_text
from spcli.io.text import matrix_in, parse_matrix
from spcli.io.variables import FileContents, Variable, require_within_limits

_UNREAD: dict[Any, str] = {
    b"Octave-1-": "it is in Octave's binary format; in Octave, load it and run `save -v7 data.mat`",
    b"\xd0\xcf\x11\xe0": "it is an old .xls workbook, or an encrypted one; save it as .xlsx or CSV",
    b"PAR1": "it is a Parquet file; save it with numpy.save or as CSV",
    b"BZh91AY": "it is packed with bzip2; unpack it first",
    b"\xfd7zXZ": "it is packed with xz; unpack it first",
    (b"RDX", b"X\n\0\0"): "it is in R's own format; in R, save it with write.csv",
}
_NO_TABLES = (b"\x93NUMPY", b"PK\x03\x04", b"\x89HDF", b"MATLAB ", *images.SIGNATURES)


def split_reference(reference: str) -> tuple[Path, str]:
    """The file and the variable in `data.mat:A`. A file whose own name has a colon wins."""
    name, colon, variable = reference.rpartition(":")
    if colon and not is_file(expanded(reference)) and is_file(expanded(name)):
        return expanded(name), variable.strip()
    return expanded(reference), ""


def _binary_variables(path: Path, start: bytes, name: str) -> list[Variable] | None:
    if start.startswith(b"\x93NUMPY"):
        return numpy_files.npy_variables(path)
    if start.startswith(b"PK\x03\x04"):
        return numpy_files.npz_variables(path)
    if any(start[offset:].startswith(b"\x89HDF") for offset in (0, 512, 1024, 2048)) or start.startswith(b"MATLAB 7.3"):
        from spcli.io.hdf5 import hdf5_variables

        return hdf5_variables(path)
    is_wide_text = start.startswith((b"\xff\xfe", b"\xfe\xff")) or (
        start[1:8:2] == bytes(4) != start[:8:2] and all(start[:8:2])
    )
    if start.startswith(b"MATLAB 5.0") or (path.suffix.lower() == ".mat" and b"\0" in start[:128] and not is_wide_text):
        return matlab.classic_variables(path, name)
    if start.startswith(b"\x80") or path.suffix.lower() in (".npy", ".npz"):
        raise InputError("it is not a NumPy array file, and spcli never unpickles; save it with numpy.save")
    return None


def _chosen(variables: list[Variable], file_name: str, name: str, shape_of_Phi: tuple[int, int] | None) -> Variable:
    usable = [variable for variable in variables if variable.load]
    if name:
        spellings = [name, name.strip("/"), name.strip("/").replace("/", "."), name.replace(".", "/")]
        usable = next((found for spelled in spellings if (found := [v for v in usable if v.name == spelled])), [])
    elif len(usable) > 1 and shape_of_Phi is None:
        usable = [variable for variable in usable if len(variable.shape) == 2 and min(variable.shape) > 1]
    elif len(usable) > 1 and shape_of_Phi is not None:
        m = shape_of_Phi[0]
        usable = [v for v in usable if v.shape != shape_of_Phi and (v.shape[:1] == (m,) or v.shape == (1, m))]
    if not name:  # a variable of its own comes before the members of structs and cells
        usable = [variable for variable in usable if not set(variable.name) & set(".{")] or usable
    if len(usable) == 1:
        return usable[0]
    listed = ", ".join(variable.description for variable in variables[:30]) or "nothing"
    role = "Φ" if shape_of_Phi is None else "y"
    problem = f"it has no numeric variable {shown(name)}" if name else f"it is unclear which variable is {role}"
    raise InputError(f"{problem}; it holds {listed}; pick one as {file_name}:NAME")


def _checked(array: AnyMatrix) -> AnyMatrix:
    """Finite doubles of one or two dimensions: an array, or a sparse array in CSC form."""
    if hasattr(array, "tocsc") and len(array.shape) == 1:
        array = array.toarray()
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


def with_layout(name: str, layout: TableLayout) -> tuple[str, TableLayout]:
    """A table's reference may end in the words of the flags, as `A.csv:no-header,index` does."""
    words = [word.strip() for word in name.split(",")]
    while words and (key := words[-1].removeprefix("no-")) in ("header", "index"):
        present = words.pop() == key
        layout = replace(layout, header=present) if key == "header" else replace(layout, index=present)
    return ",".join(words), layout


@contextmanager
def _unpacked(path: Path) -> Iterator[Path]:
    """A gzip file's content, in a temporary file. Its last four bytes state the size, but need not be true."""
    too_large = InputError(f"it unpacks to over the limit of {limits.TEXT_BYTES // 2**20} MiB; save it as .npy or .mat")
    with path.open("rb") as file:
        file.seek(-4, os.SEEK_END)
        stated = int.from_bytes(file.read(4), "little")
    with tempfile.TemporaryDirectory() as folder, gzip.open(path) as packed:
        inner, size = Path(folder, path.name.removesuffix(".gz") or "content"), 0
        with inner.open("wb") as file:
            while chunk := packed.read(2**22):
                size += len(chunk)
                if size > limits.TEXT_BYTES or (stated > limits.TEXT_BYTES and size > 2**26):
                    raise too_large
                file.write(chunk)
        yield inner


def _is_workbook(path: Path, start: bytes) -> bool:
    if not start.startswith(b"PK\x03\x04"):
        return False
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def _start_of(path: Path) -> bytes:
    if not is_file(path):  # a pipe can be read only once
        return b""
    with path.open("rb") as file:
        return file.read(2056)


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Path, bytes]]:
    """The file, unpacked if need be, and its first bytes. Any failure to read it becomes one line that names it."""
    try:
        unpacking = _unpacked(path) if _start_of(path).startswith(b"\x1f\x8b") else nullcontext(path)
        with warnings.catch_warnings(action="ignore"), unpacking as plain:
            start = _start_of(plain)
            for signature, refusal in _UNREAD.items():
                if start.startswith(signature):
                    raise InputError(refusal)
            yield plain, start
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


def read_contents(
    reference: str, shape_of_Phi: tuple[int, int] | None = None, layout: TableLayout | None = None
) -> FileContents:
    """Read Φ; or, given Φ's shape, y. That shape picks y among variables, and settles a doubtful header."""
    given, name = split_reference(reference)
    sheet, layout = with_layout(name, layout or TableLayout(flag=f"{given.name}:"))
    length = shape_of_Phi[0] if shape_of_Phi else None
    with _opened(given) as (path, start):
        if _is_workbook(path, start):
            return matrix_in(sheet_rows(path, sheet), ",", length, layout)
        if start.startswith(images.SIGNATURES):
            image = images.read_image(path, start)
            return image._replace(array=_checked(image.array))
        variables = _binary_variables(path, start, name) if start else None
        text = read_text(path, limits.TEXT_BYTES, ANY_ENCODING) if variables is None else ""
        if (variables := octave_variables(text) if is_octave_text(text) else variables) is not None:
            variable = _chosen(variables, given.name, name, shape_of_Phi)
            require_within_limits(variable.shape, 0 if variable.sparse else None)
            assert variable.load is not None
            array = variable.load()
            return FileContents(_checked(array), is_single=array.dtype.char in "fF")
        if sheet:
            raise InputError(f"it is text, which has no variables; drop :{sheet}")
        if is_market(text):
            return FileContents(_checked(read_market(text)))
        if path.suffix.lower() == ".mtx":
            raise InputError("its first line is no %%MatrixMarket banner; restore it, or name plain text .txt")
        return parse_matrix(text, length, layout)


def read_array(
    reference: str, shape_of_Phi: tuple[int, int] | None = None, layout: TableLayout | None = None
) -> AnyMatrix:
    contents = read_contents(reference, shape_of_Phi, layout)
    for note in contents.notes:
        warn(f"{split_reference(reference)[0]}: {note}", NoteWarning)
    if contents.is_single:  # so that `recover` knows how it was rounded
        return contents.array.astype(np.complex64 if contents.array.dtype.kind == "c" else np.float32)
    return contents.array


def read_table(given: Path, known: Collection[str], sheet: str = "", limit: int = limits.TEXT_BYTES) -> NamedTable:
    """The cells of a text file or a workbook, under their heading. A name among `known` marks that row."""
    with _opened(given) as (path, start):
        if _is_workbook(path, start):
            return table_in_sheet(sheet_rows(path, sheet), known)
        if start.startswith(_NO_TABLES):
            raise InputError("it has no heading that names each column; save the table as CSV or .xlsx")
        if sheet:
            raise InputError(f"it is text, which has no sheets; drop :{sheet}")
        return table_in_text(read_text(path, limit, ANY_ENCODING), known)


def read_splits(given: Path, limit: int, sheet: str = "") -> tuple[list[list[Row]], list[str]]:
    """The rows of a text file or a workbook as each likely delimiter cuts them, and its comments."""
    with _opened(given) as (path, start):
        if _is_workbook(path, start):
            return splits_of_sheet(sheet_rows(path, sheet))
        if start.startswith(_NO_TABLES):
            return [], []
        return splits_of_text(read_text(path, limit, ANY_ENCODING))


def read_matrix(reference: str, layout: TableLayout | None = None) -> AnyMatrix:
    layout = layout or TableLayout(flag=f"{split_reference(reference)[0].name}:")
    Phi = read_array(reference, None, replace(layout, is_matrix=True))
    if len(Phi.shape) != 2 or Phi.shape[0] > Phi.shape[1] == 1:
        raise InputError(f"{reference} holds {math.prod(Phi.shape)} values and no matrix; name Φ's file first")
    return Phi


def checked_dense_matrix(given: AnyMatrix) -> Array:
    """A matrix that came as an array, dense or sparse."""
    try:
        array = given if hasattr(given, "toarray") else np.array(given)
    except ValueError:
        array = np.array(None)
    if len(array.shape) != 2 or array.dtype.kind not in "biufc":
        raise InputError("it is not a matrix of numbers; give an m×N array, a family's name or a file")
    require_within_limits(array.shape)
    dense: Array = _checked(array.toarray() if hasattr(array, "toarray") else array)
    return dense


def read_dense_matrix(reference: str) -> Array:
    Phi = read_matrix(reference)
    try:
        require_within_limits(Phi.shape)
    except InputError as error:
        raise InputError(f"{reference} is needed in dense form, and {error}") from None
    return doubles(reference, Phi)
