"""A plug-in scores here what it would score alone."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import spcli
from spcli.plugins.dependencies import is_users_file
from tests.helpers import cli, error, needs_octave, summaries, write

OMP = """
import numpy as np

def fit(A, y, support):
    x = np.zeros(A.shape[1], np.result_type(A, y))
    x[support] = np.linalg.lstsq(A[:, support], y)[0]
    return x

def omp(A, y, K, start=()):
    support = list(start)[:K]
    while len(support) < K:
        support.append(int(np.argmax(np.abs(A.conj().T @ (y - A @ fit(A, y, support))))))
    return fit(A, y, support)

def better(A, y, K, start):
    return min(omp(A, y, K), omp(A, y, K, start), key=lambda x: round(np.linalg.norm(y - A @ x), 9))
"""
REMEMBERING = """
import functools
from pursuit import *

kept = {{}}

class Holder:
    kept = {{}}

@functools.cache
def cached():
    return {{}}

def solve(A, y, K):
    memory, key = {memory}, {key}
    x = better(A, y, K, memory.get(key, ()))
    memory[key] = np.flatnonzero(x)
    return x {tail}
"""
SWEEP = {"m": 24, "N": 64, "vary": {"K": [3, 5, 7, 9]}, "trials": 12, "jobs": 1}


def run(solvers, out="out", **settings):
    write("pursuit.py", OMP)
    return spcli.run(SWEEP | settings, solvers=solvers, out=out, progress=False)


def slow(value):
    return pytest.param(value, marks=pytest.mark.stress)


def values(result):
    by_solver = {}
    for row in result.tables["sweep"]:
        by_solver.setdefault(row["solver"], []).append(row["value"])
    return list(by_solver.values())


def computed(result):
    return result.record["solves"]["computed"]


def remembering(memory="kept", key="A.tobytes()", tail=""):
    write("warm.py", REMEMBERING.format(memory=memory, key=key, tail=tail))
    return "warm.py:solve"


@pytest.mark.parametrize("memory", ["kept", *map(slow, ["Holder.kept", "cached()", "vars(fit)"])])
def test_what_a_solver_keeps_of_a_related_problem_does_not_help_it(memory, warned):
    solvers = [remembering(memory), "pursuit.py:omp"]
    result = run(solvers)
    warm, plain = values(result)
    assert warm == plain and 0 < plain[2] < 1
    assert computed(result) == result.record["solves"]["wanted"]
    assert "warm:solve depend on what was kept from earlier solves" in warned()
    assert computed(run(solvers)) == 0
    warm, plain = values(run(solvers, trials=20))
    assert warm == plain and "depend on" not in warned()


@pytest.mark.parametrize("trials", [1, 12])
def test_a_rate_does_not_depend_on_the_other_points(trials):
    solver = remembering(key="0")
    (among_many,), (alone,) = values(run(solver, "a", trials=trials)), values(run(solver, vary="K=9", trials=trials))
    assert among_many[-1:] == alone


@pytest.mark.stress
@pytest.mark.real_workers
def test_a_warm_start_ranks_as_plain_omp_does():
    write("pursuit.py", OMP)
    result = spcli.rank([remembering(key="A.shape"), "pursuit.py:omp"], trials=2, jobs=1, progress=False)
    scores = {row["solver"]: row["score"] for row in result.tables["leaderboard"]}
    assert scores["warm:solve"] == pytest.approx(scores["pursuit:omp"], abs=1)


def test_randomness_does_not_hide_memory(warned):
    warm, plain = values(run([remembering(tail="* (1 + 1e-6 * np.random.default_rng().random())"), "pursuit.py:omp"]))
    assert warm == plain
    assert "warm:solve has randomness of its own" in warned()


@pytest.mark.stress
@pytest.mark.real_workers
def test_memory_that_no_fresh_load_clears_is_refused_and_never_trusted():
    solver = remembering("sys.__dict__.setdefault('spcli_test_memory', {})")
    write("warm.py", "import sys\n" + Path("warm.py").read_text())
    write("pursuit.py", OMP)
    words = ["sweep", "--vary", "K=3,5,7,9", "--m", 24, "--N", 64, "--trials", 12, "--jobs", 1, "--solvers", solver]
    assert "keeps something in a file or an installed package" in cli(*words, "--out", "out", code=2).stderr
    assert not Path("out/sweep.csv").exists()


def test_a_cache_for_one_matrix_stays_and_replay_costs_little(capfd):
    source = """
        import numpy as np
        inverses = {}
        def solve(A, y, K):
            print("solve")
            if A.tobytes() not in inverses:
                print("invert")
                inverses[A.tobytes()] = np.linalg.pinv(A)
            return inverses[A.tobytes()] @ y
    """
    write("mine.py", source)
    run("mine.py:solve", fixed_matrix=True, trials=250)
    printed = capfd.readouterr().out.split()
    assert printed.count("invert") == 2  # in the run, and in the replay
    assert 1000 < printed.count("solve") <= 1030


def test_a_timed_solve_is_never_one_that_was_made_before():
    write(
        "mine.py", "seen = set()\ndef solve(A, y, K):\n    assert y[0] not in seen\n    seen.add(y[0])\n    return A[0]"
    )
    assert run("mine.py:solve", metric="seconds", trials=2).errors == 0


TRAINED = """
import numpy as np
weights = {{}}

class Learned:
    def prepare(self, Phi, examples):
        Y, X = examples(100)
        W = X @ np.linalg.pinv(Y)
        {keep}

    def __call__(self, Phi, y):
        return {use} @ y

def other(Phi, y):
    return Phi.T @ y
"""
KEEPING = {
    "itself": ("self.W = W", "self.W"),
    "a global": ("weights['W'] = W", "weights.get('W', Phi.T)"),
    "its class": ("Learned.W = W", "self.W"),
    "a warm start": ("self.W = weights.setdefault('W', W)", "self.W"),
    "a file": ("np.save('W.npy', W)", "np.load('W.npy')"),
}


@pytest.mark.parametrize("where", KEEPING)
def test_each_point_has_its_own_training(where, warned):
    for name in ("itself", where):
        keep, use = KEEPING[name]
        write(f"{name[-4:].strip()}.py", TRAINED.format(keep=keep, use=use))
    file = f"{where[-4:].strip()}.py"
    settings = {"vary": "snr=0,40", "K": 3, "fixed_matrix": True, "metric": "nmse"}
    result = run([f"{file}:Learned", f"{file}:other"], **settings)
    expected = [
        values(run("self.py:Learned", f"at{snr}", **settings | {"vary": f"snr={snr}"}))[0][0] for snr in (0, 40)
    ]
    assert values(result)[0] == expected
    assert ("afresh for each point" in warned()) == (where not in ("itself", "a warm start"))
    assert computed(run([f"{file}:Learned", f"{file}:other"], **settings)) == 0


@pytest.mark.stress
@pytest.mark.real_workers
def test_a_generator_at_the_top_of_a_module_gives_the_same_bytes_for_any_jobs():
    source = """
        import numpy as np
        rng, offset = np.random.default_rng(0), np.random.randn()
        drawing = lambda A, y: A.T @ y * rng.random()
        drawn = lambda A, y: A.T @ y * offset
    """
    write("mine.py", source)
    for jobs in (1, 2):
        run("mine.py:drawing,mine.py:drawn", f"by{jobs}", metric="nmse", jobs=jobs, trials=4)
    assert summaries("by1") == summaries("by2")


def test_a_solver_with_randomness_of_its_own_is_told_how_to_seed_it_and_can_resume(warned):
    source = "import numpy as np\nsolve = lambda A, y: A.T @ y * np.random.default_rng({}).random()"
    write("mine.py", source.format(""))
    run("mine.py:solve")
    assert warned().count("cannot be repeated exactly") == 1
    assert computed(run("mine.py:solve")) == 0
    assert "seed your generator with np.random.randint(2**31)" in warned()
    write("mine.py", source.format("np.random.randint(2**31)"))
    run("mine.py:solve")
    assert "randomness" not in warned()


@pytest.mark.parametrize("generator", ["kept", "np.random.default_rng()"])
def test_a_signal_that_does_not_follow_from_its_seed_is_refused(generator):
    source = f"import numpy as np\nkept = np.random.default_rng(0)\nsignal = lambda rng, N, K: {generator}.random(N)"
    write("mine.py", source)
    with pytest.raises(spcli.InputError, match=r"draws another signal each time.*only from its argument rng"):
        run("omp", signal="mine.py:signal")


def _h5(gain):
    import h5py

    with h5py.File("gain.h5", "w") as file:
        file["gain"] = gain


def _newest(gain):
    os.utime(write(f"data/{gain}.txt", str(gain)), (0, 10**9 / gain))


def _link(gain):
    Path("link").unlink(missing_ok=True)
    Path("link").symlink_to(write(f"{gain}.txt", str(gain)))


def _text(gain):
    write("gain.txt", str(gain))


def _package(gain):
    write("site-packages/installed.py", f"gain = {gain}")


def _late_file(gain):
    if gain != 1:
        write("late.txt", "")


# How a solver comes by its gain, and how that is changed.
ROUTES = {
    "environment": ("float(os.environ['GAIN'])", lambda gain: os.environ.update(GAIN=str(gain))),
    "h5py": ("__import__('h5py').File('gain.h5')['gain'][()]", _h5),
    "subprocess": ("float(os.popen('cat gain.txt').read())", _text),
    "ctypes": ("through_ctypes()", _text),
    "package": ("runpy.run_path('site-packages/installed.py')['gain']", _package),
    "listdir": ("np.loadtxt('data/' + min(os.listdir('data')))", _newest),
    "glob": ("np.loadtxt(max(glob.glob('data/*'), key=os.path.getmtime))", _newest),
    "link": ("np.loadtxt(os.path.realpath('link'))", _link),
    "exists": ("0.5 if os.path.exists('late.txt') else 1", _late_file),
}
GAINING = """
import ctypes, glob, os, runpy
import numpy as np

def through_ctypes():
    text, library = ctypes.create_string_buffer(9), ctypes.CDLL(None)
    library.read(library.open(b"gain.txt", 0), text, 8)
    return float(text.value)

gain = {}
solve = lambda A, y, K: np.linalg.solve(A, y) * (gain if K == 3 else 1)
matrix = lambda rng, m, N: np.eye(m) + (1 - gain) * 10
score = lambda problem, x_hat: gain
"""
SQUARE = {"m": 8, "N": 8, "vary": "K=1,2,3,4", "trials": 20}


@pytest.mark.parametrize("route", ROUTES)
def test_no_change_leaves_old_trials_in_use(route, monkeypatch, warned):
    monkeypatch.setenv("GAIN", "")
    reading, change = ROUTES[route]
    write("mine.py", GAINING.format(reading))
    change(1)
    assert values(run("mine.py:solve,omp", **SQUARE))[0] == [1, 1, 1, 1]
    change(0.5)
    changed = run("mine.py:solve,omp", **SQUARE)
    assert (values(changed)[0], computed(changed)) == ([1, 1, 0, 1], 80)
    assert "mine:solve no longer gives its stored results" in warned()
    assert computed(run("mine.py:solve,omp", **SQUARE)) == 0


@pytest.mark.parametrize(
    "part", [{"matrix": "mine.py:matrix", "snr": 10, "metric": "nmse"}, {"metric": "mine.py:score"}]
)
def test_a_changed_matrix_or_metric_is_seen_through_built_in_solvers(part, monkeypatch):
    write("mine.py", GAINING.format(ROUTES["environment"][0]))
    monkeypatch.setenv("GAIN", "1")
    before = values(run("oracle", **SQUARE | part))
    monkeypatch.setenv("GAIN", "0.5")
    assert before != values(run("oracle", **SQUARE | part)) == values(run("oracle", "new", **SQUARE | part))


def test_data_on_a_mounted_drive_or_in_shared_memory_is_the_users():
    assert is_users_file("/run/media/stick/w.npy") and is_users_file("/dev/shm/w.npy")


def test_an_edit_during_a_run_changes_nothing_in_it(warned):
    source = """
        import helper
        def solve(A, y):
            open("helper.py", "w").write("gain = 0")
            return helper.gain * A.T @ y
    """
    write("mine.py", source), write("helper.py", "gain = 1")
    (row,) = run("mine.py:solve", vary="K=3", trials=1).trials
    p = spcli.problem(row)
    assert row["relative_error"] == pytest.approx(error(p.Phi.T @ p.y, p.x))
    assert "afresh" not in warned()


def test_numbas_cache_serves_plain_python_afterwards():
    source = """
        import numba

        @numba.njit(cache=True)
        def doubled(value):
            return 2 * value

        def solve(A, y):
            return A.T @ y * doubled(1.0)
    """
    write("lab/mine.py", source)
    assert run("lab/mine.py:solve", trials=1).errors == 0
    check = "import mine; mine.doubled(1.0); assert mine.doubled.stats.cache_hits"
    subprocess.run([sys.executable, "-c", check], cwd="lab", check=True)


@pytest.mark.real_workers
@pytest.mark.parametrize("method", ["spawn", slow("forkserver")])
def test_a_solver_may_use_a_pool_of_new_processes(method):
    source = f"""
        import multiprocessing
        from helper import half

        def twice(value):
            return 2 * half(value)

        def solve(A, y):
            with multiprocessing.get_context("{method}").Pool(1) as pool:
                return A.T @ y * pool.map(twice, [1])[0]
    """
    write("lab/mine.py", source), write("lab/helper.py", "half = lambda value: value / 2")
    assert run("lab/mine.py:solve", vary="K=3", trials=1, timeout=60).errors == 0


def test_a_file_has_the_name_that_python_gives_it():
    source = (
        "import pickle\n"
        "def solve(A, y):\n"
        "    assert (__name__, pickle.loads(pickle.dumps(solve))) == ({!r}, solve)\n"
        "    return A[0]"
    )
    write("pack/__init__.py", ""), write("pack/helper.py", "")
    write("pack/mine.py", "from . import helper\n" + source.format("pack.mine"))
    write("my-solver.py", source.format("my-solver")), write("lab/signal.py", source.format("signal_"))
    assert run("pack/mine.py:solve,my-solver.py:solve,lab/signal.py:solve", trials=1).errors == 0
    cli("bundle", "out")
    subprocess.run([sys.executable, "-m", "zipfile", "-e", "out.zip", "away"], check=True)
    assert "verify passed" in cli("verify", "--against", "away").stdout


def test_a_file_beside_a_plug_in_never_hides_a_module_of_python(monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    write("lab/colorsys.py", "raise ImportError")
    write("lab/mine.py", "from colorsys import rgb_to_hsv\nsolve = lambda A, y: A[0]")
    assert run("lab/mine.py:solve", trials=1).errors == 0


def test_a_users_signal_keeps_the_seeds_of_the_release():
    source = """
        import numpy as np
        import early

        def signal(rng, N, K):
            import late
            return rng.standard_normal(N) * (np.arange(N) < K)

        if __name__ == "__main__":
            import never
    """
    write("parts.py", source)
    for name in ("early", "late", "never"):
        write(f"{name}.py", f"name = '{name}'")
    assert spcli.problem(m=8, N=16, K=2, signal="parts.py:signal", shared=False).x[0] == pytest.approx(
        0.3391558728091568
    )


GIVING_UP = """
import os, time
from pursuit import *

def solve(A, y, K):
    x = omp(A, y, K)
    if np.linalg.norm(y - A @ x) > 1e-9:
        time.sleep(0.01)
        {}
    return x

def zero(A, y, K):
    x = omp(A, y, K)
    return x * (np.linalg.norm(y - A @ x) <= 1e-9)

worst = lambda problem, x_hat: np.abs(x_hat - problem.x).max()
"""


@pytest.mark.parametrize(
    "fault", ["raise ValueError", pytest.param("os._exit(3)", marks=[pytest.mark.real_workers, pytest.mark.stress])]
)
def test_a_solve_that_errs_scores_as_zero_does_and_its_time_counts(fault):
    write("mine.py", GIVING_UP.format(fault))
    metrics = "success,nmse,error,distortion,psnr,f1,support,missed,false-alarms,residual,score,mine.py:worst"
    result = run("mine.py:solve,mine.py:zero,l1", vary="K=7", trials=4, metric=metrics)
    erring, zero, _ = values(result)
    assert erring == zero and 0 < result.errors < 4
    assert all(row["seconds"] >= 0.01 for row in result.trials if row["error"])
    by_pair = {(row["solver_a"], row["solver_b"], row["metric"]): row for row in result.tables["paired"]}
    assert by_pair["mine:solve", "l1", "success"]["losses"] == by_pair["mine:zero", "l1", "success"]["losses"] > 0


@pytest.mark.parametrize("file", ["mine.py", "helper.py", "gain.txt", "A.txt"])
def test_status_table_and_plot_say_that_results_are_stale_without_running_any_code(file):
    source = "import helper\nopen('ran', 'w')\nsolve = lambda A, y: float(open('gain.txt').read()) * A.T @ y"
    write("mine.py", source), write("helper.py", "a = 1"), write("gain.txt", "1"), write("A.txt", "1 0 1\n0 1 1")
    spcli.run(vary="K=1", matrix="A.txt", solvers="mine.py:solve", trials=1, out="out", progress=False)
    Path("ran").unlink()
    assert cli("status", "out").stdout.endswith("finished\n") and not cli("table", "out").stderr
    write(file, Path(file).read_text() + "\n ")
    assert f"stale, since {file} has changed" in cli("status", "out").stdout
    for command in ("table", "plot"):
        assert f"are stale, since {file} has changed" in cli(command, "out").stderr
    assert not Path("ran").exists()


def test_table_and_plot_say_that_a_rerun_did_not_finish(monkeypatch):
    run("omp", trials=1)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("spcli.engine.engine.Engine.complete", lambda *_: 1 / 0)
        run("omp", trials=2)
    for command in ("table", "plot"):
        assert "has not finished, so these are the results of an earlier one" in cli(command, "out").stderr


@needs_octave
def test_octave_and_its_version_are_on_record():
    write("f.m", "function x = f(A, y)\n  x = A' * y;\nend")
    version = run("f.m", vary="K=1", trials=1).record["versions"]["octave"]
    printed = subprocess.run(["octave-cli", "--eval", "disp(version)"], capture_output=True, text=True).stdout
    assert version == printed.strip() and f"GNU Octave {version}." in Path("out/methods.md").read_text()
