"""The regression: recompute a phase transition from nothing, and compare it with the stored one.

The problems are the same, so only rounding can differ, and it decides a trial only at a near tie.
"""

import json
import tempfile
from contextlib import suppress
from pathlib import Path

from spcli.config.loading import load
from spcli.errors import InputError, SpcliError, counted
from spcli.experiments.grid import Tables
from spcli.runs.runner import Result, execute
from spcli.files import is_file
from spcli.problems.draw import stream_fingerprint
from spcli.report.tables import grouped, read_csv
from spcli.engine.run import Mode

POINT_TOLERANCE = 3  # successes at one K
CURVE_TOLERANCE = 10  # the same, summed over a curve
CRITICAL_TOLERANCES = {"first_failure": 3, "K99": 1, "K50": 1}

_COLUMNS = {"phase-transition": ("signal", "solver", "K", "successes"), "critical-sparsity": ("signal", "solver")}


def committed_figure2() -> Path:
    """A wheel carries its own copy."""
    package = Path(__file__).parents[1]
    return package / "baseline" if (package / "baseline").is_dir() else package.parent / "results" / "figure2"


def _within(stored: object, found: object, tolerance: int) -> bool:
    if isinstance(stored, int) and isinstance(found, int):
        return abs(stored - found) <= tolerance
    return stored == found


def differences(stored: Tables, found: Tables) -> list[str]:
    """Each way in which the tables differ by more than the tolerances."""
    keys = ("signal", "solver", "K")
    before, after = (
        {key: rows[0] for key, rows in grouped(t["phase-transition"], *keys).items()} for t in (stored, found)
    )
    if before.keys() != after.keys():
        return ["the stored table does not have the points of its own config.yaml"]
    lines = []
    critical = grouped(stored["critical-sparsity"], "signal", "solver")
    for row in found["critical-sparsity"]:
        curve = row["signal"], row["solver"]
        name, old = f"{row['solver']} on {row['signal']} signals", critical.get(curve, [{}])[0]
        for column, tolerance in CRITICAL_TOLERANCES.items():
            if not _within(old.get(column), row[column], tolerance):
                lines.append(f"{name}: {column} is {row[column]}, but {old.get(column)} is stored")
        moved = {
            key[2]: abs(after[key]["successes"] - (before[key]["successes"] or 0)) for key in after if key[:2] == curve
        }
        worst = max(moved, key=moved.__getitem__)
        if moved[worst] > POINT_TOLERANCE or sum(moved.values()) > CURVE_TOLERANCE:
            lines.append(f"{name}: successes differ by {moved[worst]} at K={worst}, and {sum(moved.values())} in all")
    return lines


def _require_same_stream(folder: Path) -> None:
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        if record["random_stream"] != stream_fingerprint():
            raise SpcliError(
                "this NumPy draws other random problems than the stored run's, so the two cannot be compared "
                f"trial by trial; install numpy=={record['versions']['numpy']}"
            )


def verify(folder: Path, jobs: str | None = None) -> tuple[Result, list[str]]:
    if not is_file(folder / "config.yaml"):
        raise InputError(f"{folder} holds no config.yaml; name the --out folder of a phase-transition run")
    stored = {name: read_csv(folder / f"{name}.csv", columns) for name, columns in _COLUMNS.items()}
    _require_same_stream(folder)
    with tempfile.TemporaryDirectory(prefix="spcli-verify-") as scratch:
        config = load(folder / "config.yaml", {"out": scratch, "jobs": jobs}, "phase-transition")
        result = execute(config, Mode())
    errors = [f"{counted(result.errors, 'solve')} gave an error"] if result.errors else []
    return result, errors + differences(stored, result.tables)
