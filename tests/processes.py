"""Starting, watching and ending real runs."""

import sqlite3
import subprocess
from contextlib import closing, contextmanager, suppress

import psutil

from tests.helpers import SPCLI, wait_until

# A solver that waits while the file `hold` exists, once it has been asked about K=6.
GATED = """
    import os, time
    import numpy as np

    def solve(Phi, y, K, folder):
        while K == 6 and os.path.exists(os.path.join(folder, "hold")):
            open(os.path.join(folder, f"waiting-{os.getpid()}"), "w").close()
            time.sleep(0.02)
        x, T = np.zeros(Phi.shape[1]), np.argsort(-np.abs(Phi.T @ y))[: 2 * K]
        x[T] = np.linalg.lstsq(Phi[:, T], y)[0]
        return x
"""


@contextmanager
def started(*words, program=SPCLI, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options
    with psutil.Popen([*program, *map(str, words)], text=True, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.Error):
                for member in [*process.children(recursive=True), process]:
                    member.kill()


def stored(folder):
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"file:{folder}/trials.sqlite?mode=ro", uri=True)) as store:
        return store.execute("SELECT count(*) FROM trials").fetchone()[0]
    return 0


def _ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def require_ended(processes, seconds=5):
    wait_until(lambda: all(map(_ended, processes)), seconds)
