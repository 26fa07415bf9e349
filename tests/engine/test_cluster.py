"""A real scheduler and real workers, all on loopback."""

import os
import platform
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
from distributed import Client

import spcli
from tests.helpers import ROOT, SMALL, cli, flags, refusal, summaries, wait_until, write
from tests.processes import GATED, require_ended, started, stored

pytestmark = pytest.mark.stress

DASK = {"program": [sys.executable, "-m", "dask"], "stdout": subprocess.DEVNULL}
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def cluster(workers=2, environment=None):
    """A client and the worker processes. Each process has a folder of its own."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:
        Path("scheduler").mkdir()
        scheduler = stack.enter_context(started("scheduler", "--port", port, *LOOPBACK, cwd="scheduler", **DASK))
        processes = []
        for number in range(workers):
            Path(f"worker{number}").mkdir()
            words = ["worker", address, "--nthreads", 1, "--no-nanny", *LOOPBACK]
            processes.append(stack.enter_context(started(*words, cwd=f"worker{number}", env=environment, **DASK)))
        client = stack.enter_context(Client(address, timeout=90, set_as_default=False))
        client.wait_for_workers(workers, timeout=90)
        yield client, scheduler, processes


def test_files_reach_the_workers_and_a_killed_one_loses_nothing(tmp_path):
    def words(out):
        solvers = f"private/gated.py:solve(folder={tmp_path}),sp"
        return ["phase-transition", *flags(solvers=solvers, matrix="private/A.npy", K="2,6,7", trials=300, out=out)]

    write(
        "private/gated.py",
        "import gate\ndef solve(*problem, **options):\n    return gate.solve(*problem, **options)",
    )
    write("private/gate.py", GATED)
    np.save("private/A.npy", spcli.problem(m=16, N=32, K=1).Phi)
    cli(*words("local"))
    Path("hold").touch()
    with cluster() as (client, _, workers), started(*words("out"), "--scheduler", client.scheduler.address) as run:
        wait_until(Path("out/config.yaml").exists)
        shutil.rmtree("private")  # from here on, only the run itself has them
        waiting = wait_until(lambda: list(Path().glob("waiting-*")))
        solving = psutil.Process(int(waiting[0].name.partition("-")[2]))
        assert solving.ppid() in [worker.pid for worker in workers]
        solving.parent().kill()
        require_ended([solving])
        Path("hold").unlink()
        output = run.communicate(timeout=180)[0]
        assert run.returncode == 0, output
    assert summaries("out") == summaries("local")
    assert stored("out") == 3 * 300 * 2


def test_a_client_runs_any_experiment_and_is_left_open():
    config = {
        "experiment": "phase-diagram",
        "N": 32,
        "deltas": 0.5,
        "trials": 40,
        "solvers": ["l1", lambda Phi, y, K: Phi.T @ y],
    }
    with cluster() as (client, _, workers):
        remote = spcli.run(config, client=client, out="remote", progress=False)
        assert client.submit(abs, -1).result() == 1
        require_ended([child for worker in workers for child in worker.children()])
    assert remote.tables == spcli.run(config, out="local", progress=False).tables


def test_a_lost_scheduler_ends_the_run_with_one_line(tmp_path):
    write("gated.py", GATED)
    Path("hold").touch()
    # The first and the last K are sampled on this machine, so the one that is held lies between them.
    words = ["phase-transition", *flags(solvers=f"gated.py:solve(folder={tmp_path})", K="2,6,7", out="out")]
    with cluster() as (client, scheduler, _), started(*words, "--scheduler", client.scheduler.address) as run:
        wait_until(lambda: list(Path().glob("waiting-*")))
        client.close()
        scheduler.kill()
        output = run.communicate(timeout=60)[0]
    assert run.returncode == 1
    assert "error: the cluster failed" in output and "Traceback" not in output, output


def test_an_unreachable_scheduler_is_refused():
    assert "cannot reach a Dask scheduler" in refusal(
        "phase-transition", "--scheduler", f"tcp://127.0.0.1:{free_port()}"
    )


def test_a_worker_with_another_version_is_refused(tmp_path):
    shutil.copytree(ROOT / "spcli", "other/spcli")
    write("other/spcli/_utils/version.py", '__version__ = "0.0.1"')
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "other")}
    with cluster(1, environment) as (client, _, _), pytest.raises(spcli.InputError, match=r"has spcli version 0\.0\.1"):
        spcli.run(SMALL, client=client, progress=False)


def test_a_worker_on_another_python_is_refused_before_it_is_sent_any_code():
    versions = {"scheduler": {"packages": {"python": platform.python_version()}}}
    versions["workers"] = {"tcp://other": {"packages": {"python": "3.99.1.final.0"}}}
    client = SimpleNamespace(nthreads=lambda: {"tcp://other": 1}, get_versions=lambda check: versions)
    with pytest.raises(spcli.InputError, match=rf"runs Python 3\.99, but this is Python 3\.{sys.version_info.minor}"):
        spcli.run(SMALL, client=client, progress=False)
