from pathlib import Path

import pytest

from spcli import InputError
from spcli.io.csvfile import read_csv, write_csv
from spcli.plotting.markup import rounding_for
from tests.helpers import rows


@pytest.mark.parametrize("label", ["=cmd()", "+1", "@x", "'quoted", "007", 'a,"b"; c', "ℓ1−ℓ2", "#1"])
def test_a_label_stays_text(label):
    write_csv(Path("t.csv"), ["solver", "rate"], [[label, -0.5]])
    assert read_csv(Path("t.csv"), ["solver"]) == [{"solver": label, "rate": -0.5}]
    assert not rows("t.csv")[0]["solver"].startswith(("=", "+", "@"))


def test_a_table_that_a_spreadsheet_saved_again():
    Path("t.csv").write_bytes("solver;K;rate\r\nsp;3;0,5\r\n;;\r\n  \r\n".encode("utf-8-sig"))
    assert read_csv(Path("t.csv"), ["solver"], ["rate"]) == [{"solver": "sp", "K": 3, "rate": 0.5}]


@pytest.mark.parametrize(("text", "message"), [("K\n1", "no column rate"), ("K,rate\n1", "line 2"), ("rate\nx", "'x'")])
def test_a_damaged_table(text, message):
    Path("t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_csv(Path("t.csv"), ["solver"], ["rate"])


def test_a_failed_write_leaves_the_old_file():
    def failing():
        yield ["new"]
        raise OSError(28, "No space left on device")

    Path("t.csv").write_text("old")
    with pytest.raises(Exception, match="No space left"):
        write_csv(Path("t.csv"), ["solver"], failing())
    assert [(path.name, path.read_text()) for path in Path().iterdir()] == [("t.csv", "old")]


def test_a_small_value_does_not_print_as_zero():
    column = [120, 80, 0.004, 95, 0.0, 1e-15]
    assert list(map(rounding_for(column, None).text, column)) == ["120.0", "80.0", "4.0e-03", "95.0", "0.0", "0.0"]
