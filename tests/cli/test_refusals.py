import os
import resource
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import cli, refusal, write


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("phase-transition --K 200", "K=200 is more than m=128"),
        ("phase-transition --trials 0", "trials"),
        ("phase-transition --solvers sp,opm", "did you mean 'omp'"),
        ("phase-transition --trails 5", "--trials"),
        ("phase-transition --config absent.yaml", "cannot read absent.yaml"),
        ("phase-transition --out file/results", "cannot write into file/results"),
        ("noise --levels -1", "out of range"),
        ("phase-diagram --deltas 0.001", "gives m=0"),
        ("runtime --jobs 2", "no competing workers"),
        ("noise --m 40:120:20", "spcli sweep --vary m="),
        ("sweep --vary k2=1:3", "choose from m, N, K, level"),
        ("sweep --vary m=40:120:10", "a sweep needs K"),
        ("sweep --vary K=2,4 --metric mes", "unknown metric"),
        ("sweep --vary K=2,4 --told-K none", "romp needs K"),
        ("sweep --vary solver.S=1:3 --K 4", "no solver here has the option S; choose from tol"),
        ("sweep --vary K=3,4 --block 2", "blocks of 2 do not divide K=3"),
        ("sweep --vary matrix.d=8,200 --matrix sparse --K 4", "lower d"),
        ("reproduce dai-milenkovich-2", "did you mean 'dai-milenkovic-2'"),
        ("plot . --width wide", "column, page, or inches"),
        ("rip gaussian", "--K"),
        ("plot .", "holds no table"),
        ("status .", "holds no trials.sqlite"),
        ("verify --against .", "holds no config.yaml"),
        ("phase", "No such command"),
    ],
)
def test_bad_commands_are_refused_before_any_work(words, message):
    Path("file").touch()
    assert message in refusal(*words.split())
    assert os.listdir() == ["file"]


def capped():
    """2 GB, and far less processor time than any attempt at the work would take."""
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("phase-transition --N 1000000000", "16,777,216"),
        ("phase-transition --m 100000 --N 200000", "over the limit of 2 GiB"),
        ("phase-transition --K 1:999999999999", "more than 10,000 values"),
        ("noise --K 1:100 --levels 0:1:0.001", "over the limits"),
        ("phase-transition --config bomb.yaml", "aliases"),
        ("phase-transition --matrix huge.npy", "claims 1,000,000,000,000 entries"),
        ("recover huge.npy huge.npy", "claims 1,000,000,000,000 entries"),
        ("recover huge.mtx huge.mtx", "claims 1,000,000,000,000 entries"),
    ],
)
@pytest.mark.stress
def test_input_past_a_limit_is_refused_under_a_memory_cap(words, message):
    lines = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(12)]
    write("bomb.yaml", "\n".join(["a0: &a0 [1, 2]", *lines, "K: *a12"]))
    write("huge.mtx", "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n")
    with open("huge.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    assert message in refusal(*words.split(), preexec_fn=capped if sys.platform == "linux" else None)


@pytest.mark.parametrize(("words", "code"), [("--help", 0), ("noise --config bad.yaml", 2)])
def test_help_and_refusals_load_nothing_heavy(words, code):
    write("bad.yaml", "trails: 3")
    imports = cli(*words.split(), code=code, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "cvxpy", "matplotlib", "distributed"}
