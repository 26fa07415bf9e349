import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg

import spcli
from spcli.solvers.registry import SOLVERS
from tests.helpers import SPCLI, cli, error, flags, refusal, write

PROBLEM = spcli.problem(m=24, N=40, K=3)


@pytest.fixture(autouse=True)
def data(in_scratch_folder):
    scipy.io.savemat("data.mat", {"A": PROBLEM.Phi, "y": PROBLEM.y})
    np.savetxt("A.csv", PROBLEM.Phi, delimiter=",")
    np.savetxt("y.csv", PROBLEM.y)


def test_recover_prints_writes_and_draws():
    done = cli("recover", "data.mat:A", "y.csv", "--plot", "--K", 3, "--out", "found/x.csv")
    assert f"counted from 0): {' '.join(map(str, sorted(PROBLEM.support)))}" in done.stdout
    assert "stop: zero-residual" in done.stdout and "warning" not in done.stderr
    assert error(np.loadtxt("found/x.csv"), PROBLEM.x) < 1e-10
    assert Path("found/x.png").read_bytes().startswith(b"\x89PNG")


def test_recover_many_complex_vectors_without_K():
    X = np.column_stack([PROBLEM.x, 1j * PROBLEM.x])
    np.save("Y.npy", PROBLEM.Phi @ X)
    cli("recover", "A.csv", "Y.npy", "--solver", "l1", "--out", "x.mat", "--plot", "x.pdf")
    assert error(scipy.io.loadmat("x.mat")["x"], X) < 1e-6
    assert Path("x.pdf").read_bytes().startswith(b"%PDF")


def test_a_doubtful_answer_gets_a_warning():
    assert "doubtful" in cli("recover", "data.mat", "data.mat", "--K", 1).stderr


def test_recover_with_a_plug_in_and_its_option():
    write("mine.py", "def solve(Phi, y, K, value):\n    return [value] * Phi.shape[1]")
    cli(
        "recover",
        "A.csv",
        "y.csv",
        "--solver",
        "mine.py:solve",
        "--option",
        "value=2",
        "--no-normalize",
        "--out",
        "x.npy",
    )
    assert np.load("x.npy").tolist() == [2] * 40


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("At.npy y.csv", "At.npy and y.csv: Φ is 40×24 but y has size 24×1; is Φ transposed?"),
        ("y.csv A.csv", "name Φ's file first"),
        ("A.csv absent.csv", "cannot read absent.csv"),
        ("A.csv y.csv --out y.csv", "is one of the inputs"),
        ("A.csv y.csv --out x.xlsx", "end its name in .csv"),
        ("A.csv A.csv", "gives Φ itself"),
        ("A.csv y.csv --solver irls --block 4", "irls cannot honour block"),
        ("A.csv y.csv --basis db99", "unknown basis"),
        ("A.csv y.csv --sampling dct", "the first array is a mask"),
        ("A.csv y.csv --out x.png", "give its --shape"),
        ("A.csv y.csv --K 25", "give K from 1 to 24"),
        ("A.csv y.csv --solver romp", "romp needs K"),
    ],
)
def test_recover_refuses(words, message):
    np.save("At.npy", PROBLEM.Phi.T)
    assert message in refusal("recover", *words.split())
    assert (np.loadtxt("y.csv") == PROBLEM.y).all()


def test_rip_of_a_simplex_frame():
    np.save("simplex.npy", 5 * scipy.linalg.null_space(np.ones((1, 65))).T)
    report = json.loads(cli("rip", "simplex.npy", "--K", 2, "--normalize", "--json").stdout)
    assert report["delta_lower"] == report["delta_upper"] == pytest.approx(1 / 64)
    assert set(report["conditions"].values()) == {"holds"}
    delta = 5 / 64
    assert report["c_K"] == pytest.approx(2 * delta * (1 + delta) / (1 - delta) ** 3)
    assert report["iteration_bound"] == pytest.approx(3 / -np.log(report["c_K"]))
    assert "c′_K = 15.05" in cli("rip", "simplex.npy", "--K", 2, "--normalize").stdout


def test_rip_labels_bounds_as_bounds():
    lines = cli("rip", "gaussian", "--m", 30, "--N", 60, "--K", 3).stdout.splitlines()
    assert "exact, by enumeration" in lines[1]
    assert "searched lower bound" in lines[3] and "coherence upper bound" in lines[3]
    assert lines[4] == "Theorem 1 (δ_3K < 0.165): fails"


def test_solvers_lists_every_solver_and_option():
    entries = cli("solvers").stdout.split("\n\n")
    for entry, solver in zip(entries, SOLVERS.values(), strict=False):
        assert entry.startswith(solver.name) and all(word in entry for word in [solver.iteration, *solver.options])
    assert len(entries) > len(SOLVERS)


@pytest.mark.stress
def test_a_dry_run_plans_and_writes_nothing():
    before = sorted(os.listdir())
    plan = cli("phase-transition", "--m", 2000, "--N", 4000, "--solvers", "sp,omp", "--dry-run").stdout
    assert "2,000 points, 500 trials a point, 2,000,000 solves" in plan
    assert "estimated time" in plan and "estimated memory" in plan
    assert sorted(os.listdir()) == before


def test_a_count_of_one_is_singular():
    said = cli("phase-transition", *flags(K=2, trials=1, signal="gaussian", solvers="l1", jobs=1), "--dry-run").stdout
    assert "plan: 1 point, 1 trial a point, 2 solves" in said and "with 1 job on" in said


def test_recover_replaces_only_what_it_wrote():
    Path("x.csv").write_text("mine")
    assert "x.csv is in the way" in refusal("recover", "A.csv", "y.csv", "--out", "x.csv")
    assert Path("x.csv").read_text() == "mine"
    cli("recover", "A.csv", "y.csv", "--out", "x.csv", "--overwrite")
    cli("recover", "A.csv", "y.csv", "--out", "x.csv", "--K", 1)
    assert np.count_nonzero(np.loadtxt("x.csv")) == 1


def test_flags_settle_an_index_and_bring_weights_and_the_truth():
    np.savetxt("indexed.csv", np.column_stack([np.arange(24) / 7, PROBLEM.Phi]), delimiter=",")
    np.savetxt("w.csv", 1.0 * (PROBLEM.x == 0)), np.savetxt("truth.csv", PROBLEM.x)
    said = cli(
        *[
            "recover",
            "indexed.csv",
            "y.csv",
            "--index",
            "--solver",
            "l1",
            "--weights",
            "w.csv",
            "--truth",
            "truth.csv",
            "--plot",
        ]
    ).stdout
    assert float(re.search(r"relative error: (\S+);", said)[1]) < 1e-10


@pytest.mark.stress
def test_a_long_solve_shows_its_progress_on_a_terminal():
    write("slow.py", "import time\ndef solve(Phi, y, K):\n    time.sleep(2.6)\n    return Phi[0]")
    screen, terminal = os.openpty()
    subprocess.run([*SPCLI, "recover", "A.csv", "y.csv", "--solver", "slow.py:solve"], stderr=terminal, check=True)
    assert b"slow:solve: 2 s" in os.read(screen, 10_000)


def test_sp_with_no_K_on_an_image_points_to_l1():
    mask, image = np.random.default_rng(0).random((128, 128)) < 0.3, np.zeros((128, 128))
    image[5, 9] = 1
    np.save("mask.npy", mask)
    np.save("grid.npy", np.fft.fft2(image, norm="ortho"))
    command = "recover", "mask.npy", "grid.npy", "--sampling", "fourier", "--solver", "sp"
    assert "--solver l1" in cli(*command).stderr
    assert "--solver l1" not in cli(*command, "--K", 1).stderr
