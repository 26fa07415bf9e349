"""A release as a peer. Run as a script under one, this times its solvers on the problems in a pickle."""

import compileall
import io
import os
import pickle
import subprocess
import sys
import tarfile
import time
from pathlib import Path

FIRST = "eabecae"
SECOND = "61200b4"


def environment(scratch: Path, commit: str = FIRST) -> dict[str, str]:
    """One in which `import spcli` finds that release, with its kernels compiled. It comes from git's history."""
    archive = subprocess.run(
        ["git", "archive", commit, "spcli"], capture_output=True, check=True, cwd=Path(__file__).parents[1]
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(scratch / "release", filter="data")
    for package in (scratch / "release", Path(__file__).parents[1] / "spcli"):
        compileall.compile_dir(package, quiet=1)  # both sides get their bytecode, as an installed package has it
    found = os.environ | {
        "PYTHONPATH": str(scratch / "release"),
        "PYTHONSAFEPATH": "1",
        "NUMBA_CACHE_DIR": str(scratch / "cache"),
    }
    one_solve = "import spcli; spcli.recover([[1, 0], [0, 1]], [1, 0], 1)"
    subprocess.run([sys.executable, "-c", one_solve], env=found, check=True, capture_output=True)
    return found


if __name__ == "__main__":
    import spcli

    exchange = Path(sys.argv[1])
    solver, problems = pickle.loads(exchange.read_bytes())
    best = [float("inf")] * len(problems)
    for _ in range(3):
        answers = []
        for index, (Phi, y, K) in enumerate(problems):
            start = time.perf_counter()
            answers.append(spcli.recover(Phi, y, K, solver).x)
            best[index] = min(best[index], time.perf_counter() - start)
    exchange.write_bytes(pickle.dumps((sum(best) / len(best), answers)))
