"""run.json: what a reader needs to trust a run and to repeat it. It names no host, user or path."""

import os
import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from spcli.problems.draw import stream_fingerprint
from spcli.engine.run import Sweep
from spcli.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "cvxpy", "highspy", "clarabel", "matplotlib")


def versions() -> dict[str, str]:
    found = {"spcli": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def machine() -> dict[str, Any]:
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {"system": platform.system(), "architecture": platform.machine(), "processor": processor} | {
        "cores": os.cpu_count()
    }


def _solver_seconds(sweep: Sweep) -> dict[str, float]:
    seconds = [0.0] * len(sweep.solvers)
    for cell, wanted in sweep.planned.items():
        for solver, trials in wanted.items():
            seconds[solver] += sweep.store.seconds(*sweep.keys(cell, solver), trials)
    return {choice.label: round(total, 3) for choice, total in zip(sweep.solvers, seconds, strict=True)}


def run_record(sweep: Sweep, started: datetime, errors: int, agreement: dict[str, Any]) -> dict[str, Any]:
    wanted = sum(sum(by_solver.values()) for by_solver in sweep.planned.values())
    return {
        "experiment": sweep.config.experiment,
        "versions": versions(),
        "seed": sweep.config.seed,
        "random_stream": stream_fingerprint(),
        "machine": machine(),
        "jobs": sweep.jobs,
        "started": started.isoformat(timespec="seconds"),
        "seconds": round((datetime.now(UTC) - started).total_seconds(), 1),
        "solves": {"wanted": wanted, "computed": sweep.computed, "errors": errors},
        "solver_seconds": _solver_seconds(sweep),
        "cvxpy_agreement": agreement,
    }
