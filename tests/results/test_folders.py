"""Experiments can share a folder, and a packed folder can be checked anywhere."""

import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import spcli
from tests.helpers import SMALL, cli, flags, refusal, write


def run(**settings):
    return spcli.run(SMALL | {"out": "out", "trials": 3} | settings, progress=False)


def test_two_experiments_in_one_folder_can_both_be_rerun():
    first = run(seed=4)
    run(experiment="iterations")
    assert spcli.run("out/config-phase-transition.yaml", out="again", progress=False).tables == first.tables
    assert Path("out/run-phase-transition.json").exists() and Path("out/paired-phase-transition.csv").exists()
    assert cli("verify", "--against", "out").stdout.count("solver ") == 2
    run(seed=4)
    assert {path.name for path in Path("out").glob("*.yaml")} == {"config.yaml", "config-iterations.yaml"}


@pytest.mark.parametrize(
    "words",
    [
        ["sweep", "--vary", "snr=10,20", "--metric", "nmse,seconds,lab/mine.py:score", *flags(K=2, m=None, N=None)],
        ["noise", "--levels", "0,0.5", *flags(m=None, N=None)],
        ["phase-diagram", "--deltas", "0.4", *flags(m=None, N=None, K=None)],
        ["runtime", *flags(m=None, N=None)],
    ],
    ids=lambda words: words[0],
)
def test_a_bundle_verifies_anywhere(words, tmp_path):
    write(
        "lab/mine.py",
        "def solve(Phi, y, K):\n    from tools.fit import fit\n    return fit(Phi, y)\nscore = lambda p, x: x[0]",
    )
    write("lab/tools/fit.py", "import numpy as np\nfit = lambda Phi, y: np.linalg.lstsq(Phi, y)[0]")
    np.savez("lab/A.npz", A=spcli.problem(m=16, N=32, K=1).Phi, B=np.eye(2))
    cli(*words, "--solvers", tmp_path / "lab/mine.py:solve", "--matrix", tmp_path / "lab/A.npz:A", "--out", "out")
    cli("bundle", "out", "--out", "study.zip")
    with zipfile.ZipFile("study.zip") as archive:
        assert not any(str(tmp_path).encode() in archive.read(name) for name in archive.namelist())
        assert f"numpy=={np.__version__}" in archive.read("requirements.txt").decode()
        archive.extractall("far/away")
    if words[0] == "sweep":
        write("lab/tools/fit.py", "fit = None")
        assert "tools/fit.py has changed since the run" in refusal("bundle", "out", "--out", "study.zip")
    shutil.rmtree("lab")
    assert "verify passed" in cli("verify", "--against", "far/away").stdout
    if words[0] == "noise":
        write(next(Path("far/away").rglob("fit.py")), "fit = lambda Phi, y: 0 * Phi[0]")
        assert "noise.csv, line" in cli("verify", "--against", "far/away", code=1).stderr


def test_the_methods_say_what_was_run():
    run(solvers="published,htp(step=0.5,label=*my* htp)", seed=7, signals="exponential")
    text = Path("out/methods.md").read_text()
    for fact in (
        "m = 16 and N = 32",
        "K = 2, 6",
        "3 independent trials, from seed 7",
        "p = 0.5",
        "step=0.5",
        r"\*my\* htp",
        "inferred",
    ):
        assert fact in text
    assert "1. W. Dai and O. Milenkovic" in text and "5. S. Foucart" in text
