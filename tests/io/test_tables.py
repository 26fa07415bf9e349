from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from spcli import InputError
from spcli.io.labels import TableLayout
from spcli.io.regression import read_regression
from spcli.published.points import parse_published

FRAME = pd.DataFrame(
    {
        "n": [31, 7, 12, 90, 4, 55, 18, 2, 73],
        "time": np.arange(9) / 4,
        "smoker": [True, False, False] * 3,
        "y": np.arange(9) ** 2 / 2,
        "mass [kg]": np.arange(9) % 4 - 1.5,
    }
)
BODY = FRAME.to_csv(index=False, header=False)


def saved(text):
    Path("t.csv").write_text(text)
    return "t.csv"


def with_column(place, name, cells):
    frame = FRAME.copy()
    frame.insert(place, name, cells)
    return frame.to_csv(index=False)


def regression(file, target="y", **layout):
    return read_regression(file, target, TableLayout(**layout))


@pytest.mark.parametrize(
    ("text", "left_out"),
    [
        (FRAME.to_csv(index=False), None),
        (FRAME[["y", "n", "time", "smoker", "mass [kg]"]].to_csv(index=False), None),
        (FRAME.to_csv(index=False, sep=";", decimal=","), None),
        ("# " + FRAME.astype(float).to_csv(index=False), None),
        (FRAME.to_csv(), "column 1, which has no name,"),
        (FRAME.to_csv(index_label=False, sep=" "), "column 1, which has no name,"),
        (",".join(FRAME) + "\n1,s,-,y,kg\n" + BODY, "line 2"),
        (with_column(2, "site", ["a", "b,\nc", ""] * 3), "column 'site'"),
        (FRAME.to_csv() + "Total,292,9,3,102,-1.5\n", "line 11"),
        (with_column(2, "day", ["2024-01-31"] * 9), "column 'day'"),
        (with_column(5, "PatientID", range(40, 49)), "column 'PatientID'"),
    ],
)
def test_a_regression_table_keeps_each_column_under_its_name(text, left_out, warned):
    Phi, y, names = regression(saved(text))
    assert names == ["n", "time", "smoker", "mass [kg]"]
    assert Phi.tolist() == FRAME[names].astype(float).to_numpy().tolist()
    assert y.tolist() == FRAME.y.tolist()
    notes = warned()
    assert f"{left_out} is left out" in notes if left_out else not notes


def test_a_workbook_with_wavelengths_for_names():
    FRAME.set_axis([400, 410, 420, "y", 430], axis=1).to_excel("t.xlsx", index=False, startrow=2, startcol=1)
    assert regression("t.xlsx").names == ["400", "410", "420", "430"]


def test_a_column_that_counts_may_be_the_target_or_be_kept():
    file = saved(with_column(0, "t", range(9)))
    assert regression(file, "t").y.tolist() == list(range(9))
    assert regression(file, index=True).names[0] == "n"
    assert regression(file, index=False).names[0] == "t"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,y\n1.5,2,3\n4,,6\n", "line 3, column 'b': the cell is empty"),
        ("a,b,y\n1.5,2,3\n4,low,6\n", "line 3, column 'b': 'low' is not"),
        ("a,b,y\n1.5,2,3\nNA,NA,NA\n", "line 3, column 'a': 'NA' is not"),
        ("a,a,y\n1.5,2,3\n", "two columns are headed 'a'"),
        ("a,b,y\n1.5,2,3\n4,5\n", "line 3 has 2 cells"),
        ("1,2,3\n4,5,6\n", "no heading"),
    ],
)
def test_faults_name_the_column(text, message):
    with pytest.raises(InputError, match=f"^t.csv: .*{message}"):
        regression(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "K,rate\n10,1\n20,0.5\n",
        "K, rate\n10, 1\n20, .5\n",
        "Figure 2\nK;rate\n10;1\nK;rate\n20;0,5\n",
        "K rate\n- -\n10 1\n20 0,5\n",
    ],
)
def test_published_points_as_people_type_them(text):
    assert parse_published(saved(text)).rows == [{"K": 10, "rate": 1}, {"K": 20, "rate": 0.5}]


def test_published_points_in_a_workbook():
    cells = [["# trials: 200", None, None], ["solver", "K", "rate"], ["sp", 10, 0.5]]
    pd.DataFrame(cells).to_excel("t.xlsx", index=False, header=False)
    points = parse_published("t.xlsx")
    assert points.rows == [{"solver": "sp", "K": 10, "rate": 0.5}]
    assert points.notes == {"trials": "200"}


def test_a_papers_errors_are_numbers():
    assert parse_published(saved("K,error\n10,0.25\n")).rows == [{"K": 10, "error": 0.25}]
