"""A bundle gives nothing away, and verifies for someone who has nothing else."""

import os
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import spcli
from tests.helpers import cli, refusal, rows, write

pytestmark = pytest.mark.real_workers
SOLVER = """
import os
from pathlib import Path
import numpy as np

def solve(Phi, y, K, weights=None):
    gain = 1.0
    {}
    return gain * Phi.T @ y
"""


@pytest.fixture(autouse=True)
def alices_project(tmp_path, monkeypatch, in_scratch_folder):
    from platformdirs import user_cache_dir

    monkeypatch.setenv("NUMBA_CACHE_DIR", os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("spcli"))
    monkeypatch.setenv("HOME", str(tmp_path / "alice"))
    (tmp_path / "alice/project").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "alice/project")


def sweep(solver="./mine.py:solve", **settings):
    small = {"vary": {"K": "1,2"}, "m": 8, "N": 16, "trials": 2, "metric": "error"}
    spcli.run(small | settings, solvers=solver, out="out", jobs=1, progress=False)


def packed(tmp_path):
    """The console's words and the bundle's files. Alice's own are gone afterwards."""
    said = cli("bundle", "out", "--out", tmp_path / "study.zip").stdout
    with zipfile.ZipFile(tmp_path / "study.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
        archive.extractall(tmp_path / "reviewer")
    os.chdir(tmp_path / "reviewer")
    shutil.rmtree(tmp_path / "alice")
    assert [name for name, content in files.items() if "alice" in name or b"alice" in content] == []
    assert "verify passed" in cli("verify", "--against", ".", "--jobs", 1).stdout
    return said, files


def test_hidden_and_unopened_files_stay_at_home(tmp_path):
    for name in (".env", "../.token", "data/unopened.txt"):
        write(name, "SECRET")
    write("data/gain.txt", "2")
    lines = [
        "[own.read_text() for own in (Path('.env'), Path.home() / '.token') if own.exists()]",
        "os.listdir('data')",
        "gain = float(Path('data/gain.txt').read_text())",
    ]
    write("mine.py", SOLVER.format("; ".join(lines)))
    sweep()
    said, files = packed(tmp_path)
    assert not any(b"SECRET" in content for content in files.values())
    assert "packed inputs/1/data/gain.txt" in said and "packed inputs/1/mine.py" in said
    assert said.count("left out") == 2


@pytest.mark.parametrize(
    ("file", "line"),
    [
        (".gain", "gain = float(open('.gain').read())"),
        ("../gain.txt", "gain = float(open('../gain.txt').read()) if os.path.exists('../gain.txt') else 1"),
    ],
    ids=["hidden", "outside"],
)
def test_a_file_that_it_needs_is_refused_until_it_is_declared(file, line, tmp_path):
    write(file, "2")
    write("mine.py", SOLVER.format(line))
    sweep()
    assert f"does not work without {os.path.abspath(file)}" in refusal("bundle", "out")
    assert not Path("out.zip").exists()
    sweep(f"./mine.py:solve(files={file})")
    assert any(name.endswith(Path(file).name) for name in packed(tmp_path)[1])


def test_inputs_from_elsewhere_lose_their_paths_and_other_variables(tmp_path):
    Phi = spcli.problem(m=8, N=16, K=1).Phi
    scipy.io.savemat("../data.mat", {"A": Phi, "patients": "SECRET"})
    np.save("../weights.npy", 2.0)
    write("../lib/mine.py", SOLVER.format("gain = np.load(weights)"))
    home = tmp_path / "alice"
    sweep(f"{home}/lib/mine.py:solve(weights={home}/weights.npy)", matrix=f"{home}/data.mat:A", m=None, N=None)
    assert rows("out/sweep.csv")[0]["solver"] == "mine:solve(weights=weights.npy)"
    _, files = packed(tmp_path)
    assert not any(b"patients" in content for content in files.values())


def test_a_path_in_the_code_is_refused(tmp_path):
    write("gain.txt", "2")
    write("mine.py", SOLVER.format(f"gain = float(open({os.path.abspath('gain.txt')!r}).read())"))
    sweep()
    assert "mine.py holds the path" in refusal("bundle", "out")


@pytest.mark.stress
def test_an_estimator_is_required_and_a_package_under_development_is_packed(tmp_path, monkeypatch):
    write("../src/labtools/__init__.py", "gain = 2")
    write("../src/labtools/late.py", "gain = 3")
    write("../src/labtools-1.0.dist-info/METADATA", "Name: labtools\nVersion: 1.0")
    write("../src/labtools-1.0.dist-info/top_level.txt", "labtools")
    monkeypatch.syspath_prepend(tmp_path / "alice/src")
    monkeypatch.setenv("PYTHONPATH", f"{tmp_path / 'alice/src'}{os.pathsep}{os.environ.get('PYTHONPATH', '')}")
    write("mine.py", "import labtools\n" + SOLVER.format("from labtools.late import gain"))
    sweep("./mine.py:solve,sklearn.linear_model:Ridge")
    cli("bundle", "out", "--out", tmp_path / "study.zip", env=os.environ)
    with zipfile.ZipFile(tmp_path / "study.zip") as archive:
        requirements = archive.read("requirements.txt").decode()
        archive.extractall(tmp_path / "reviewer")
    assert "scikit-learn==" in requirements and "labtools" not in requirements
    os.chdir(tmp_path / "reviewer")
    shutil.rmtree(tmp_path / "alice")
    assert "verify passed" in cli("verify", "--against", ".", "--jobs", 1).stdout
