"""Real processes, really killed. Afterwards the tables must be those of an undisturbed run."""

import os
import random
import resource
import signal
import time
from pathlib import Path

import pytest

import spcli
from spcli.engine.store import Store
from tests.helpers import cli, flags, refusal, rows, summaries, wait_until, write
from tests.processes import GATED, require_ended, started, stored


def gated_run(out):
    write("gated.py", GATED)
    return ["phase-transition", *flags(solvers="gated.py:solve(folder=.)", jobs=2, out=out)]


def wait_at_the_gate():
    wait_until(lambda: stored("out") == 12 and list(Path().glob("waiting-*")))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_run_and_keeps_what_is_done(number):
    cli(*gated_run("calm"))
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
    assert summaries("out") == summaries("calm")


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


def test_sigkill_at_twenty_seeded_moments():
    def words(out, trials):
        return ["phase-transition", *flags(K="1:8", trials=trials, jobs=2, out=out)]

    moments = random.Random(0)
    for kill in range(1, 21):
        before = stored("out")
        # Each start wants more trials than are stored, so that no kill comes too late.
        with started(*words("out", 150 * kill)) as process:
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
    cli(*words("out", 3000))
    cli(*words("calm", 3000))
    assert summaries("out") == summaries("calm")
    assert stored("out") == 8 * 2 * 3000


def test_a_worker_stuck_in_compiled_code_ends_with_its_parent():
    write("stuck.py", "def solve(Phi, y, K):\n    open('stuck', 'w').close()\n    return sum(range(10**15))")
    with started("phase-transition", *flags(solvers="stuck.py:solve")) as process:
        wait_until(Path("stuck").exists)
        (worker,) = process.children()
        process.kill()
        require_ended([worker])


def test_a_killed_worker_costs_nothing():
    cli(*gated_run("calm"))
    Path("hold").touch()
    with started(*gated_run("out")) as process:
        wait_at_the_gate()
        for worker in process.children():
            worker.kill()
        Path("hold").unlink()
        assert process.wait(120) == 0
    assert summaries("out") == summaries("calm")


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
    done = cli("phase-transition", *flags(solvers="fatal.py:solve,sp", out="out"), *options, code=1)
    assert [row["errors"] for row in rows("out/phase-transition.csv")] == ["0", "1", "0", "0"]
    assert cause in done.stderr and "K=6" in done.stderr and "trial=7" in done.stderr
    assert stored("out") == 48


def files_up_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def test_a_full_disk_leaves_earlier_results_whole():
    cli("phase-transition", *flags(out="out"))
    earlier, figure = summaries("out"), Path("out/phase-transition.png").read_bytes()
    more = ["phase-transition", *flags(trials=1500, out="out")]
    done = cli(*more, code=1, preexec_fn=files_up_to(100_000))
    assert "error: cannot write out/trials.sqlite" in done.stderr and "Traceback" not in done.stderr
    done = cli("plot", "out", code=1, preexec_fn=files_up_to(10_000))
    assert "error: cannot write out/phase-transition.png" in done.stderr
    assert summaries("out") == earlier and Path("out/phase-transition.png").read_bytes() == figure
    assert not list(Path("out").glob("*partial*"))
    assert stored("out") > 48
    cli(*more)
    cli("phase-transition", *flags(trials=1500, out="calm"))
    assert summaries("out") == summaries("calm")
