"""run.json: what a reader needs to trust a run and to repeat it. It names no host, user or path."""

import json
import os
import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from spcli._utils.version import __version__
from spcli.config.base import Config
from spcli.engine.engine import Engine, jobs_for
from spcli.engine.messages import Isolation
from spcli.plugins.octave import function as octave
from spcli.problems.draw import stream_fingerprints
from spcli.results.failures import Failures

Record = dict[str, Any]

_LARGEST_BYTES = 2**22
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
    return {
        "system": platform.system(),
        "architecture": platform.machine(),
        "processor": processor,
        "cores": os.cpu_count(),
    }


def inputs_of(config: Config) -> dict[str, str]:
    """A hash of each plug-in and matrix file."""
    own = [choice for choice in config.grid.choices if choice.plugin or choice.digest]
    return {choice.label: (choice.plugin.revision if choice.plugin else choice.digest)[:32] for choice in own}


def _data_hashes(engine: Engine) -> list[str]:
    """Of the other files that plug-ins read. The store has their paths."""
    return sorted({use.sha256 for uses in engine.store.planned_uses().values() for use in uses if use.has_content})


def _solver_seconds(engine: Engine) -> dict[str, float]:
    seconds = {entrant.label: 0.0 for entrant in engine.entrants}
    for model, wanted in engine.planned.items():
        for entrant, trials in wanted.items():
            seconds[engine.entrants[entrant].label] += engine.store.seconds(engine.pair(model, entrant), trials)
    return {label: round(total, 3) for label, total in seconds.items()}


def _preparations(engine: Engine) -> dict[str, dict[str, float]]:
    """Of each trained solver. That time is no part of its solves'."""
    totals: dict[str, dict[str, float]] = {}
    for model, wanted in engine.planned.items():
        for entrant, trials in wanted.items():
            if engine.entrants[entrant].choice.is_trained:
                count, seconds = engine.store.preparations(engine.pair(model, entrant), trials)
                total = totals.setdefault(engine.entrants[entrant].label, {"count": 0, "seconds": 0.0})
                total["count"] += count
                total["seconds"] = round(total["seconds"] + seconds, 3)
    return totals


def _isolations(engine: Engine) -> dict[str, str]:
    isolations = {entrant.label: engine.isolation(index) for index, entrant in enumerate(engine.entrants)}
    return {label: own.value for label, own in isolations.items() if own is not Isolation.NONE}


def run_record(engine: Engine, started: datetime, failed: Failures, agreement: dict[str, Any]) -> Record:
    wanted = engine.withdrawn + sum(sum(by_entrant.values()) for by_entrant in engine.planned.values())
    has_octave = any(plugin.kind == "octave" for plugin in engine.config.grid.plugins)
    return {
        "experiment": engine.config.experiment,
        "versions": versions() | ({"octave": octave.version()} if has_octave else {}),
        "seed": engine.config.seed,
        **stream_fingerprints(),
        "inputs": inputs_of(engine.config),
        "data_hashes": _data_hashes(engine),
        "machine": machine(),
        "jobs": jobs_for(engine.config),
        "started": started.isoformat(timespec="seconds"),
        "seconds": round((datetime.now(UTC) - started).total_seconds(), 1),
        "solves": {"wanted": wanted, "computed": engine.computed, "errors": failed.solver_errors},
        "metric_errors": failed.metric_errors,
        "solver_seconds": _solver_seconds(engine),
        "preparations": _preparations(engine),
        "loaded_afresh": _isolations(engine),
        "unrepeatable": sorted(engine.unrepeatable),
        "cvxpy_agreement": agreement,
    }


def record_at(path: Path) -> Record:
    """Empty unless the file is a record of spcli's."""
    with suppress(OSError, ValueError, KeyError, TypeError), path.open("rb") as file:
        record: Record = json.loads(file.read(_LARGEST_BYTES))
        if "spcli" in record["versions"]:
            return record
    return {}
