"""Bundles that the releases wrote open, verify and keep their meaning. The fixtures lack only their figures."""

import json
import shutil
from pathlib import Path

import pytest

import spcli
from spcli.config.saved import FORMAT_VERSION, resolved_text
from spcli.registry import load
from spcli.solvers.registry import SOLVERS
from tests.helpers import ROOT, cli, refusal, rows, write

BUNDLES = ["bundle-v2", "bundle-v3"]


def unpacked(name):
    return Path(shutil.copytree(ROOT / "tests/fixtures" / name, "study"))


def add_to_cell(path, line, column, amount):
    lines = path.read_text(encoding="utf-8").splitlines()
    cells, place = lines[line - 1].split(","), lines[0].split(",").index(column)
    cells[place] = f"{float(cells[place]) + amount:g}"
    lines[line - 1] = ",".join(cells)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


@pytest.mark.parametrize("name", BUNDLES)
def test_it_is_tabulated_redrawn_verified_and_run_again(name):
    study = unpacked(name)
    stored = rows(study / "sweep.csv")
    assert "| SP | OMP | SAMP | mine" in cli("table", study, "--format", "markdown").stdout
    assert cli("plot", study).stdout.count("drew") == 2
    assert cli("verify", "--against", study).stdout.endswith("verify passed\n")
    again = spcli.run(study / "config.yaml", out=study, jobs=1, progress=False).tables["sweep"]
    assert [row["value"] for row in again] == pytest.approx([float(row["value"]) for row in stored], rel=1e-5)


def test_a_corrected_statistic_is_no_fault_of_the_study():
    study = unpacked("bundle-v2")
    assert min(float(row["ci_low"] or 0) for row in rows(study / "sweep-residual.csv")) < 0
    assert "the measurements agree" in cli("verify", "--against", study).stderr


def test_a_changed_measurement_fails():
    study = unpacked("bundle-v2")
    add_to_cell(study / "sweep.csv", 3, "value", 10)
    assert "sweep.csv, line 3: value is" in cli("verify", "--against", study, code=1).stderr


def test_a_solver_whose_errors_the_first_release_left_out_is_named_as_unchecked():
    study = unpacked("bundle-v2")
    add_to_cell(study / "sweep.csv", 3, "errors", 10)
    assert "verify passed, apart from sp" in cli("verify", "--against", study).stdout


def test_a_changed_statistic_fails_in_a_study_of_this_release():
    spcli.run(vary={"K": "2,6"}, m=12, N=24, solvers="sp,omp", trials=5, out="study", jobs=1, progress=False)
    add_to_cell(Path("study/paired.csv"), 2, "p_value", -0.5)
    assert "paired.csv, line 2: p_value is" in cli("verify", "--against", "study", code=1).stderr


def test_a_solver_that_was_corrected_since_is_named_with_its_release():
    study = unpacked("bundle-v3-corrected")
    done = cli("verify", "--against", study)
    assert "sbl was corrected in spcli 0.2.0" in done.stderr and "install spcli 0.1.0" in done.stderr
    assert "verify passed, apart from sbl" in done.stdout

    add_to_cell(study / "sweep.csv", 2, "value", 10)  # of sp, which is still checked
    assert "sweep.csv, line 2: value is" in cli("verify", "--against", study, code=1).stderr


@pytest.mark.parametrize("name", BUNDLES)
def test_an_old_rate_of_decay_becomes_the_signals_option(name):
    (signal,) = load(unpacked(name) / "config.yaml").signals
    assert (signal.label, signal.options) == ("exponential", {"p": 0.3})


def test_the_old_keys_for_the_rate_draw_the_same_problems():
    settings = {"vary": {"K": 3, "signal": "power-law,exponential,exponential(p=1)"}}
    points = load(settings, {"power_law_p": 3, "exponential_p": 0.2}).grid.points
    assert [json.loads(point.model.identity)["decay"] for point in points] == [3, 0.2, 1]


def test_a_saved_config_outlasts_a_change_of_default(monkeypatch):
    saved = write("config.yaml", resolved_text(load({"vary": {"K": 2}, "solvers": "htp", "out": "."})))
    assert f"format: {FORMAT_VERSION}" in saved.read_text()
    options = SOLVERS["htp"].options
    monkeypatch.setitem(options, "step", options["step"]._replace(default=7.0))
    (solver,) = load(saved).solvers
    assert (solver.label, solver.options) == ("htp", {"step": 1})


def test_a_later_format_is_refused():
    write("c.yaml", f"format: {FORMAT_VERSION + 1}\nsomething: new")
    assert "upgrade spcli" in refusal("phase-transition", "--config", "c.yaml")
