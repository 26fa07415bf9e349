import gzip
import pickle
import subprocess
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from spcli import InputError
from spcli._utils import limits
from spcli.io.reader import read_array, read_dense_matrix
from spcli.io.writer import write_array
from tests.helpers import needs_octave

A = np.array([[1.0, 0, 200], [0, 250, 3]])


def save_v73(path, matrix, sparse=False):
    """MATLAB's HDF5 layout: a text header, columns first, and complex numbers as pairs."""

    def stored(values):
        return np.rec.fromarrays([values.real, values.imag], names="real,imag") if np.iscomplexobj(values) else values

    with h5py.File(path, "w", userblock_size=512) as file:
        if sparse:
            item, columns = file.create_group("A"), scipy.sparse.csc_array(matrix)
            item.update(data=stored(columns.data), ir=columns.indices.astype("u8"), jc=columns.indptr.astype("u8"))
            item.attrs["MATLAB_sparse"] = len(matrix)
        else:
            item = file.create_dataset("A", data=stored(matrix.T))
        item.attrs["MATLAB_class"] = np.bytes_("double")
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_hdf5(path, matrix):
    with h5py.File(path, "w") as file:
        file["run 1/A"], file["run 1/y"], file["note"] = matrix, matrix[:, 0], "text"


SAVERS = {
    "a.h5": save_hdf5,
    "struct.mat": lambda path, A: scipy.io.savemat(
        path, {"s": {"inner": {"A": A}, "name": "text"}}, do_compression=True
    ),
    "a.mtx.gz": lambda path, A: (
        scipy.io.mmwrite("a.mtx", A),
        Path(path).write_bytes(gzip.compress(Path("a.mtx").read_bytes())),
    ),
    "a.npy": np.save,
    "a.npz": lambda path, A: np.savez_compressed(path, Phi=A, y=A[:, 0], K=2),
    "sparse.npz": lambda path, A: scipy.sparse.save_npz(path, scipy.sparse.csr_array(A)),
    "a.mat": lambda path, A: scipy.io.savemat(path, {"A": A, "y": A[:, 0], "note": "text"}),
    "v4.mat": lambda path, A: scipy.io.savemat(path, {"A": A}, format="4"),
    "sparse.mat": lambda path, A: scipy.io.savemat(path, {"A": scipy.sparse.csc_array(A)}, do_compression=True),
    "v73.mat": save_v73,
    "v73-sparse.mat": lambda path, A: save_v73(path, A, sparse=True),
    "a.mtx": scipy.io.mmwrite,
    "sparse.mtx": lambda path, A: scipy.io.mmwrite(path, scipy.sparse.coo_array(A)),
}


@pytest.mark.parametrize("name", SAVERS)
@pytest.mark.parametrize("matrix", [A, A * (1 - 2j)], ids=["real", "complex"])
def test_every_format(name, matrix):
    SAVERS[name](name, matrix)
    assert read_dense_matrix(name).tolist() == matrix.tolist()


@pytest.mark.parametrize("name", SAVERS)
def test_a_truncated_file_is_named(name):
    SAVERS[name](name, np.random.default_rng(0).standard_normal((20, 30)))
    data = Path(name).read_bytes()
    Path(name).write_bytes(data[: len(data) // 2])
    with pytest.raises(InputError, match=f"^{name}: .*truncated"):
        read_array(name)


def test_packed_integers_become_doubles():
    scipy.io.savemat("a.mat", {"A": A.astype(np.uint8)})
    assert (read_array("a.mat") @ read_array("a.mat").T)[1, 1] == 250**2 + 9


def test_choosing_a_variable():
    scipy.io.savemat("data.mat", {"A": A, "B": 2 * A, "y": [[7], [8]], "K": 1})
    assert read_array("data.mat:B").tolist() == (2 * A).tolist()
    assert read_array("data.mat", A.shape).tolist() == [[7], [8]]
    for reference in ("data.mat", "data.mat:C"):
        with pytest.raises(InputError, match=r"A \(2×3\), B \(2×3\), y \(2×1\), K \(1×1\); pick one as data.mat:NAME"):
            read_array(reference)


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("unpickled"),)


@pytest.mark.parametrize("name", ["objects.npy", "objects.npz", "pickle.npy"])
def test_nothing_is_unpickled(name):
    np.save("objects.npy", np.array([Trap()]))
    np.savez("objects.npz", A=np.array([Trap()]))
    Path("pickle.npy").write_bytes(pickle.dumps(Trap()))
    with pytest.raises(InputError, match=r"never unpickles|not numbers"):
        read_array(name)
    assert not Path("unpickled").exists()


def test_nan_is_located():
    np.save("a.npy", np.where(A == 3, np.nan, A))
    with pytest.raises(InputError, match="row 2, column 3 is NaN"):
        read_array("a.npy")


def test_a_decimal_comma_in_matrix_market_is_not_cut_off():
    Path("a.mtx").write_text("%%MatrixMarket matrix array real general\n1 2\n1,5\n2\n")
    with pytest.raises(InputError, match="line 3"):
        read_array("a.mtx")


def test_matrix_market_without_its_banner_is_not_read_as_a_table():
    Path("a.mtx").write_text("2 2 1\n1 1 5\n")
    with pytest.raises(InputError, match="banner"):
        read_array("a.mtx")


@pytest.mark.parametrize("x", [np.array([0, 1 / 3, -1e-300]), np.array([0, 1 / 3 - 2j, 1e20j])])
def test_numpy_and_scipy_read_what_is_written(x):
    for name in ("x.csv", "x.npy", "x.mat"):
        write_array(Path(name), x)
    for found in (np.loadtxt("x.csv", x.dtype), np.load("x.npy"), scipy.io.loadmat("x.mat")["x"][:, 0]):
        assert found.tolist() == x.tolist()


OCTAVE_VARIABLES = {
    "A": A,
    "C": A + 1j,
    "S": A,
    "Z": A * 1j,
    "D": 2 * np.eye(2, 3),
    "L": A > 0,
    "I": np.minimum(A, 127),
    "P": np.eye(3)[:, [1, 2, 0]],
    "s.A": A,
    "s.t.B": 2 * A,
    "c{3}": 3 * A,
}


@needs_octave
@pytest.mark.parametrize("format", ["-text", "-zip", "-hdf5", "-v7"])
def test_files_as_octave_really_saves_them(format):
    script = f"""A = [1 0 200; 0 250 3]; C = A + 1i; S = sparse(A); Z = sparse(A * 1i); D = 2 * eye(2, 3); L = A > 0;
        I = int8(A); P = eye(3)(:, [2 3 1]); s.A = A; s.name = "x"; s.t.B = 2 * A; c = {{1, "text", 3 * A}}; y = [1; 2];
        save {format} all.mat; save {format} two.mat A y; save -binary binary.mat A"""
    subprocess.run(["octave-cli", "--norc", "--eval", script], check=True, capture_output=True)
    for name, expected in OCTAVE_VARIABLES.items():
        assert (read_dense_matrix(f"all.mat:{name}") == expected).all(), name
    assert read_array("two.mat").tolist() == A.tolist() and read_array("two.mat", A.shape).tolist() == [[1], [2]]
    with pytest.raises(InputError, match=r"Octave's binary format.*save -v7"):
        read_array("binary.mat")


def test_hdf5_headed_as_matlab_7_0_and_a_sparse_vector():
    save_v73("a.mat", A)
    with open("a.mat", "r+b") as file:
        file.write(b"MATLAB 7.0")
    scipy.sparse.save_npz("y.npz", scipy.sparse.coo_array(A[0]))
    assert read_array("a.mat").tolist() == A.tolist() and read_array("y.npz").tolist() == A[0].tolist()


def test_an_object_beside_the_matrix(monkeypatch):
    scipy.io.savemat("a.mat", {"A": A, "when": "an object"})
    listed = scipy.io.whosmat

    def as_scipy_meets_objects(source, **options):
        entries = listed(source, **options)
        return entries if all(name == "A" for name, *_ in entries) else tuple(None)

    monkeypatch.setattr(scipy.io, "whosmat", as_scipy_meets_objects)
    assert read_array("a.mat").tolist() == A.tolist()


def test_the_sheets_of_a_workbook():
    book = openpyxl.Workbook()
    for name, table in {
        "Phi 1": [["a title"], [], [None, "a", "b", "c"], *([None, *row] for row in A.tolist())],
        "y": [["=1+1"], [2]],
    }.items():
        for row in table if (sheet := book.create_sheet(name)) else []:
            sheet.append(row)
    book.save("book.xlsx")
    assert read_array("book.xlsx:phi 1").tolist() == A.tolist()
    for reference, message in {"book.xlsx": "Phi 1, y; pick one as book.xlsx:SHEET", "book.xlsx:y": "formula"}.items():
        with pytest.raises(InputError, match=message):
            read_array(reference)


@pytest.mark.parametrize("name", ["a.csv.gz", "a.xlsx", "struct.mat", "a.h5", "octave.mat"])
def test_the_limits_hold_for_what_is_packed(name, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 100_000)
    Path("a.csv.gz").write_bytes(gzip.compress(b"0,0\n" * 50_000))
    with zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 200_000)
    SAVERS["struct.mat"]("struct.mat", np.zeros((200, 200)))
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("A", (10**6, 10**6), float, compression="gzip")
    Path("octave.mat").write_text("# name: D\n# type: diagonal matrix\n# rows: 2000000\n# columns: 2000000\n1\n")
    with pytest.raises(InputError, match="over the limit"):
        read_array(name)
