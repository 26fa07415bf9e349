"""What `spcli inspect` calls a near miss, and a replay that is the same."""

from pathlib import Path

import spcli
from spcli.inspection.report import Question, inspect
from tests.helpers import rows, write

SCRIPTED = """
import os
import numpy as np

def known(rng, N, K):
    return 1.0 * (np.arange(N) < K)

def mine(Phi, y, K):
    return known(None, 8, K) * float(os.environ["GAIN"]) * {1: 1.5, 2: 1.7}[K]

def rival(Phi, y, K):
    return known(None, 8, K) * 1.3
"""


def run():
    write("s.py", SCRIPTED)
    solvers = "s.py:mine(label=mine),s.py:rival(label=rival)"
    settings = {"m": 6, "N": 8, "vary": {"K": [1, 2]}, "snr": 30, "signal": "s.py:known", "trials": 1}
    spcli.run(settings, solvers=solvers, jobs=1, out="out", progress=False)


def listed(column, monkeypatch):
    monkeypatch.setattr("spcli.inspection.report._write_figure", lambda *_: None)
    inspect(Path("out"), Question("mine", "rival", None, 5), Path("why"), None)
    return [row[column] for row in rows("why/inspect.csv")]


def test_an_error_under_twice_the_rivals_is_a_near_miss(monkeypatch):
    monkeypatch.setenv("GAIN", "1")
    run()
    assert listed("kind", monkeypatch) == ["near miss", "collapse"]


def test_a_replay_that_gives_another_answer_says_so(monkeypatch, warned):
    monkeypatch.setenv("GAIN", "1")
    run()
    monkeypatch.setenv("GAIN", "1.001")
    assert listed("replay", monkeypatch) == ["differs", "differs"]
    assert "mine is not repeatable" in warned()
