"""What a replay counts as another answer, and which files vouch for a plug-in."""

from pathlib import Path

import pytest

import spcli
from spcli.plugins.loader import find
from spcli.plugins.packaging import packed, unpacked
from tests.helpers import write

SOLVER = """
import os

def solve(A, y, callback=None):
    x, changed = A.T @ y, bool(os.environ["CHANGED"])
    {}
    return x
"""


def computed(solver="mine.py:solve", **settings):
    small = {"m": 8, "N": 16, "vary": {"K": [2]}, "trials": 3, "metric": "error"}
    return spcli.run(small | settings, solvers=solver, jobs=1, out="out", progress=False).record["solves"]["computed"]


@pytest.mark.parametrize(
    ("line", "settings", "solves"),
    [
        ("x *= 1 + 1e-12 * changed", {}, 0),
        ("x *= 1 + 1e-4 * changed", {}, 3),
        ("assert not changed", {}, 3),
        ("assert changed", {}, 3),
        ("callback(x * changed), callback(x)", {"vary": {"iteration": [1, 2]}, "K": 2}, 3),
    ],
    ids=["rounding", "a small change", "it now errs", "it errs no more", "another way to the same answer"],
)
def test_only_rounding_leaves_stored_trials_in_use(line, settings, solves, monkeypatch):
    write("mine.py", SOLVER.format(line))
    monkeypatch.setenv("CHANGED", "")
    computed(**settings)
    monkeypatch.setenv("CHANGED", "yes")
    assert computed(**settings) == solves


def test_trials_from_before_a_file_was_declared_are_computed_again(warned):
    write("mine.py", "solve = lambda A, y: A.T @ y"), write("gain.txt", "1")
    computed()
    assert computed("mine.py:solve(files=gain.txt)") == 3
    assert "no record of gain.txt" in warned()


def test_a_worker_with_another_file_at_the_same_path_uses_the_one_that_was_sent(tmp_path, monkeypatch):
    monkeypatch.setenv("SPCLI_SCRATCH", str(tmp_path))
    write("lab/mine.py", "solve = lambda A, y: A.T @ y"), write("lab/gain.txt", "1")
    plugin = find("lab/mine.py:solve")
    luggage = packed(plugin, [plugin.anchors.use_of(str(tmp_path / "lab/gain.txt"))])
    assert unpacked(plugin, luggage).folder == plugin.folder
    write("lab/gain.txt", "2")
    assert Path(unpacked(plugin, luggage).folder, "gain.txt").read_text() == "1"
