"""`--problem`: Φ, y and x from one function."""

import importlib
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import spcli
from tests.helpers import ROOT, cli, error, refusal, write
from tests.outputs.reading import column, where

DRAW = """
    import numpy as np

    def draw(rng, rows=20, noise=0.1):
        Phi = rng.standard_normal((rows, 12)) * np.geomspace(1, 1000, 12)
        x = np.zeros(12)
        x[rng.choice(12, rng.integers(2, 5), replace=False)] = 1
        return Phi, Phi @ x + noise * rng.standard_normal(rows), x, {"rows": rows}

    def sized(rng, K, m, N=10):
        Phi = rng.standard_normal((m, N))
        x = 1.0 * (np.arange(N) < K)
        return Phi, Phi @ x, x

    def rows_of(problem, x_hat):
        return problem.details["rows"]

    def given(Phi, y, K, noise_norm):
        return {"x": 0 * Phi[0], "K": K, "noise": noise_norm}
"""


@pytest.fixture(autouse=True)
def mine(in_scratch_folder):
    write("mine.py", DRAW)


def run(**settings):
    usual = {"problem": "./mine.py:draw", "vary": {"problem.rows": [8, 30]}, "solvers": "omp,oracle", "trials": 5}
    return spcli.run(usual | {"jobs": 1, "out": "out"} | settings, progress=False)


def test_each_row_gives_its_problem_back_and_is_scored_on_it():
    result = run()
    assert {row["metric"] for row in result.tables["sweep"]} == {"nmse"}
    for row in result.trials:
        p = spcli.problem(row)
        assert p.Phi.shape == (row["problem.rows"], 12) and row["m"] is None
        assert p.noise_norm == pytest.approx(np.linalg.norm(p.y - p.Phi @ p.x))
        x = np.zeros(12)
        x[p.support] = np.linalg.lstsq(p.Phi[:, p.support], p.y)[0]
        if row["solver"] == "omp":  # it scales the columns, as `recover` does
            x = spcli.recover(p.Phi, p.y, p.K, "omp", noise_norm=p.noise_norm).x
        assert row["relative_error"] == pytest.approx(error(x, p.x))
    assert len({row["perturbation_norm"] for row in result.trials}) == 10


def test_solvers_are_given_each_trials_own_k_and_noise_and_a_metric_its_details():
    result = run(solvers="./mine.py:given", metric=["returned(name=K)", "returned(name=noise)", "./mine.py:rows_of"])
    drawn = list(map(spcli.problem, where(result.trials, **{"problem.rows": 30})))
    expected = [np.mean([p.K for p in drawn]), np.mean([p.noise_norm for p in drawn]), 30]
    assert column(where(result.tables["sweep"], **{"problem.rows": 30}), "value") == pytest.approx(expected)


def test_it_gets_the_sizes_that_it_names_and_keeps_its_own_defaults():
    for settings, shape in (({}, (128, 10)), ({"m": 9, "N": 7}, (9, 7))):
        result = run(problem="./mine.py:sized", vary={"K": [2, 3]}, **settings)
        drawn = list(map(spcli.problem, result.trials))
        assert {(p.Phi.shape, p.K, p.noise_norm) for p in drawn} == {(shape, 2, 0), (shape, 3, 0)}
        assert spcli.run("out/config.yaml", out="out", progress=False).record["solves"]["computed"] == 0


def test_it_resumes_goes_stale_and_travels_in_a_bundle():
    first = run(metric="nmse,risk")
    assert run(metric="nmse,risk", trials=6).record["solves"]["computed"] == 4
    write("mine.py", DRAW.replace("noise=0.1", "noise=1"))
    assert run(metric="nmse,risk").tables["sweep"] != first.tables["sweep"]
    assert "Φ, y and x: drawn by mine:draw" in Path("out/methods.md").read_text()
    cli("inspect", "out", "--solver", "omp")
    cli("bundle", "out", "--out", "study.zip")
    zipfile.ZipFile("study.zip").extractall("away")
    Path("mine.py").unlink()
    shutil.rmtree("out")
    assert "verify passed" in cli("verify", "--against", "away").stdout


def test_the_story_of_an_error_gives_the_problem_back(warned):
    write("bad.py", "def solve(Phi, y):\n    raise ValueError(y[0])")
    run(solvers="./bad.py:solve")
    said = warned()
    p = eval(said.partition("p = ")[2].splitlines()[0])
    assert f"ValueError: {p.y[0]}" in said


def test_a_trained_solver_gets_examples_on_its_own_matrix():
    class Checked:
        def prepare(self, Phi, examples):
            Y, X = examples(3)
            assert np.linalg.norm(Y - Phi @ X) < 3

        def __call__(self, Phi, y):
            return 0 * Phi[0]

    assert run(solvers=Checked).errors == 0


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return Phi, x", "returned 2 values"),
        ("return Phi @ x, Phi, x", "in that order"),
        ("return Phi, x, Phi @ x", r"shape \(6,\) as y"),
        ("return Phi, Phi @ x, 0 * x", "all zeros"),
        ("return Phi * np.nan, Phi @ x, x", "NaN or infinity as Phi"),
        ("return Phi[1:], Phi[1:] @ x, x", r"as Phi; return finite numbers of shape \(4, 6\)"),
        ("return Phi, np.random.default_rng().random(m), x", "another problem each time"),
        ("return 1 / 0", "raised ZeroDivisionError"),
    ],
)
def test_what_it_returns_is_checked_before_any_work(body, cause):
    write("bad.py", f"import numpy as np\ndef draw(rng, m):\n    Phi, x = rng.random((m, 6)), np.ones(6)\n    {body}")
    with pytest.raises(spcli.InputError, match=cause):
        run(problem="./bad.py:draw", vary={"m": [4]})
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("./mine.py:draw --snr 10", "--vary problem.snr="),
        ("./mine.py:draw --matrix dct", "matrix does not go"),
        ("./mine.py:draw --vary signal=gaussian,uniform", "signal does not go"),
        ("./mine.py:draw --K 3", "has no argument K"),
        ("./mine.py:draw --vary problem.colums=1,2", "choose from rows, noise"),
        ("./mine.py:sized --vary m=8,9", "needs K"),
        ("./mine.py:sized(K=2) --K 3", "both a setting and an option"),
        ("lorenz", "names no function"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("sweep", "--problem", *words.split())


def test_the_example_of_lorenz_is_his_system(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "configs")
    Phi, y, x = importlib.import_module("lorenz").draw(np.random.default_rng(0), noise=0)
    assert np.count_nonzero(x) == 7 and error(Phi @ x, y) < 0.005


def test_in_the_example_of_arrivals_the_oracle_errs_by_the_grids_rounding():
    result = spcli.run(ROOT / "configs/arrivals.yaml", solvers="oracle,omp", vary={"problem.snr": [30]}, out="out")
    oracle, omp = column(result.tables["sweep"], "value")
    assert oracle == pytest.approx(12**-0.5, abs=0.03) and oracle <= omp < 1
