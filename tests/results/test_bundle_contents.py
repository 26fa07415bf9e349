"""Which of the files that a study read go into its bundle, and in what form."""

from pathlib import Path

import openpyxl
import pytest

import spcli
from spcli.published.points import parse_published
from spcli.results.bundle import bundle_of
from tests.helpers import write

SOLVER = """
import os

def solve(Phi, y):
    os.path.exists({0!r}) and open({0!r}).read()
    return Phi.T @ y
"""


def bundled(**settings):
    small = {"vary": {"K": [1, 2]}, "m": 8, "N": 16, "trials": 2, "solvers": "oracle"}
    spcli.run(small | settings, out="out", jobs=1, progress=False)
    return bundle_of(Path("out"))


@pytest.mark.parametrize("file", [".aws/credentials", "../elsewhere/settings.py", ".private/settings.py"])
def test_a_hidden_folder_and_code_that_is_not_imported_stay_at_home(file, tmp_path, monkeypatch):
    monkeypatch.chdir(write("project/mine.py", SOLVER.format(file)).parent)
    write(file, "SECRET = 1")
    made = bundled(solvers="mine.py:solve")
    assert made.withheld == {str(Path(file).resolve())}
    assert not any(b"SECRET" in content for content in made.files.values())


def test_of_a_workbook_only_the_sheet_of_the_points_is_packed():
    book = openpyxl.Workbook()
    book.active.append(["SECRET"])
    sheet = book.create_sheet("Fig 2")
    for row in (["# trials: 50"], ["solver", "K", "success"], ["oracle", 1, 1], ["oracle", 2, 0.9]):
        sheet.append(row)
    book.save("paper.xlsx")
    with pytest.raises(spcli.InputError, match=r"pick one as paper\.xlsx:SHEET"):
        bundled(published="paper.xlsx")
    made = bundled(published="paper.xlsx:Fig 2")
    assert made.inputs == ["inputs/1/paper.csv"]
    points = parse_published(str(write("packed.csv", made.files[made.inputs[0]].decode())))
    assert ([row["success"] for row in points.rows], points.notes) == ([1, 0.9], {"trials": "50"})
