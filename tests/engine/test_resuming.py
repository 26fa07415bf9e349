import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import spcli
from benchmarks import peers
from spcli.migrations.store import open_store
from spcli.results import runner
from tests.helpers import ROOT, SMALL, cli, error, flags, refusal, rows, summaries
from tests.processes import stored


def run(out, **settings):
    return spcli.run(SMALL | settings, out=out, progress=False)


def computed(result):
    return result.record["solves"]["computed"]


@pytest.mark.real_figures
@pytest.mark.real_workers
@pytest.mark.stress
def test_serial_parallel_and_extended_runs_give_the_same_bytes():
    whole = {"trials": 300, "solvers": "sp,omp,romp", "K": "2,5,6"}
    run("serial", **whole)
    run("parallel", **whole, jobs=3)
    run("extended", trials=130, solvers="omp", K="6")
    assert computed(run("extended", **whole)) == 300 * 3 * 3 - 130
    assert summaries("serial") == summaries("parallel") == summaries("extended")
    assert Path("serial/phase-transition.pdf").read_bytes() == Path("parallel/phase-transition.pdf").read_bytes()


def test_only_fresh_recomputes_what_is_stored():
    strict = run("out").tables["phase-transition"]
    loose = run("out", threshold=0.9, solvers=[{"name": "sp", "label": "ours"}, "omp"])
    assert computed(loose) == 0
    assert sum(row["successes"] for row in loose.tables["phase-transition"]) > sum(row["successes"] for row in strict)
    assert [row["trials"] for row in run("out", trials=5).tables["phase-transition"]] == [5] * 4
    again = spcli.run(SMALL, out="out", fresh=True, progress=False)
    assert computed(again) == 48 and again.tables["phase-transition"] == strict


def test_exported_trials_are_those_of_a_plain_script():
    cli("phase-transition", *flags(solvers="sp", out="out"))
    cli("export", "out")
    exported = rows("out/trials.csv")
    assert len(exported) == 24
    for row in exported:
        p = spcli.problem(m=16, N=32, K=int(row["K"]), trial=int(row["trial"]))
        expected = error(peers.numpy_sp(p.Phi, p.y, p.K), p.x)
        assert float(row["distortion"]) / np.linalg.norm(p.x) == pytest.approx(expected, abs=1e-9)


def test_a_store_of_format_1_opens_whole():
    shutil.copytree(ROOT / "tests/fixtures/store-v1", "old")
    exported = rows("old/trials.csv")
    cli("export", "old")
    assert [{column: row[column] for column in exported[0]} for row in rows("old/trials.csv")] == exported
    assert "ValueError: on purpose" in cli("status", "old").stdout
    assert Path("old/trials.sqlite").read_bytes() == (ROOT / "tests/fixtures/store-v1/trials.sqlite").read_bytes()
    assert computed(spcli.run("old/config.yaml", out="old", progress=False)) == 0
    cli("export", "old")
    for old, new in zip(exported, rows("old/trials.csv"), strict=True):
        assert all(new[column] == value for column, value in old.items() if value)
        assert not old["error"] or new["relative_error"] == "1"  # it is now scored as x̂ = 0
    assert computed(spcli.run("old/config.yaml", out="old", trials=50, solvers="sp", progress=False)) > 0


def test_a_store_of_format_2_opens_whole():
    shutil.copytree(ROOT / "tests/fixtures/store-v2", "old")
    exported = rows("old/trials.csv")
    cli("export", "old")
    assert [{column: row[column] for column in exported[0]} for row in rows("old/trials.csv")] == exported
    assert computed(spcli.run("old/config.yaml", out="old", progress=False)) == 0
    again = spcli.run("old/config.yaml", out="new", progress=False).trials
    assert [row["distortion"] for row in again] == pytest.approx([float(row["distortion"]) for row in exported])


# The second has `romp` and a matrix with uneven columns, whose defaults have changed since.
@pytest.mark.parametrize("fixture", ["store-v3", "store-v3-defaults", "store-v4"])
def test_a_store_of_a_later_format_opens_whole(fixture):
    shutil.copytree(ROOT / "tests/fixtures" / fixture, "old")
    exported = rows("old/trials.csv")
    result = spcli.run("old/config.yaml", out="old", progress=False)
    assert computed(result) == 0
    assert [row["distortion"] for row in result.trials] == [float(row["distortion"]) for row in exported]


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_migrated_store_has_the_schema_of_a_new_one(version):
    def schema(folder):
        with open_store(Path(folder), create=True) as store:
            tables = [name for (name,) in store.rows("SELECT name FROM sqlite_master WHERE sql IS NOT NULL")]
            return {name: store.rows(f"PRAGMA table_info({name})") for name in tables}, store.rows(
                "PRAGMA user_version"
            )

    shutil.copytree(ROOT / f"tests/fixtures/store-v{version}", "old")
    Path("new").mkdir()
    assert schema("old") == schema("new")


def test_plug_ins_of_format_3_resume_with_their_errors_scored_and_their_reports_true():
    shutil.copytree(ROOT / "tests/fixtures/plugins-v3", "old")
    result = spcli.run("old/config.yaml", out="old", progress=False)
    assert computed(result) == 0 and result.errors > 0
    assert all(row["relative_error"] == 1 for row in result.trials if row["error"])
    assert "shared support" not in Path("old/methods.md").read_text()


def test_verify_does_not_blame_a_study_for_the_errors_that_its_release_left_out():
    shutil.copytree(ROOT / "tests/fixtures/plugins-v3", "old")
    done = cli("verify", "--against", "old")
    assert "verify passed, apart from mine:erring, which" in done.stdout
    assert "now scored as x̂ = 0" in done.stdout + done.stderr


@pytest.mark.parametrize("stream", ["random_stream", "other_streams"])
def test_a_store_never_mixes_two_random_streams(stream, monkeypatch):
    run("out", solvers="sp,romp")
    Path("out/run.json").unlink()
    changed = runner.stream_fingerprints() | {stream: "another"}
    monkeypatch.setattr(runner, "stream_fingerprints", lambda: changed)
    with pytest.raises(spcli.InputError, match=f"install numpy=={np.__version__}"):
        run("out")
    spcli.run(SMALL, out="out", fresh=True, progress=False)
    assert stored("out") == 48


def test_a_run_is_finished_only_once_its_figures_are(monkeypatch):
    run("out")
    monkeypatch.setattr("spcli.results.figures.write_figures", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        run("out", m=20)
    assert "0 left: stopped" in cli("status", "out").stdout


def newer(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")


def foreign(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE mine (x)")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (newer, "format 99, newer"),
        (foreign, "not a store of spcli"),
        (lambda path: path.write_bytes(b"not a database" * 100), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5000]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-4096] + b"\xff" * 4096), "damaged"),
    ],
    ids=["newer", "foreign", "garbage", "truncated", "overwritten"],
)
def test_a_bad_store_is_named_and_left_untouched(spoil, message):
    shutil.copytree(ROOT / "tests/fixtures/store-v1", "out")
    spoil(Path("out/trials.sqlite"))
    before = {path: path.read_bytes() for path in Path("out").glob("*.*") if path.is_file()}
    for words in (["phase-transition", *flags(out="out"), "--fresh"], ["status", "out"]):
        line = refusal(*words)
        assert "trials.sqlite" in line and message in line
    assert {path: path.read_bytes() for path in before} == before
