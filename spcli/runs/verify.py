"""The regression: recompute a folder's experiments from nothing, and compare them with its tables.

The problems are the same, so only rounding can differ, and it decides a trial only at a near tie.
"""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

from spcli.config.loading import load
from spcli.config.models import Config
from spcli.csvfile import Row, Table, grouped
from spcli.engine.run import Mode
from spcli.errors import InputError, SpcliError, counted
from spcli.experiments.experiment import Experiment, Tables
from spcli.files import is_file, packaged
from spcli.problems.draw import stream_fingerprints
from spcli.runs import outputs
from spcli.runs.ownership import record_in
from spcli.runs.runner import Result, execute

POINT_TOLERANCE = 3  # successes at one K
CURVE_TOLERANCE = 10  # the same, summed over a curve
CRITICAL_TOLERANCES = {"first_failure": 3, "K99": 1, "K50": 1}
SHARE_OF_INTERVAL = 0.2  # of its half-width, by which any other value may move

_MEASURED = {"rate", "value", "mean_iterations", "mean_distortion", "rho50", "ci_low", "ci_high"}
_UNSTEADY = {
    "fallbacks",
    "largest_difference",
    "median_seconds",
    "exponent",
    "paper_K",
    "rate_at_paper_K",
    "paper_outside_by",
}


def committed_figure2() -> Path:
    return packaged("results/figure2")


def _within(stored: object, found: object, tolerance: float) -> bool:
    if isinstance(stored, int | float) and isinstance(found, int | float):
        return stored == found or abs(stored - found) <= tolerance
    return stored == found


def _critical_differences(stored: Tables, found: Tables) -> Iterator[str]:
    critical = grouped(stored.get("critical-sparsity", []), "signal", "solver")
    before, after = (grouped(tables["phase-transition"], "signal", "solver") for tables in (stored, found))
    for row in found["critical-sparsity"]:
        curve = row["signal"], row["solver"]
        name, old = f"{row['solver']} on {row['signal']} signals", critical.get(curve, [{}])[0]
        for column, tolerance in CRITICAL_TOLERANCES.items():
            if not _within(old.get(column), row[column], tolerance):
                yield f"{name}: {column} is {row[column]}, but {old.get(column)} is stored"
        pairs = zip(before.get(curve, []), after[curve], strict=False)
        moved = {new["K"]: abs(new["successes"] - (old.get("successes") or 0)) for old, new in pairs} or {0: 0}
        worst = max(moved, key=moved.__getitem__)
        if moved[worst] > POINT_TOLERANCE or sum(moved.values()) > CURVE_TOLERANCE:
            yield f"{name}: successes differ by {moved[worst]} at K={worst}, and {sum(moved.values())} in all"


def _changed_columns(old: Row, new: Row, is_timing: bool, slack: float) -> list[str]:
    def tolerance(column: str) -> float:
        if column == "successes":
            return slack and math.floor(POINT_TOLERANCE * new["trials"] / 500)
        half = (new["ci_high"] - new["ci_low"]) / 2 if None not in (new.get("ci_low"), new.get("ci_high")) else 0
        rounding = 1e-4 * abs(new[column]) + 1e-9 if isinstance(new[column], float) else 0
        flips = math.floor(POINT_TOLERANCE * new["trials"] / 500) / new["trials"] if "rate" in new else 0
        return max(rounding, slack and max(slack * half, 2 * flips) * (column in _MEASURED))

    skipped = _UNSTEADY | (
        _MEASURED - {"rate"} | {"r_squared", "wins", "losses", "ties", "p_value"} if is_timing else set()
    )
    return [c for c in old if c in new and c not in skipped and not _within(old[c], new[c], tolerance(c))]


def _table_differences(name: str, stored: Table, found: Table, slack: float) -> Iterator[str]:
    if len(stored) != len(found):
        yield f"{name}.csv does not have the rows of its own config.yaml"
        return
    for line, (old, new) in enumerate(zip(stored, found, strict=True), 2):
        is_timing = name.startswith("runtime") or new.get("metric") == "seconds"
        if changed := _changed_columns(old, new, is_timing, slack):
            yield f"{name}.csv, line {line}: {changed[0]} is {new[changed[0]]}, but {old[changed[0]]} is stored"


def differences(name: str, stored: Tables, found: Tables) -> list[str]:
    """Each way in which the tables differ by more than the tolerances."""
    lines = list(_critical_differences(stored, found)) if name == "phase-transition" else []
    lines += list(_table_differences(name, stored[name], found[name], SHARE_OF_INTERVAL))[:10]
    if not any(_table_differences(name, stored[name], found[name], 0)):  # then all that follows from it is the same
        for other in sorted(stored.keys() & found.keys() - {name}):
            lines += list(_table_differences(other, stored[other], found[other], 0))[:10]
    return lines


def _departures(config: Config, found: Tables) -> Iterator[str]:
    """Curves that stand for those of Figure 2, and leave its points."""
    claimed = {solver.label for solver in config.solvers if solver.inferred and config.experiment == "phase-transition"}
    for row in found.get("published", []):
        if row["solver"] in claimed and row["verdict"] == "differs":
            yield f"{row['solver']} on {row['signal']} signals leaves the published points (p = {row['p_value']:.2g})"


def _require_same_stream(record: dict[str, object]) -> None:
    if any(record.get(name, value) != value for name, value in stream_fingerprints().items()):
        raise SpcliError(
            "this NumPy draws other random problems than the stored run's, so the two cannot be compared "
            f"trial by trial; install numpy=={record['versions'].get('numpy')}"  # type: ignore[attr-defined]
        )


def _verified(folder: Path, experiment: Experiment, jobs: str | None) -> tuple[Result, list[str]]:
    stored = outputs.read_tables(folder, experiment)
    _require_same_stream(record_in(folder, outputs.file_of(folder, experiment, "run.json").name))
    with tempfile.TemporaryDirectory(prefix="spcli-verify-") as scratch:
        config = load(outputs.file_of(folder, experiment, "config.yaml"), {"out": scratch}, experiment.name)
        config.jobs = 1 if config.timed else load(None, {"jobs": jobs}).jobs
        result = execute(config, Mode())
        found = outputs.read_tables(Path(scratch), experiment)
    new_errors = result.errors and not any(row.get("errors") for row in stored[experiment.name])
    lines = [f"{counted(result.errors, 'solve')} gave an error"] if new_errors else []
    return result, [*lines, *differences(experiment.name, stored, found), *_departures(config, found)]


def verify(folder: Path, jobs: str | None = None) -> Iterator[tuple[Result, list[str]]]:
    if not is_file(folder / "config.yaml"):
        raise InputError(f"{folder} holds no config.yaml; name the --out folder of a run, or an unpacked bundle")
    for experiment in outputs.experiments_in(folder):
        if is_file(outputs.file_of(folder, experiment, "config.yaml")):
            yield _verified(folder, experiment, jobs)
