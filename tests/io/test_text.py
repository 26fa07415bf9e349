from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from spcli import InputError
from spcli._utils.files import read_text
from spcli.io.reader import read_array, read_table
from spcli.io.text import parse_matrix

PHI = [[1.5, -2, 0.25], [4, 0.005, -6]]
CLEAN = "1.5,-2,0.25\n4,5e-3,-6\n"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "a,b,c\n" + CLEAN,
        "Sampling matrix, run 3\n\nfirst,second,third\n" + CLEAN + ",,\n\n",
        "# made by savetxt\n  1.5e+00  -2.0  .25\n  4.  5.0D-03  -6\n",
        ",0,1,2\n0,1.5,-2,0.25\n1,4,0.005,-6\n",
        '"","V1","V2","V3"\n"1",1.5,-2,0.25\n"2",4,0.005,-6\n',
        "top,1.5,-2,0.25\nbottom,4,0.005,-6\n",
        "1,5;-2;0,25\n4;0,005;-6\n",
        "sep=;\n1,5;−2;0,25;\n4;5E-03;−6;\n",
        "1,5\t-2\t0,25\n4\t0,005\t-6\n",
        '"1,5","-2","0,25"\n"4","0,005","-6"\n',
        "[[ 1.5  -2.  0.25]\n [ 4.  0.005  -6. ]]",
        "```\n１．５,-2,0.25,\n4,5e-3,-6,\n```",
        "[1.5, -2, 0.25;\n4, 0.005, -6];",
    ],
)
def test_a_matrix_as_people_save_it(text):
    assert parse_matrix(text).array.tolist() == PHI


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    Path("Φ é.csv").write_bytes(("été,b,c\n" + CLEAN).replace("\n", newline).encode(encoding))
    assert read_array("Φ é.csv").tolist() == PHI


@pytest.mark.parametrize(
    "text", ["1+2i,-3j\n4,5e-1-1i", "(1+2j) (0-3j)\n(4+0j) (0.5-1j)", "1 + 2i  0 - 3i\n4  0.5 - 1i"]
)
def test_complex_numbers(text):
    assert parse_matrix(text).array.tolist() == [[1 + 2j, -3j], [4, 0.5 - 1j]]


@pytest.mark.parametrize(
    "text",
    [
        "1.5\n-2\n0.25",
        "y\n1,5\n-2\n0,25",
        "1,5\n-2\n0,25",
        "1.5 -2 0.25",
        "0\n1.5\n-2\n0.25",
        "i,y\n1,1.5\n2,-2\n3,.25",
    ],
)
def test_y_as_a_row_or_a_column(text):
    assert parse_matrix(text, length=3).array.ravel().tolist() == PHI[0]


def test_a_gap_in_a_column_is_located():
    with pytest.raises(InputError, match="line 2: the cell is empty"):
        parse_matrix("1.5\n\n0.25\n", length=3)


def test_small_whole_numbers_are_data_even_if_they_count():
    assert parse_matrix("1,2,3\n2,0,1\n3,1,0").array.tolist() == [[1, 2, 3], [2, 0, 1], [3, 1, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,NaN,6\n", "line 2, column 2: 'NaN' is not a finite number"),
        ("NaN,NaN,NaN\n4,5,6\n", "line 1, column 1"),
        ("1,2,3\n4,,6\n", "line 2, column 2: the cell is empty"),
        ("a,b,c\n1,2,\n4,5,\n", "line 2, column 3: the cell is empty"),
        ("1,2,3\n4,5\n", "line 2 has 2 values but line 1 has 3"),
        ("1,2,3\n4,5,1e999\n", "line 2, column 3"),
        ("1,5;2\n4.5;3,25\n", "decimal mark"),
        ("1,234\t2\n3\t4\n", "decimals or thousands"),
        ("a,b\n", "no numbers"),
        ("\n\n", "empty"),
    ],
)
def test_faults_name_the_file_and_the_place(text, message):
    Path("A.csv").write_text(text)
    with pytest.raises(InputError, match=f"^A.csv: .*{message}"):
        read_array("A.csv")


@given(
    arrays(float, st.tuples(st.integers(2, 5), st.integers(2, 5)), elements=st.floats(-1e30, 1e30)),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), (" ", "."), ("\t", ",")]),
    st.booleans(),
)
def test_what_numpy_writes_comes_back(matrix, marks, header):
    lines = [[f"c{i}" for i in range(matrix.shape[1])]] * header + [
        [f"{value:.17e}" for value in row] for row in matrix
    ]
    text = "\n".join(marks[0].join(line) for line in lines).replace(".", marks[1])
    assert (parse_matrix(text).array == matrix).all()


@settings(max_examples=1500)
@given(st.text("0123.,; \t\n\"'-+eij()[]#%|a", max_size=24) | st.text(max_size=10), st.none() | st.integers(1, 3))
def test_any_text_is_a_finite_matrix_or_our_error(text, length):
    with suppress(InputError):
        array = parse_matrix(text, length).array
        assert array.ndim == 2 and array.size and np.isfinite(array).all()


FRAME = pd.DataFrame(np.random.default_rng(0).standard_normal((9, 4)), columns=list("abcd"))


def saved_twice(path):
    FRAME.to_csv(path)
    pd.read_csv(path, dtype=str).to_csv(path)


def as_r_writes_it(path):
    lines = [f'"{row + 1}" ' + " ".join(map(repr, cells)) for row, cells in enumerate(FRAME.to_numpy().tolist())]
    Path(path).write_text('"a" "b" "c" "d"\n' + "\n".join(lines))


WRITERS = {
    "saved twice": saved_twice,
    "a time index": FRAME.set_index(pd.Index(np.arange(9) / 8, name="time")).to_csv,
    "sample ids": FRAME.set_index(pd.Index([31, 7, 12, 90, 4, 55, 18, 2, 73], name="sample_id")).to_csv,
    "filtered rows": lambda path: FRAME.set_index(np.array([0, 2, 3, 7, 8, 11, 12, 15, 19])).to_csv(path, header=False),
    "ids last": lambda path: FRAME.assign(sample_id=range(40, 49)).to_csv(path, index=False),
    "R": as_r_writes_it,
    "notes": lambda path: FRAME.assign(note=["ok", "", "redo, maybe", *["fine"] * 6]).to_csv(path, index=False),
    "units": lambda path: Path(path).write_text("a,b,c,d\nV,-,1/s,%\n" + FRAME.to_csv(index=False, header=False)),
    "gzip": lambda path: FRAME.to_csv(path, compression="gzip"),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_labels_are_not_data(writer):
    WRITERS[writer]("A.csv")
    assert read_array("A.csv").tolist() == read_array("A.csv", (9, 20)).tolist() == FRAME.to_numpy().tolist()


def test_what_was_assumed_is_said_and_can_be_settled(warned):
    WRITERS["filtered rows"]("A.csv")
    assert read_array("A.csv").shape == (9, 4) and "give A.csv:no-index" in warned()
    assert read_array("A.csv:no-index").shape == (9, 5) and read_array("A.csv:header,index").shape == (8, 4)
    assert not warned()


def test_a_matrix_of_true_and_false():
    pd.DataFrame(FRAME.to_numpy() > 0).to_csv("A.csv", index=False)
    assert (read_array("A.csv") == (FRAME.to_numpy() > 0)).all()


@pytest.mark.parametrize("header", ["re,im", "Real,Imag", "y_re,y_im", "Re(y),Im(y)"])
def test_real_and_imaginary_parts_are_one_vector(header):
    assert parse_matrix(f"{header}\n1.5,2\n3,-4\n", 2).array.tolist() == [[1.5 + 2j], [3 - 4j]]


def test_a_pooling_matrix_whose_columns_are_named_as_samples_keeps_them():
    pools = pd.DataFrame(1 * (FRAME.to_numpy() > 0), columns=[f"sample_{letter}" for letter in "abcd"])
    assert (parse_matrix(pools.to_csv(index=False)).array == pools.to_numpy()).all()


@pytest.mark.parametrize("ending", [",", ", ", ";", "\t", ',""', ""])
def test_ids_with_no_values_are_not_y(ending):
    text = f"id{ending[:1] or ','}y\n" + "".join(f"{row}{ending}\n" for row in (1, 2, 3))
    with pytest.raises(InputError, match="line 2"):
        parse_matrix(text, length=3)


@pytest.mark.parametrize(
    "text",
    [
        '"","400","410.5","420"\n"1",1.5,-2,0.25\n"2",4,0.005,-6\n',
        '"400","410.5","420"\n' + CLEAN,
        '"400" "410" "420"\n"1" 1.5 -2 0.25\n"2" 4 0.005 -6\n',
        ",400,410.5,420\n0,1.5,-2,0.25\n1,4,0.005,-6\n",
    ],
)
def test_numbers_as_the_names_of_columns(text):
    assert parse_matrix(text).array.tolist() == PHI


def test_an_octave_range_reaches_a_limit_that_rounding_misses():
    Path("r.txt").write_text("# name: r\n# type: double_range\n# base, limit, increment\n1.8 1.9 0.05\n")
    assert read_array("r.txt").ravel() == pytest.approx([1.8, 1.85, 1.9])


@pytest.mark.parametrize(
    ("name", "encoding"), [("Температура", "cp1251"), ("温度と質量", "cp932"), ("größe", "cp1252")]
)
def test_a_heading_in_a_legacy_code_page(name, encoding):
    Path("t.csv").write_bytes(f"{name},b,y\n{CLEAN}".encode(encoding))
    assert read_table(Path("t.csv"), ["y"]).names == [name, "b", "y"]


@pytest.mark.parametrize("label", ["ℓ₁−ℓ₂", "ℓ1", "Γ-OMP", "√K", "SP²", "Müller", "δ₂ₖ"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_label_in_a_config_or_one_of_our_tables_keeps_its_letters(label, encoding):
    for text in (f"solvers: sp(label={label})\n", "solver,K,value\n" + f"{label},10,0.5\n" * 9):
        Path("t").write_bytes(text.encode(encoding))
        assert read_text(Path("t"), 1000) == text
