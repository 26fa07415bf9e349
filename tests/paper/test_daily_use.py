"""What an author meets between one build, or one edit, and the next."""

import re
import zipfile
from pathlib import Path

import pytest

import spcli
from spcli.results.bundle import bundle
from tests.helpers import cli, refusal, rows, write

MINE = """
import time
import numpy as np

def solve(Phi, y, K, steps={steps}):
    time.sleep({pause})
    x = np.zeros(Phi.shape[1], Phi.dtype)
    for _ in range(steps):
        support = np.argsort(-abs(x + Phi.conj().T @ (y - Phi @ x)))[:K]
        x = np.zeros_like(x)
        x[support] = np.linalg.lstsq(Phi[:, support], y)[0]
    return {{"x": x, "iterations": steps}}

def broken(Phi, y, K):
    raise ValueError
"""
SMALL = {"m": 24, "N": 48, "trials": 6, "solvers": "mine.py:solve", "jobs": 1, "out": "out", "progress": False}
BY_K = {"vary": "K=2,4"}
PAPER = """
defaults: {m: 16, N: 32, trials: 2, solvers: omp}
experiments: {first: {vary: {K: [1, 2, 40]}}, second: second.yaml}
"""


def run(steps=1, pause=0, **settings):
    write("mine.py", MINE.format(steps=steps, pause=pause))
    return spcli.run(**SMALL | settings)


def build(**flags):
    return spcli.build("author/paper.yaml", out="paper", jobs=1, progress=False, **flags)


@pytest.fixture
def built(warned):
    write("author/paper.yaml", PAPER), write("author/second.yaml", "vary: {K: [1, 3]}")
    build()
    return warned()


def verdict():
    return cli("status", "paper").stdout.splitlines()[-1]


def test_status_follows_all_that_describes_the_paper(built):
    assert verdict() == "the paper is up to date"
    for file in map(Path, ("author/paper.yaml", "author/second.yaml")):
        text = file.read_text()
        file.write_text(text.replace("1, ", ""))
        assert f"not up to date, since {file} has changed" in verdict()
        file.write_text(text)
    cli("plot", "paper/runs/first", "--label", "omp=Theirs")
    assert "not up to date" in verdict()
    build(trials=1)
    assert verdict() == "the paper is up to date, as built with --trials 1"


def test_a_papers_bundle_does_not_name_the_folder_of_its_file(built):
    cli("bundle", "paper")
    archive = zipfile.ZipFile("paper.zip")
    assert not [name for name in archive.namelist() if b"author/" in archive.read(name)]


def test_a_warning_names_its_experiment(built):
    assert built.startswith("first: left out: 1 point")


def test_a_run_cannot_take_over_a_papers_folder(built):
    with pytest.raises(spcli.InputError, match="paper is the folder of a whole paper"):
        run(**BY_K, out="paper")
    assert list(build()) == ["first", "second"]


@pytest.mark.parametrize(
    "settings",
    [
        {"experiment": "iterations", "K": "1,2,3", "signal": "zero-one"},
        {"experiment": "noise", "K": 2, "levels": "0.1,0.2"},
        {"experiment": "runtime", "K": "1,2", "sizes": "48,96"},
    ],
)
def test_every_experiment_with_curves_draws_the_previous_version(settings):
    run(**settings)
    figures = run(steps=4, with_previous=True, **settings).figures.values()
    labels = {line.get_label() for figure in figures for axes in figure.axes for line in axes.lines}
    assert "mine:solve (previous)" in labels


def test_a_previous_version_is_never_bundled():
    run(**BY_K), run(steps=4, with_previous=True, **BY_K)
    with pytest.raises(spcli.InputError, match="without --with-previous"):
        bundle(Path("out"), Path("out.zip"))
    run(steps=4, **BY_K)
    assert "previous.csv" not in bundle(Path("out"), Path("out.zip")).files


def test_another_option_under_the_same_label_is_an_edit():
    before, after = (run(**BY_K, solvers=f"mine.py:solve(label=mine,steps={steps})") for steps in (1, 8))
    fixed = sum(new["success"] > old["success"] for old, new in zip(before.trials, after.trials, strict=True))
    assert fixed and f"{fixed} fixed" in after.conclusions[-1]


def test_another_choice_of_tuning_is_no_edit():
    for values in ([1, 2], [7, 8]):
        result = run(**BY_K, solvers="mine.py:solve(label=mine)", tune={"mine.steps": values})
    assert not result.conclusions


def test_an_edit_in_a_timed_run_gives_the_ratio_of_times():
    run(**BY_K, metric="seconds", trials=3)
    (line,) = run(pause=0.02, **BY_K, metric="seconds", trials=3).conclusions
    assert float(re.search(r"takes (\S+) times as long, at the median; nmse is the same\.$", line)[1]) > 1


def test_a_lead_over_a_solver_that_errs_says_so(warned):
    (line,) = run(**BY_K, steps=8, solvers="mine.py:solve,mine.py:broken").conclusions
    assert line.endswith("). There was an error in 12 of the 12 trials of mine:broken.")


def test_a_plug_in_with_options_has_a_short_name_and_an_installed_one_its_version():
    sklearn = pytest.importorskip("sklearn")
    result = run(**BY_K, trials=1, solvers="mine.py:solve(steps=2),sklearn.linear_model:Ridge(alpha=0.5)")
    assert "| mine(steps=2) | Ridge(alpha=0.5) |" in result.table()
    assert f"sklearn {sklearn.__version__})" in Path("out/methods.md").read_text()


@pytest.mark.parametrize("name", ["Proposed", "mine.py"])
def test_inspect_knows_a_solver_by_its_printed_name_and_its_file(name):
    run(**BY_K, solvers="mine.py:solve,sp", figure={"labels": {"mine:solve": "Proposed"}})
    said = cli("inspect", "out", "--solver", name, "--lost-to", "SP").stdout
    assert said.startswith("mine:solve lost to sp") and "its rival" not in said


def test_inspect_on_a_ranking():
    write("mine.py", MINE.format(steps=1, pause=0))
    spcli.rank("mine.py:solve", trials=2, rivals=["sp", "omp"], jobs=1, out="out", progress=False)
    assert "rank it beside your solver" in refusal("inspect", "out", "--lost-to", "sp")
    places = cli("inspect", "out", "--replays", 2).stdout.splitlines()[1]
    assert re.fullmatch(r"The most are at (scenario = [\w-]+, \w+ = [\d.]+ \(2\)[;.] ?){3}", places)
    assert len(rows("out/inspect/inspect.csv")) > 100
