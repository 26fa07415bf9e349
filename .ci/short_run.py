"""A short run of the installed package, for systems on which the tests do not run: a sweep, a resume and a recover."""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

# It prints a letter that Windows' usual encoding lacks, and leaves a mark for each solve.
PLUGIN = """
import tempfile

import spcli


def solve(Phi, y, K):
    print("Φ has the shape", Phi.shape)
    tempfile.NamedTemporaryFile(dir={marks!r}, delete=False).close()
    return spcli.recover(Phi, y, K).x
"""


def spcli(folder: Path, *words: str) -> None:
    subprocess.run([sys.executable, "-m", "spcli", *words], cwd=folder, check=True)


def sweep_and_resume(folder: Path) -> None:
    marks = folder / "marks"
    marks.mkdir()
    plugin = folder / "mine.py"
    plugin.write_text(PLUGIN.format(marks=str(marks)), encoding="utf-8")
    for trials in (4, 6):
        sizes = ["--m", "32", "--N", "48", "--vary", "K=1,2", "--trials", str(trials)]
        spcli(folder, "sweep", *sizes, "--solvers", f"sp,l1,{plugin}:solve", "--jobs", "2", "--out", "run")
        assert len(list(marks.iterdir())) == 2 * trials, "stored trials were solved again"
    with (folder / "run" / "sweep.csv").open(encoding="utf-8", newline="") as file:
        outcomes = [(row["value"], row["trials"], row["errors"]) for row in csv.DictReader(file)]
    assert outcomes == [("1", "6", "0")] * 6, outcomes


def recover(folder: Path) -> None:
    Phi = np.random.default_rng(0).standard_normal((32, 48))
    x = np.zeros(48)
    x[[3, 17]] = 1, -2
    np.save(folder / "Phi.npy", Phi)
    np.savetxt(folder / "y.csv", Phi @ x)
    spcli(folder, "recover", "Phi.npy", "y.csv", "--K", "2", "--out", "x.npy")
    np.testing.assert_allclose(np.load(folder / "x.npy"), x, atol=1e-9)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="spcli é ") as scratch:
        sweep_and_resume(Path(scratch))
        recover(Path(scratch))
