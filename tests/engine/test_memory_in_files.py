"""A solver cannot keep its answers on disk, and its warnings are shown once."""

from pathlib import Path

import pytest

import spcli
from tests.helpers import needs_octave, write

SWEEP = {"m": 8, "N": 16, "vary": "K=1,2", "trials": 3, "jobs": 1, "out": "out", "progress": False}
SOLVER = """
import os, warnings
import numpy as np

def solve(A, y):
    {}
    return A.T @ y
"""
READING = "os.path.exists('kept') and open('kept').read()"
KEEPING = {
    "rewritten": f"{READING}; open('kept', 'w').write('1')",
    "written once": f"{READING} or open('kept', 'w').write('1')",
    "appended": "open('kept', 'a').write('1'); open('kept').read()",
    "opened for both": "open('kept', 'a+').write('1')",
    "renamed": f"{READING}; open('new', 'w').write('1'); os.replace('new', 'kept')",
}


def run(solver="mine.py:solve"):
    return spcli.run(**SWEEP, solvers=solver)


@pytest.mark.parametrize("how", KEEPING)
def test_a_file_that_passes_from_solve_to_solve_is_refused_each_time(how):
    write("mine.py", SOLVER.format(KEEPING[how]))
    for _ in range(2):
        with pytest.raises(spcli.InputError, match="reads kept as an earlier solve left it"):
            run()
    assert not Path("out/sweep.csv").exists()


def test_a_declared_file_is_allowed():
    write("mine.py", SOLVER.format(KEEPING["written once"]))
    write("kept", "")
    assert run("mine.py:solve(files=kept)").errors == 0


def test_the_refusal_ends_with_its_cause(monkeypatch):
    write("mine.py", SOLVER.format(f"if not os.getenv('NO_CACHE'): {KEEPING['rewritten']}"))
    with pytest.raises(spcli.InputError):
        run()
    monkeypatch.setenv("NO_CACHE", "1")
    Path("kept").unlink()
    assert run().record["solves"]["computed"] == 6


@pytest.mark.parametrize("line", ["np.save('y.npy', y); y = np.load('y.npy')", "open('log', 'a').write('1')"])
def test_scratch_files_and_logs_are_no_memory(line):
    write("mine.py", SOLVER.format(line))
    assert run().errors == 0


@needs_octave
def test_a_matlab_solver_cannot_keep_answers_in_a_file_either():
    source = """
        function x = f(A, y)
          seen = [];
          if exist('kept.mat', 'file'), load('kept.mat'); end
          x = A' * y;
          seen = [seen x];
          save('kept.mat', 'seen');
        end
    """
    write("f.m", source)
    with pytest.raises(spcli.InputError, match=r"reads kept\.mat as an earlier solve left it"):
        run("f.m")


def test_a_warning_that_every_solve_gives_is_shown_once(recwarn):
    write("mine.py", SOLVER.format("warnings.simplefilter('always'); warnings.warn(f'the gap is {abs(y[0]):.3e}')"))
    run()
    said = [str(caught.message) for caught in recwarn if "the gap" in str(caught.message)]
    assert said == ["mine:solve gives a UserWarning in mine.py, line 5: the gap is …"]
