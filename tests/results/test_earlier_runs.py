"""A different experiment in the same folder keeps the earlier one's tables and figures."""

from pathlib import Path

import pytest

import spcli
from tests.helpers import cli, write

FIRST = {"vary": {"K": "2:5"}, "m": 12, "N": 24, "solvers": "sp,omp", "metric": "success,error", "trials": 4}


def run(**changes):
    return spcli.run(FIRST | changes, out="out", jobs=1, progress=False)


def outputs(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("sweep*")}


@pytest.mark.parametrize(
    "changes",
    [
        {"vary": {"m": "8,12"}, "m": None, "K": 2},
        {"vary": {"K": "2:4"}},
        {"metric": "success"},
        {"solvers": "sp"},
        {"solvers": "sp,omp(tol=0.1,label=omp)"},
        {"trials": 3},
        {"seed": 1},
        {"snr": 20},
        {"told_K": 2},
    ],
    ids=str,
)
def test_a_different_run_moves_the_earlier_one_aside(changes, warned):
    run()
    before = outputs("out")
    result = run(**changes)
    assert outputs("out/earlier/1") == before
    assert f"they are now in {Path('out/earlier/1')}" in warned()
    assert {path.stem for path in Path("out").glob("*.pdf")} == set(result.figures)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"trials": 5},
        {"vary": {"K": "1:6"}},
        {"solvers": "htp,sp,omp"},
        {"metric": "success,error,missed"},
        {"figure": {"title": False}},
    ],
    ids=str,
)
def test_a_run_that_only_adds_replaces_the_tables(changes):
    run()
    run(**changes)
    assert not Path("out/earlier").exists()


def test_an_edited_plug_in_is_the_same_experiment():
    for factor in (1, 2):
        write("mine.py", f"solve = lambda Phi, y, K: {factor} * Phi.T @ y")
        run(solvers="./mine.py:solve")
    assert not Path("out/earlier").exists()


def test_what_was_moved_keeps_its_edits_and_still_verifies():
    write("mine.py", "solve = lambda Phi, y, K: Phi.T @ y")
    matrices = [spcli.problem(m=12, N=24, K=1, trial=trial).Phi for trial in range(3)]
    for Phi in matrices:
        run(solvers="./mine.py:solve", matrix=Phi)
        with open("out/methods.md", "a") as methods:
            methods.write("My paragraph.")
    for number in "12":
        assert Path("out/earlier", number, "methods.md").read_text().endswith("My paragraph.")
    assert "verify passed" in cli("verify", "--against", "out/earlier/1").stdout


def test_it_is_kept_although_another_command_has_used_the_folder_since():
    run()
    before = outputs("out") | {"paired.csv": Path("out/paired.csv").read_bytes()}
    spcli.run(m=12, N=24, K=2, solvers="sp,omp", trials=2, out="out", jobs=1, progress=False)
    run(seed=1)
    assert {name: Path("out/earlier/1", name).read_bytes() for name in before} == before
    assert Path("out/phase-transition.csv").exists()
