"""Settings that seem only to repeat or extend a run, but whose tables would not hold the earlier ones."""

from pathlib import Path

import pytest

import spcli
from tests.helpers import write

MATRIX = "import numpy as np\nmatrix = lambda rng, m, N: {} + rng.standard_normal((m, N))"


def run(**settings):
    small = {"vary": {"K": [2]}, "m": 8, "N": 16, "solvers": "oracle", "trials": 2}
    spcli.run(small | settings, out="out", jobs=1, progress=False)
    return Path("out/sweep.csv").read_bytes()


def kept():
    return [path.read_bytes() for path in Path("out").glob("earlier/*/sweep.csv")]


def test_the_axes_in_another_order():
    before = run(vary={"K": [1, 2], "snr": [10, 20]})
    run(vary={"snr": [10, 20], "K": [1, 2]})
    assert kept() == [before]


def test_a_saved_config_that_was_edited_and_run():
    before = run(snr=10)
    config = Path("out/config.yaml")
    config.write_text(config.read_text().replace("seed: 0", "seed: 1"))
    spcli.run(config, out="out", jobs=1, progress=False)
    assert kept() == [before]


def test_an_edited_matrix_function():
    write("mine.py", MATRIX.format(0))
    before = run(matrix="mine.py:matrix", snr=10)
    write("mine.py", MATRIX.format(1))
    run(matrix="mine.py:matrix", snr=10)
    assert kept() == [before]


def test_other_data_for_a_matrix_function():
    write("mine.py", MATRIX.format("np.loadtxt('mean.txt')")), write("mean.txt", "0")
    before = run(matrix="mine.py:matrix", snr=10)
    run(matrix="mine.py:matrix", snr=10)
    write("mean.txt", "1")
    assert run(matrix="mine.py:matrix", snr=10) != before
    assert kept() == [before]


@pytest.mark.parametrize(
    ("change", "is_another_run"),
    [({"tune": "mine.gain=0,1,0.5"}, True), ({"metric": "missed,error"}, True), ({"metric": "error,missed"}, False)],
    ids=str,
)
def test_what_tuning_chooses_from_or_by(change, is_another_run):
    write("mine.py", "solve = lambda Phi, y, gain: gain * Phi.T @ y")
    tuned = {"solvers": "mine.py:solve(label=mine)", "tune": "mine.gain=0,1", "metric": "error"}
    before = run(**tuned)
    run(**tuned | change)
    assert kept() == [before] * is_another_run
