"""Real processes, really killed. Afterwards the tables must be those of an undisturbed run."""

import contextlib
import errno
import fcntl
import os
import random
import resource
import signal
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import spcli
from spcli.engine.checks import Checks
from spcli.engine.engine import Mode, setup_of
from spcli.engine.messages import Block, Death, Solve
from spcli.engine.process import started_early
from spcli.engine.store import Store
from spcli.engine.supervisor import Supervisor
from spcli.registry import load
from spcli.results.runner import execute
from tests.helpers import SMALL, cli, flags, refusal, rows, summaries, wait_until, write
from tests.processes import GATED, require_ended, started, stored

pytestmark = [pytest.mark.real_workers, pytest.mark.stress]


def gated_run(out):
    write("gated.py", GATED)
    return ["phase-transition", *flags(solvers="gated.py:solve(folder=.)", jobs=2, out=out)]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("calm")):
        cli(*gated_run("out"))
        return summaries("out")


def wait_at_the_gate():
    wait_until(lambda: stored("out") == 12 and list(Path().glob("waiting-*")))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_run_and_keeps_what_is_done(number, undisturbed):
    Path("hold").touch()
    with started(*gated_run("out"), "--fresh") as process:
        wait_at_the_gate()
        workers = process.children(recursive=True)
        os.killpg(process.pid, number)
        output = process.communicate(timeout=2)[0]
        require_ended(workers)
    assert process.returncode == 128 + number
    assert "To resume: spcli phase-transition --m 16" in output
    assert "--fresh" not in output and "Traceback" not in output
    assert "12 solves done, 12 left: stopped" in cli("status", "out").stdout
    Path("hold").unlink()
    assert "12 solves computed and 12 reused" in cli(*gated_run("out")).stdout
    assert summaries("out") == undisturbed


def test_a_busy_folder_refuses_a_second_run_but_shows_its_status():
    Path("hold").touch()
    with started(*gated_run("out")) as process:
        wait_at_the_gate()
        assert "another run is writing into out" in refusal(*gated_run("out"))
        assert "12 solves done, 12 left: running" in cli("status", "out").stdout
        cli("export", "out")
        assert len(rows("out/trials.csv")) == 12
        Path("hold").unlink()
        assert process.wait(120) == 0
    assert "24 solves done, 0 left: finished" in cli("status", "out").stdout


def test_sigkill_at_seeded_moments():
    def words(out, trials):
        solvers = "gated.py:solve(folder=a),gated.py:solve(folder=b)"  # plug-ins' workers start soonest
        return ["phase-transition", *flags(K="1:4", solvers=solvers, trials=trials, jobs=2, out=out)]

    write("gated.py", GATED)
    moments = random.Random(0)
    for kill in range(1, 5):
        before = stored("out")
        # Each start wants more trials than are stored, so that no kill comes too late.
        with started(*words("out", 300 * kill)) as process:
            wait_until(lambda: process.children())
            if kill % 4:  # the others strike while the workers start
                wait_until(lambda: stored("out") > before)  # noqa: B023
            time.sleep(moments.uniform(0, 0.3))
            workers, seen = process.children(recursive=True), stored("out")
            process.kill()
            assert process.wait() == -signal.SIGKILL
            require_ended(workers)
        with Store(Path("out"), create=False) as store:
            assert store.rows("SELECT count(*) FROM trials")[0][0] >= seen
    cli(*words("out", 1200))
    cli(*words("calm", 1200))
    assert summaries("out") == summaries("calm")
    assert stored("out") == 4 * 2 * 1200


def test_a_worker_stuck_in_compiled_code_ends_with_its_parent():
    write("stuck.py", "def solve(Phi, y, K):\n    open('stuck', 'w').close()\n    return sum(range(10**15))")
    with started("phase-transition", *flags(solvers="stuck.py:solve")) as process:
        wait_until(Path("stuck").exists)
        (worker,) = process.children()
        process.kill()
        require_ended([worker])


@pytest.mark.parametrize(
    ("fault", "options", "cause"),
    [
        ("ctypes.string_at(0)", [], "Segmentation fault"),
        ("os._exit(3)", [], "exit code 3"),
        ("sum(range(10**15))", ["--timeout", "2"], "Timeout: the solve ran for more than 2 s"),
    ],
)
def test_a_trial_that_ends_workers_is_one_error(fault, options, cause):
    fatal = spcli.problem(m=16, N=32, K=6, trial=7).y[0]
    source = f"""
        import ctypes, os
        def solve(Phi, y, K):
            if abs(y[0] - {fatal}) < 1e-12:
                {fault}
            return Phi.T @ y
    """
    write("fatal.py", source)
    write("gated.py", GATED)
    done = cli(
        "phase-transition", *flags(solvers="fatal.py:solve,gated.py:solve(folder=.)", out="out"), *options, code=1
    )
    assert [row["errors"] for row in rows("out/phase-transition.csv")] == ["0", "1", "0", "0"]
    assert cause in done.stderr and "K=6" in done.stderr and "trial=7" in done.stderr
    assert stored("out") == 48


def files_up_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def test_a_full_disk_leaves_earlier_results_whole():
    write("gated.py", GATED)
    solvers = "gated.py:solve(folder=a),gated.py:solve(folder=b)"
    cli("phase-transition", *flags(solvers=solvers, out="out"))
    earlier, figure = summaries("out"), Path("out/phase-transition.png").read_bytes()
    more = ["phase-transition", *flags(solvers=solvers, trials=1500, out="out")]
    done = cli(*more, code=1, preexec_fn=files_up_to(100_000))
    assert "error: cannot write out/trials.sqlite" in done.stderr and "Traceback" not in done.stderr
    done = cli("plot", "out", code=1, preexec_fn=files_up_to(10_000))
    assert "error: cannot write out/phase-transition.png" in done.stderr
    assert summaries("out") == earlier and Path("out/phase-transition.png").read_bytes() == figure
    assert not list(Path("out").glob("*partial*"))
    assert stored("out") > 48
    cli(*more)
    cli("phase-transition", *flags(solvers=solvers, trials=1500, out="calm"))
    assert summaries("out") == summaries("calm")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_to_a_worker_costs_nothing(number, undisturbed):
    Path("hold").touch()
    with started(*gated_run("out")) as process:
        wait_at_the_gate()
        for worker in process.children():
            worker.send_signal(number)
        Path("hold").unlink()
        assert process.wait(120) == 0
    assert summaries("out") == undisturbed


def test_workers_that_ended_while_idle_are_no_false_starts():
    config = load(SMALL)
    supervisor = Supervisor(replace(setup_of(config, Checks(config)), idle_seconds=0.2))
    block = Block((config.grid.points[0].model,), [Solve(0, 0, 0)])
    for _ in range(2):
        assert not isinstance(supervisor.run(block), Death)
        require_ended([child for child in psutil.Process().children() if "spcli.engine.worker" in child.cmdline()])
    supervisor.close()


def test_a_timeout_ends_all_that_the_solve_started():
    source = """
        import multiprocessing, os, time
        def nap(_):
            open(f"child-{os.getpid()}", "w").close()
            time.sleep(600)
        def solve(Phi, y, K):
            multiprocessing.get_context("fork").Pool(2).map(nap, range(2))
    """
    write("pool.py", source)
    done = cli("phase-transition", *flags(solvers="pool.py:solve", K=2, trials=1, timeout=2), code=1)
    children = [int(path.name[6:]) for path in Path().glob("child-*")]
    assert "Timeout" in done.stderr and children
    require_ended([psutil.Process(pid) for pid in children if psutil.pid_exists(pid)])


def test_an_interrupted_fresh_run_keeps_its_flag_until_the_old_trials_are_gone():
    write("slow.py", "import os, time\nopen('loading', 'w').close()\ntime.sleep(600)")
    with started("phase-transition", *flags(solvers="slow.py:solve"), "--fresh") as process:
        wait_until(Path("loading").exists)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=10)[0].rstrip().endswith("--fresh")


def test_a_fresh_search_drops_all_its_old_trials_at_once():
    def interrupt():
        raise KeyboardInterrupt

    config = {"experiment": "phase-diagram", "N": 32, "deltas": "0.3,0.5", "trials": 20, "solvers": "omp", "out": "out"}
    wanted = spcli.run(config, progress=False).record["solves"]["wanted"]
    with pytest.raises(KeyboardInterrupt):
        execute(load(config), Mode(fresh=True, on_start=interrupt))
    assert spcli.run(config, progress=False).record["solves"]["computed"] == wanted


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS])
def test_a_file_system_without_locks_is_named(code, monkeypatch):
    def no_locks(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", no_locks)
    with pytest.raises(spcli.InputError, match="has no file locks"):
        spcli.run(SMALL)


def test_a_time_limit_leaves_out_spclis_own_loading_and_compiling(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").absolute()))
    source = """
        import time
        import spcli

        def solve(Phi, y, K):
            found = spcli.recover(Phi, y, K, "iht")
            time.sleep(60 if K == 6 else 0)
            return found
    """
    write("mine.py", source)
    cli("phase-transition", *flags(solvers="mine.py:solve", K="6,2", trials=1, timeout=1.5, out="out"), code=1)
    assert {row["K"]: row["errors"] for row in rows("out/phase-transition.csv")} == {"2": "0", "6": "1"}
    assert list(Path("cache").rglob("*.nbc"))


def test_a_worker_that_was_started_early_is_used_or_ended():
    config = load(SMALL | {"out": "out"})
    for is_needed in (True, False):  # the second run finds all its trials stored
        with started_early() as untaken:
            process = psutil.Process(untaken[0].popen.pid)
            execute(config, Mode(spare_processes=untaken))
            assert len(untaken) == (0 if is_needed else 1)
        require_ended([process])


def test_a_plugin_may_call_spcli_in_a_forked_process_under_a_time_limit():
    source = """
        import multiprocessing

        def in_child(Phi, y, K):
            import spcli

            return spcli.recover(Phi, y, K, "iht").x

        def solve(Phi, y, K):
            child = multiprocessing.get_context("fork").Process(target=in_child, args=(Phi, y, K))
            child.start()
            child.join()
            assert child.exitcode == 0
            return Phi.T @ y
    """
    write("mine.py", source)
    cli("phase-transition", *flags(solvers="mine.py:solve", K="2", trials=1, timeout=30, out="out"))
    assert [row["errors"] for row in rows("out/phase-transition.csv")] == ["0"]
