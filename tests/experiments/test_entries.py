"""entry.json: a solver's scores, ranked without its code."""

import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

import spcli
from spcli.ranking.entries import carried_archive
from spcli.ranking.entry_files import _checksum, difference
from tests.helpers import ROOT, cli, refusal, write
from tests.outputs.reading import where

QUICK = {"trials": 3, "rivals": ["romp", "iht"], "jobs": 1, "progress": False}
COMPLEX = 4  # the place of `fourier` in the suite
SOLVER = "import spcli\ndef solve(Phi, y, K):\n    return spcli.recover(Phi, y, K, solver='{}').x"


@pytest.fixture(scope="module")
def ranked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("theirs")
    source = write(folder / "mine.py", SOLVER.format("gomp"))
    return spcli.rank(f"{source}:solve", out=folder / "out", source="https://example.org/gomp", **QUICK)


@pytest.fixture
def entry(ranked):
    Path("theirs").mkdir()
    return Path(shutil.copy(ranked.folder / "entry.json", "theirs"))


def rewritten(path, with_checksum=True, **changes):
    data = json.loads(path.read_text(encoding="utf-8")) | changes
    if with_checksum:
        del data["checksum"]
        data["checksum"] = _checksum(data)
    path.write_text(json.dumps(data, indent=2, sort_keys=True))
    return path


def test_it_says_what_ran_and_names_no_folder(ranked, entry):
    data = json.loads(entry.read_text(encoding="utf-8"))
    assert (data["name"], data["source"], data["told"]) == ("mine:solve", "https://example.org/gomp", ["K"])
    assert data["code_hash"].startswith(ranked.record["inputs"]["mine:solve"])
    assert np.shape(data["scores"]) == (16, 4, 3) and min(data["times"]) > 0
    assert str(ranked.folder.parent) not in entry.read_text(encoding="utf-8")


def test_it_ranks_alone_as_its_solver_did(ranked, entry):
    rewritten(entry, with_checksum=False)  # another layout of the same JSON is no damage
    alone = spcli.rank(entry, **QUICK)
    assert alone.tables["ranking"] == ranked.tables["ranking"] and alone.record["solves"]["computed"] == 0
    assert not Path("runs/ranking/entry.json").exists()


@pytest.mark.stress
def test_newcomers_are_tested_against_each_other_and_travel_in_a_bundle(ranked, entry):
    write("mine.py", SOLVER.format("romp"))
    write("few.yaml", "experiment: ranking\nrivals: [romp, iht]")
    said = cli("rank", "./mine.py:solve", "stomp", entry, "--config", "few.yaml", "--trials", 3, "--jobs", 1).stdout
    result = spcli.load("runs/ranking")
    scores = {row["solver"]: row["score"] for row in result.tables["leaderboard"]}
    assert scores["mine:solve (theirs)"] == pytest.approx(
        where(ranked.tables["leaderboard"], is_newcomer=1)[0]["score"], abs=1e-3
    )
    (duel,) = where(result.tables["rivals"], solver="mine:solve", rival="mine:solve (theirs)", scenario="overall")
    assert duel["lead"] == pytest.approx(scores["mine:solve"] - scores["mine:solve (theirs)"], abs=1e-3)
    assert duel["verdict"] == "behind" and "of the 4 others" in said
    assert "were not replayed" in Path("runs/ranking/methods.md").read_text()
    assert json.loads(Path("runs/ranking/entry-2.json").read_text(encoding="utf-8"))["name"] == "stomp"

    cli("bundle", "runs/ranking", "--out", "study.zip")
    zipfile.ZipFile("study.zip").extractall("away")
    shutil.rmtree("theirs")
    assert "verify passed" in cli("verify", "--against", "away").stdout
    rewritten(Path("away/entry.json"), scores=np.full((16, 4, 3), 10_000).tolist())
    assert "entry.json has other scores" in cli("verify", "--against", "away", code=1).stderr


def test_another_ranking_keeps_the_entry_and_none_overwrites_its_input():
    spcli.rank("omp", **QUICK)
    first = Path("runs/ranking/entry.json").read_bytes()
    assert "is one of the inputs" in refusal("rank", "stomp", "runs/ranking/entry.json", "--trials", 3)
    spcli.rank("stomp", **QUICK)
    assert Path("runs/ranking/earlier/1/entry.json").read_bytes() == first


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"with_checksum": False, "told": []}, "has been edited"),
        ({"scores": np.full((16, 4, 3), 10_001).tolist()}, "is damaged"),
        ({"scores": np.full((16, 4, 3), -1).tolist()}, "is damaged"),
        ({"scores": [[[0, 0, None if place == COMPLEX else 0]] * 4 for place in range(16)]}, "is damaged"),
        ({"scores": np.zeros((15, 4, 3)).tolist()}, "is damaged"),
        ({"scores": [[1, 2], [3]]}, "is damaged"),
        ({"scores": np.full((16, 4, 3), None).tolist()}, "is damaged"),
        ({"name": "a\x1b[2Jb"}, "is damaged"),
        ({"times": "quick"}, "is damaged"),
        ({"times": [-1] * 16}, "is damaged"),
        ({"suite": "standard-9"}, "standard-9"),
        ({"format": 2}, "upgrade spcli"),
        ({"sample": [value + 1 for value in carried_archive().sample]}, "other problems"),
    ],
)
def test_a_damaged_entry_is_refused_in_a_line(entry, changes, cause):
    assert cause in refusal("rank", rewritten(entry, **changes), "--trials", 3)
    assert not Path("runs").exists()


def test_an_entry_that_does_not_suit_the_run_is_refused(entry):
    assert "add --trials 3" in refusal("rank", entry)
    assert "not standard-1" in refusal("rank", entry, "--trials", 3, "--suite", "standard-1")
    assert "no code to run" in refusal("rank", "omp", entry, "--trials", 3, "--seed", 1)
    for text in (entry.read_text(encoding="utf-8")[:900], "[]", "null", "[" * 10**5):
        assert "is no entry" in refusal("rank", write("other.json", text))


def test_it_records_a_multiple_of_K_and_its_own_name():
    write("mine.py", SOLVER.format("omp"))
    result = spcli.rank("./mine.py:solve(label=iht)", told_K=1.5, **QUICK | {"trials": 2})
    data = json.loads((result.folder / "entry.json").read_text(encoding="utf-8"))
    assert (data["name"], data["told"]) == ("iht", ["1.5·K"])
    assert where(result.tables["leaderboard"], is_newcomer=1)[0]["peers"] == 3


def test_one_that_is_on_the_leaderboard_counts_once():
    board = spcli.rank(progress=False).tables["leaderboard"]
    named = spcli.rank(ROOT / "configs/entries/abess.json", progress=False).tables["leaderboard"]
    assert [(row["solver"], row["rank"]) for row in named] == [(row["solver"], row["rank"]) for row in board]


@pytest.mark.parametrize(("factor", "is_false"), [(0.01, True), (0.5, False), (100, False)])
def test_a_replay_exposes_a_false_time(ranked, entry, factor, is_false):
    rewritten(entry, times=[factor * time for time in json.loads(entry.read_text(encoding="utf-8"))["times"]])
    assert ("100 times too short" in (difference(entry, ranked.folder / "entry.json") or "")) == is_false


@pytest.mark.parametrize("changes", [{"told": []}, {"code_hash": "0" * 64}])
def test_a_replay_exposes_other_information_or_code_than_the_entry_states(ranked, entry, changes):
    assert "not the entry of" in difference(rewritten(entry, **changes), ranked.folder / "entry.json")


def test_a_dry_run_with_nothing_to_solve(entry):
    assert "0 solves" in cli("rank", "--dry-run").stdout
    assert "0 solves" in cli("rank", entry, "--trials", 3, "--dry-run").stdout


def test_a_replay_exposes_many_small_gains_and_a_few_false_times(ranked, entry):
    true = ranked.folder / "entry.json"
    data = json.loads(true.read_text(encoding="utf-8"))
    rewritten(entry, scores=np.minimum(np.array(data["scores"]) + 99, 10_000).tolist())
    assert "points too high" in difference(entry, true) and difference(true, entry) is None
    rewritten(entry, scores=data["scores"], times=[1e-6] * 7 + data["times"][7:])
    assert "too short" in difference(entry, true)


@pytest.mark.parametrize(
    "change",
    [
        {"times": [10**400] * 16},
        {"times": [float("inf")] * 16},
        {"times": [0] * 16},
        {"errors": [[-5] * 3] * 16},
        {"errors": [[5] * 3] * 16},
        {"source": "\x1b[2J"},
    ],
)
def test_an_impossible_one_is_refused(entry, change):
    with pytest.raises(spcli.InputError, match="is damaged"):
        spcli.rank(rewritten(entry, **change), **QUICK)


def test_real_only_leaves_out_the_complex_scenario_for_entries_too(entry):
    assert {row["scenarios"] for row in spcli.rank(entry, real_only=True, **QUICK).tables["leaderboard"]} == {15}
