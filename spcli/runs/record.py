"""run.json: what a reader needs to trust a run and to repeat it. It names no host, user or path."""

import os
import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from spcli.config.models import Config
from spcli.engine.run import Sweep
from spcli.problems.draw import stream_fingerprints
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


def inputs_of(config: Config) -> dict[str, str]:
    """A hash of each plug-in and matrix file."""
    own = [choice for choice in config.choices if not choice.builtin]
    return {choice.label: (choice.plugin.revision if choice.plugin else choice.digest)[:32] for choice in own}


def _solver_seconds(sweep: Sweep) -> dict[str, float]:
    seconds: dict[str, float] = dict.fromkeys((solver.label for solver in sweep.solvers), 0.0)
    for point, wanted in sweep.planned.items():
        for solver, trials in wanted.items():
            seconds[sweep.solvers[solver].label] += sweep.store.seconds(*sweep.keys(point, solver), trials)
    return {label: round(total, 3) for label, total in seconds.items()}


def run_record(sweep: Sweep, started: datetime, errors: int, agreement: dict[str, Any]) -> dict[str, Any]:
    wanted = sum(sum(by_solver.values()) for by_solver in sweep.planned.values())
    return {
        "experiment": sweep.config.experiment,
        "versions": versions(),
        "seed": sweep.config.seed,
        **stream_fingerprints(),
        "inputs": inputs_of(sweep.config),
        "machine": machine(),
        "jobs": sweep.jobs,
        "started": started.isoformat(timespec="seconds"),
        "seconds": round((datetime.now(UTC) - started).total_seconds(), 1),
        "solves": {"wanted": wanted, "computed": sweep.computed, "errors": errors},
        "solver_seconds": _solver_seconds(sweep),
        "cvxpy_agreement": agreement,
    }
