"""A stored number comes from the code and the files that it names."""

import pickle
import shutil
import sqlite3
import zipfile
from contextlib import chdir, closing
from dataclasses import replace
from pathlib import Path

import pytest

import spcli
from spcli._utils import limits
from spcli.engine.blocks import BlockRunner
from spcli.engine.checks import Checks
from spcli.engine.engine import sample_solves, setup_of
from spcli.engine.messages import Block, Solve
from spcli.engine.process import MARKER
from spcli.plugins.loader import find
from spcli.plugins.packaging import packed
from spcli.registry import load
from spcli.results.bundle import bundle
from spcli.results.failures import error_summary
from tests.helpers import SMALL, cli, needs_octave, refusal, write

SQUARE = {"vary": "K=2,3", "m": 8, "N": 8, "trials": 4, "jobs": 1}
SOLVER = """
    import os, sys
    import numpy as np
    HERE = os.path.dirname(__file__)
    {loading}
    def solve(Phi, y, K):
        {running}
        return gain * np.linalg.solve(Phi, y)
"""
# How a solver reads its gain: as it loads, as it runs, and the file that holds it.
READERS = {
    "beside it, as it loads": ("gain = np.loadtxt(HERE + '/gain.txt')", "pass", "lab/gain.txt"),
    "above it, as it runs": ("", "gain = np.loadtxt(HERE + '/../data/gain.txt')", "data/gain.txt"),
    "from the current folder": ("", "gain = np.loadtxt('data/gain.txt')", "data/gain.txt"),
    "at one point alone": ("", "gain = np.loadtxt(f'{HERE}/gain{K}.txt') if K == 3 else 1", "lab/gain3.txt"),
    "by a late import": ("", "sys.path.append(HERE + '/lib'); from far import gain", "lab/lib/far.py"),
}


def set_gain(file, gain):
    write(file, f"gain = {gain}" if file.endswith(".py") else str(gain))


def reading(how, folder=Path()):
    loading, running, file = READERS[how]
    write(folder / "lab/mine.py", SOLVER.format(loading=loading, running=running))
    set_gain(str(folder / file), 1)
    return file


def run(**settings):
    return spcli.run(SQUARE | {"solvers": "lab/mine.py:solve,omp", "out": "out"} | settings, progress=False)


def rate(result, solver="mine:solve"):
    return [row["value"] for row in result.tables["sweep"] if row["solver"] == solver][-1]


def computed(result):
    return result.record["solves"]["computed"]


@pytest.mark.parametrize("how", READERS)
def test_a_change_of_what_it_read_recomputes_its_trials_and_no_others(how, warned):
    file = reading(how)
    assert rate(run()) == 1
    assert computed(run()) == 0
    set_gain(file, 0.5)
    assert "has changed since the run" in refusal("bundle", "out")
    changed = run()
    assert rate(changed) == 0
    assert computed(changed) == 8
    assert f"{Path(file).name} has changed" in warned()


@pytest.mark.parametrize("how", READERS)
def test_what_it_read_goes_into_a_bundle(how):
    reading(how, Path("project"))
    with chdir("project"):
        run()
    cli("bundle", "project/out", "--out", "study.zip")
    shutil.rmtree("project")
    zipfile.ZipFile("study.zip").extractall("far/away")
    assert "verify passed" in cli("verify", "--against", "far/away").stdout
    assert "spcli verify" in Path("far/away/README.md").read_text()


@pytest.mark.parametrize("how", READERS)
def test_what_it_read_reaches_a_worker_that_lacks_the_files(how):
    reading(how, Path("project"))
    with chdir("project"):
        config = load(SQUARE | {"solvers": "lab/mine.py:solve"})
        (plugin,) = config.grid.plugins
        uses = sample_solves(config).uses[plugin.key]
        sent = pickle.dumps(replace(setup_of(config, Checks(config)), luggage={plugin.key: packed(plugin, uses)}))
    shutil.rmtree("project")
    block = Block((config.grid.points[-1].model,), [Solve(0, 0, 0)])
    finished = BlockRunner(pickle.loads(sent), bytearray(MARKER.size)).run(block)
    assert finished.outcomes[0][0] < 1e-9
    assert finished.read_by_entrants[0].uses == uses


@pytest.mark.parametrize("how", ["beside it, as it loads", "by a late import"])
def test_the_same_source_beside_other_files_is_another_solver(how):
    reading(how, Path("a"))
    set_gain(f"b/{reading(how, Path('b'))}", 0.5)
    result = run(solvers="a/lab/mine.py:solve(label=a),b/lab/mine.py:solve(label=b)")
    assert (rate(result, "a"), rate(result, "b")) == (1, 0)
    assert rate(run(solvers="b/lab/mine.py:solve")) == 0


def test_a_module_imported_late_from_elsewhere_on_the_path_is_found_in_a_bundle(monkeypatch):
    write("lab/mine.py", SOLVER.format(loading="import kit", running="from kit.far import gain"))
    write("elsewhere/kit/__init__.py", ""), set_gain("elsewhere/kit/far.py", 1)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(Path("elsewhere").absolute())
        run()
        bundle(Path("out"), Path("study.zip"))
    shutil.rmtree("elsewhere")
    zipfile.ZipFile("study.zip").extractall("away")
    assert "verify passed" in cli("verify", "--against", "away").stdout


def test_a_folder_put_first_on_the_path_comes_before_the_modules_beside_it():
    write("lab/mine.py", SOLVER.format(loading="", running="sys.path.insert(0, HERE + '/lib'); from far import gain"))
    set_gain("lab/far.py", 0.5)
    set_gain("lab/lib/far.py", 1)
    assert rate(run()) == 1


def test_a_moved_project_and_a_log_of_its_own_recompute_nothing():
    reading("beside it, as it loads", Path("here"))
    source = Path("here/lab/mine.py").read_text()
    write("here/lab/mine.py", source.replace("pass", "open('log', 'w').write('.'); open('log').read()"))
    with chdir("here"):
        run()
    Path("here").rename("there")
    with chdir("there"):
        assert computed(run()) == 0


def test_the_files_of_signals_and_metrics_count_too():
    source = """
        import numpy as np
        signal = lambda rng, N, K: np.loadtxt("size.txt") * (np.arange(N) < K)
        score = lambda problem, x_hat: problem.x.max() + np.loadtxt("offset.txt")
    """
    write("mine.py", source)
    settings = {"solvers": "omp", "signal": "mine.py:signal", "metric": "mine.py:score"}
    for size, offset in ((1, 10), (2, 10), (2, 20)):
        write("size.txt", str(size))
        write("offset.txt", str(offset))
        assert rate(run(**settings), "omp") == size + offset


def test_what_cannot_be_observed_can_be_declared():
    running = "gain = float(os.popen('cat ' + HERE + '/gain.txt').read())"
    write("lab/mine.py", SOLVER.format(loading="", running=running))
    set_gain("lab/gain.txt", 1)
    assert rate(run(solvers="lab/mine.py:solve(files=gain.*)")) == 1
    set_gain("lab/gain.txt", 0.5)
    assert rate(spcli.run("out/config.yaml", out="out", progress=False)) == 0
    cli("bundle", "out")
    assert any(name.endswith("gain.txt") for name in zipfile.ZipFile("out.zip").namelist())
    with pytest.raises(spcli.InputError, match="files names 'absent', which does not exist"):
        run(solvers="lab/mine.py:solve(files=absent)")


def test_a_file_that_changes_during_a_run_is_named(warned):
    running = "gain = np.loadtxt('gain.txt'); K == 3 and os.system('echo 1.00 > gain.txt')"
    write("lab/mine.py", SOLVER.format(loading="", running=running))
    set_gain("gain.txt", 1)
    run()
    assert "gain.txt is not what mine:solve read in this run" in warned()


def test_trials_that_were_stored_with_no_record_of_their_files_are_replayed():
    file = reading("beside it, as it loads")
    run()
    for gain, expected in ((0.5, 8), (0.5, 0)):
        with closing(sqlite3.connect("out/trials.sqlite")) as store:
            store.executescript("DELETE FROM uses")
        set_gain(file, gain)
        again = run()
        assert (rate(again), computed(again)) == (0, expected)
    assert again.record["data_hashes"]


@needs_octave
def test_a_matlab_solver_is_bundled_with_the_folders_that_it_adds():
    write("lab/mine.m", "function x = mine(A, y, K)\n  addpath('../lib');\n  x = gain() * (A \\ y);\nend")
    write("lib/gain.m", "function g = gain()\n  g = load(['ga' 'in.txt']);\nend")
    set_gain("lab/gain.txt", 1)
    assert rate(run(solvers="lab/mine.m(files=gain.txt)"), "mine") == 1
    cli("bundle", "out")
    zipfile.ZipFile("out.zip").extractall("away")
    shutil.rmtree("lib")
    done = cli("verify", "--against", "away")
    assert "verify passed" in done.stdout
    assert "warning" not in done.stderr


def test_a_cache_of_its_own_gets_a_warning_until_it_is_declared(warned):
    loading = "np.savetxt('c.txt', [1]); gain = np.loadtxt('c.txt')"
    write("lab/mine.py", SOLVER.format(loading=loading, running="pass"))
    run()
    assert "both writes and reads c.txt" in warned()
    run(solvers="lab/mine.py:solve(files=c.txt)")
    assert "both writes" not in warned()


def test_a_row_is_refused_once_the_data_of_its_signal_has_changed():
    write("own.py", "import numpy as np\nsignal = lambda rng, N, K: np.loadtxt('size.txt') * (np.arange(N) < K)")
    write("size.txt", "2")
    row = run(solvers="omp", signal="own.py:signal").trials[0]
    assert spcli.problem(row).x.max() == 2
    write("size.txt", "3")
    with pytest.raises(spcli.InputError, match=r"size\.txt is not what"):
        spcli.problem(row)


def test_an_earlier_experiment_is_not_bundled_with_newer_data():
    file = reading("from the current folder")
    run()
    spcli.run(SMALL | {"trials": 1}, out="out", progress=False)
    set_gain(file, 0.5)
    with pytest.raises(spcli.InputError, match=r"gain\.txt has changed"):
        bundle(Path("out"), Path("study.zip"))
    Path("out/trials.sqlite").unlink()
    with pytest.raises(spcli.InputError, match=r"gain\.txt has changed"):
        bundle(Path("out"), Path("study.zip"))


def test_a_modules_file_never_replaces_one_of_the_bundles():
    write("clashing.py", SOLVER.format(loading="gain = np.loadtxt(HERE + '/sweep.csv')", running="pass"))
    write("sweep.csv", "1")
    run(solvers="clashing:solve")
    with pytest.raises(spcli.InputError, match=r"sweep\.csv would replace"):
        bundle(Path("out"), Path("study.zip"))


def test_a_table_that_a_plug_in_reads_is_never_replaced():
    run(solvers="omp")
    table = Path("out/sweep.csv").read_bytes()
    write("lab/mine.py", SOLVER.format(loading="gain = len(open('out/sweep.csv').read())", running="pass"))
    for _ in ("once it is seen", "from the record"):
        with pytest.raises(spcli.InputError, match="is one of the inputs"):
            run()
    assert Path("out/sweep.csv").read_bytes() == table


def test_files_that_cannot_travel_are_named(monkeypatch, warned):
    file = reading("from the current folder")
    plugin = find("lab/mine.py:solve", files=[file])
    monkeypatch.setattr(limits, "TRAVELLING_BYTES", 0)
    assert packed(plugin, plugin.declared_uses) is None
    assert "so they are not sent" in warned()
    Path(file).unlink()
    with pytest.raises(spcli.InputError, match="which is gone"):
        packed(plugin, plugin.declared_uses)


def test_a_metrics_failures_are_not_called_the_solvers():
    write("own.py", "score = lambda problem, x_hat: 1 / 0")
    result = run(solvers="omp", metric="own.py:score")
    assert error_summary(result.record) == "a metric failed 8 times"
