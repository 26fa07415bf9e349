"""spcli replaces or deletes only what it recorded writing, and loses no edit."""

import errno
import hashlib
import json
import os
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import spcli
from spcli.config.style import Style
from spcli.exceptions import SpcliError
from spcli.results import manifest
from spcli.results.bundle import bundle
from spcli.results.figures import redraw
from spcli.results.manifest import LIST_NAME
from spcli.results.ownership import OwnedFiles
from tests.helpers import ROOT, SMALL, cli, refusal, rows, write

FIXTURES = ROOT / "tests/fixtures"
OWN_TABLE = "solver,K,rate,ci_low,ci_high\nsp,2,0.9,0.8,1\n"


def run(**settings):
    return spcli.run(SMALL | {"out": "out", "trials": 3} | settings, progress=False)


def rerun(folder="out", **settings):
    return spcli.run(f"{folder}/config.yaml", out=folder, jobs=1, progress=False, **settings)


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def moved_aside(folder="out"):
    return {path.name for path in Path(folder).glob("*.edited*")}


def append(name, text):
    path = Path(name)
    path.write_bytes(path.read_bytes() + text.encode())
    return path.read_bytes()


def assert_refused(reason, command, folder="out"):
    before = contents(folder)
    with pytest.raises(spcli.InputError, match=reason):
        command()
    assert contents(folder) == before


@pytest.mark.parametrize(
    "name", ["noise.csv", "noise-slopes.csv", "paired.csv", "noise.png", "run.json", "methods.md", ".lock"]
)
def test_a_users_file_in_the_way_is_refused_before_any_work(name):
    write(f"out/{name}", "1,2,3\n")
    assert_refused(f"out/{name} is in the way", lambda: run(experiment="noise"))


def test_a_users_table_with_columns_like_ours_is_kept():
    write("out/published.csv", OWN_TABLE)
    write("out/sweep.csv", OWN_TABLE)
    assert_refused("sweep.csv is in the way", lambda: run(experiment="sweep"))
    run()
    assert Path("out/published.csv").read_text() == OWN_TABLE
    assert Path("out/sweep.csv").read_text() == OWN_TABLE
    assert set(redraw(Path("out"), Style())) == {"phase-transition"}


def test_a_users_published_points_in_the_folder_are_kept():
    write("out/published.csv", "# trials: 100\nsolver,K,rate\nsp,2,0.9\n")
    assert_refused("is one of the inputs", lambda: run(experiment="sweep", published="out/published.csv"))


def test_an_input_is_kept_although_we_wrote_it():
    run(experiment="sweep", published=str(FIXTURES / "folder-v2/paper.csv"))
    shutil.copy(FIXTURES / "folder-v2/paper.csv", "out/published-points.csv")
    assert_refused("is one of the inputs", lambda: run(experiment="sweep", published="out/published-points.csv"))

    np.savetxt("out/paired.csv", spcli.problem(m=16, N=32, K=1).Phi, delimiter=",")
    matrix = Path("out/paired.csv").read_bytes()
    assert_refused("is one of the inputs", lambda: run(solvers="sp", matrix="out/paired.csv"))
    run(experiment="sweep", solvers="sp", matrix="out/paired.csv")
    assert Path("out/paired.csv").read_bytes() == matrix


def test_a_users_figure_beside_a_copy_of_our_table_is_refused():
    result = run()
    Path("paper").mkdir()
    shutil.copy("out/phase-transition.csv", "paper")
    Figure((1, 1)).savefig("paper/phase-transition.pdf")
    assert_refused("phase-transition.pdf is in the way", lambda: result.plot(out="paper"), "paper")


def test_each_edit_is_kept_under_a_free_name(warned):
    run()
    first = append("out/methods.md", "My paragraph.\n")
    rerun()
    assert "out/methods.md may have been edited, so it is kept as methods.edited.md\n" in warned()
    second = append("out/methods.md", "Another.\n")
    rerun()
    kept = {name: contents()[name] for name in moved_aside()}
    assert kept == {"methods.edited.md": first, "methods.edited1.md": second}


def test_the_edits_of_a_run_that_another_replaces_go_with_it():
    run()
    edits = {"config.yaml": append("out/config.yaml", "# my note\n"), "paired.csv": append("out/paired.csv", "\n")}
    rerun(solvers="sp")
    assert all(contents("out/earlier/1")[name].startswith(text) for name, text in edits.items())


def test_an_edit_outlasts_another_experiments_use_of_the_folder():
    run()
    edited = append("out/methods.md", "My paragraph.\n")
    run(experiment="sweep")
    run()
    assert moved_aside() == {"methods-phase-transition.edited.md"}
    assert contents()["methods-phase-transition.edited.md"] == edited


def test_an_edited_table_is_read_and_stays():
    result = run()
    for path in Path("out").glob("*.csv"):
        path.write_text(path.read_text().replace("omp", "mine"))
    before = contents()
    assert "mine" in cli("table", "out").stdout
    assert contents() == before
    result.plot()
    assert contents() == before


def test_only_our_own_stale_files_are_deleted():
    run(experiment="sweep", metric="nmse")
    write("out/agreement.csv", "mine")
    shutil.copy("out/sweep-nmse.pdf", "out/sweep-final.pdf")
    shutil.copy("out/config.yaml", "out/config-sweep.yaml")
    before = contents()
    run(experiment="sweep", solvers="sp")
    figures = {"sweep-nmse.png", "sweep-nmse.pdf", "sweep-nmse.svg"}
    assert before.keys() - contents().keys() == {"paired.csv", "overall.csv", *figures}


def test_the_list_has_one_sorted_line_for_each_file():
    run(matrix=spcli.problem(m=16, N=32, K=1).Phi)
    run(matrix=spcli.problem(m=16, N=32, K=2).Phi, solvers="sp")
    files = contents()
    listed = [json.loads(line) for line in files.pop(LIST_NAME).splitlines()]
    assert listed == [
        {"name": name, "by": "run", "sha256": hashlib.sha256(files[name]).hexdigest()}
        for name in sorted(files.keys() - {".lock", "trials.sqlite"})
    ]
    assert moved_aside() == set()


def test_an_export_replaces_only_an_export():
    shutil.copytree(FIXTURES / "folder-v1", "out")
    shutil.copy(FIXTURES / "store-v1/trials.csv", "out")
    run()
    cli("export", "out")
    cli("export", "out")
    assert len(rows("out/trials.csv")) == 12
    assert {name for name in moved_aside() if name.startswith("trials")} == {"trials.edited.csv"}
    assert "another spcli command wrote it" in refusal("export", "out", "--out", "out/phase-transition.csv")


def test_an_unpacked_bundle_is_rerun_in_place():
    run(matrix=spcli.problem(m=16, N=32, K=1).Phi)
    append("out/methods.md", "My paragraph.\n")
    write("out/notes.md", "mine")
    bundle(Path("out"), Path("study.zip"))
    names = bundle(Path("out"), Path("study.zip")).files
    assert LIST_NAME in names
    assert "notes.md" not in names
    with zipfile.ZipFile("study.zip") as archive:
        archive.extractall("away")
    rerun("away", trials=4)
    assert moved_aside("away") == {"methods.edited.md"}


def test_a_folder_of_the_first_release_is_rerun_and_its_figure_kept():
    shutil.copytree(FIXTURES / "folder-v1", "out")
    before = contents()
    cli("verify", "--against", "out")
    assert contents() == before
    rerun(trials=6)
    for name in ("phase-transition.csv", "phase-transition.pdf"):
        assert contents("out/earlier/1")[name] == before[name]


@pytest.mark.parametrize("was_interrupted", [False, True])
def test_a_folder_of_the_second_release_is_rerun_and_its_methods_kept(was_interrupted):
    shutil.copytree(FIXTURES / "folder-v2", "out")
    if was_interrupted:
        Path("out/run.json").unlink()
    methods = append("out/methods.md", "My paragraph.\n")
    table = append("out/sweep.csv", "my,row\n")
    OwnedFiles(Path("out"), "recover").write_text("x.csv", "1\n")  # whoever starts the list adopts the folder
    rerun(trials=5)
    assert contents("out/earlier/1")["sweep.csv"] == table
    assert contents("out/earlier/1")["methods.md"] == methods
    assert {row["trials"] for row in rows("out/sweep.csv")} == {"5"}


def test_only_a_recorded_experiments_names_are_ours_in_a_folder_with_no_list():
    shutil.copytree(FIXTURES / "folder-v2", "out")
    write("out/references.bib", "@misc{mine}")
    write("out/noise.csv", OWN_TABLE)
    assert_refused("noise.csv is in the way", lambda: run(experiment="noise"))
    assert not {"noise.csv", "references.bib"} & set(bundle(Path("out"), Path("study.zip")).files)
    rerun()
    assert contents()["references.bib"] == b"@misc{mine}"
    Path("copy").mkdir()
    shutil.copy("out/sweep.csv", "copy")
    assert_refused("sweep.csv is in the way", lambda: run(experiment="sweep", out="copy"), "copy")


def test_a_kill_between_recording_and_replacing_loses_nothing(monkeypatch):
    owned = OwnedFiles(Path(), "recover")
    owned.write_text("x.csv", "first")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            owned.write_text("x.csv", "second")
    append(LIST_NAME, '{"name": "x.c')
    write(".x.csv.partial/x.csv", "sec")
    owned.write_text("x.csv", "third")
    owned.write_text("x.csv", "fourth")
    assert sorted(os.listdir()) == [LIST_NAME, "x.csv"]


def test_commands_that_write_at_once_are_all_listed():
    def write_and_compact(name):
        owned = OwnedFiles(Path(), "recover")
        owned.write_text(name, name)
        owned.compact_list()

    names = [f"x{number:02}.csv" for number in range(24)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write_and_compact, names))
    assert sorted(manifest.read(Path())) == names


@pytest.mark.parametrize(
    ("number", "fix"), [(errno.EACCES, "so close it if Excel"), (errno.ENOSPC, "so free some space")]
)
def test_a_failed_write_gives_the_fix_for_its_cause(number, fix, monkeypatch):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises(SpcliError, match=f"cannot write sweep.csv: .*{fix}"):
        OwnedFiles(Path(), "run").write_text("sweep.csv", "new")


def test_a_users_config_is_renamed_with_a_note(warned):
    write("out/config.yaml", "m: 16")
    run()
    assert "yours is kept as config.original.yaml" in warned()
