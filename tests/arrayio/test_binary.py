import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from spcli import InputError
from spcli.arrayio.reading import read_array, read_dense_matrix
from spcli.arrayio.writing import write_array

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


SAVERS = {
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
