"""The regression: recompute a folder's experiments from nothing, and compare them with its tables.

The problems are the same, so only rounding can differ, and it decides a trial only at a near tie.
"""

import math
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from spcli._utils.files import is_file, packaged
from spcli.config.base import Config
from spcli.config.loading import load
from spcli.design.tables import Measure, Table, Tables
from spcli.engine.engine import Mode
from spcli.exceptions import InputError, SpcliError
from spcli.experiments.experiment import Experiment
from spcli.io.csvfile import Row, Rows, grouped
from spcli.problems.draw import stream_fingerprints
from spcli.results import outputs
from spcli.results.failures import error_summary
from spcli.results.record import Record, record_at
from spcli.results.runner import Result, execute

POINT_TOLERANCE = 3  # successes in 500 trials
CURVE_TOLERANCE = 10  # successes, summed over a curve
CRITICAL_TOLERANCES = {"first_failure": 3, "K99": 1, "K50": 1}
SHARE_OF_INTERVAL = 0.2  # of its half-width, by which any other value may move
_MOST_LINES = 10  # about one table


class Verdict(NamedTuple):
    result: Result
    differences: list[str]


def committed_figure2() -> Path:
    return packaged("results/figure2")


def _within(stored: object, found: object, tolerance: float) -> bool:
    if isinstance(stored, int | float) and isinstance(found, int | float):
        return stored == found or abs(stored - found) <= tolerance
    return stored == found


def _curve_difference(stored: Rows, found: Rows) -> str | None:
    moved = {
        new["K"]: abs(new["successes"] - (old.get("successes") or 0)) for old, new in zip(stored, found, strict=False)
    }
    total = sum(moved.values())
    if max(moved.values(), default=0) <= POINT_TOLERANCE and total <= CURVE_TOLERANCE:
        return None
    worst = max(moved, key=lambda K: moved[K])
    return f"successes differ by {moved[worst]} at K={worst}, and {total} in all"


def _critical_differences(stored: Tables, found: Tables) -> Iterator[str]:
    stored_critical = grouped(stored.get("critical-sparsity", Table(rows=[])).rows, "signal", "solver")
    stored_curves = grouped(stored["phase-transition"].rows, "signal", "solver")
    found_curves = grouped(found["phase-transition"].rows, "signal", "solver")
    for new in found["critical-sparsity"].rows:
        curve = new["signal"], new["solver"]
        name = f"{new['solver']} on {new['signal']} signals"
        old = stored_critical[curve][0] if curve in stored_critical else {}
        for column, tolerance in CRITICAL_TOLERANCES.items():
            if not _within(old.get(column), new[column], tolerance):
                yield f"{name}: {column} is {new[column]}, but {old.get(column)} is stored"
        difference = _curve_difference(stored_curves.get(curve, []), found_curves[curve])
        if difference:
            yield f"{name}: {difference}"


def _columns_of(measure: Measure) -> list[str]:
    return [measure.column, "ci_low", "ci_high"] if measure.has_interval else [measure.column]


def _near_tie_tolerances(table: Table, row: Row) -> dict[str, float]:
    """By how much a few flipped trials may move each column of a main table's row."""
    flips = math.floor(POINT_TOLERANCE * row["trials"] / 500) if "trials" in row else 0
    tolerances: dict[str, float] = {"successes": flips} | dict.fromkeys(table.derived, math.inf)
    for measure in table.measures_in(row):
        tolerance = 0.0
        if measure.has_interval and None not in (row["ci_low"], row["ci_high"]):
            tolerance = SHARE_OF_INTERVAL * (row["ci_high"] - row["ci_low"]) / 2
        if measure.is_rate:  # near 0 or 1, an end of the interval moves twice as far as the rate
            tolerance = max(tolerance, 2 * flips / row["trials"])
        tolerances |= dict.fromkeys(_columns_of(measure), tolerance)
    return tolerances


def _changed_column(table: Table, old: Row, new: Row, allows_near_ties: bool) -> str | None:
    timings = [column for measure in table.measures_in(new) if measure.is_timing for column in _columns_of(measure)]
    tolerances = _near_tie_tolerances(table, new) if allows_near_ties else {}
    for column in old:
        if column not in new or column in table.unsteady or column in timings:
            continue
        fractions = [value for value in (old[column], new[column]) if isinstance(value, float)]
        rounding = 1e-4 * abs(fractions[-1]) + 1e-9 if fractions and math.isfinite(fractions[-1]) else 0
        if not _within(old[column], new[column], max(rounding, tolerances.get(column, 0))):
            return column
    return None


def _table_differences(name: str, stored: Table, found: Table, *, allows_near_ties: bool) -> list[str]:
    if len(stored.rows) != len(found.rows):
        return [f"{name}.csv does not have the rows of its own config.yaml"]
    lines = []
    for line, (old, new) in enumerate(zip(stored.rows, found.rows, strict=True), 2):
        column = _changed_column(found, old, new, allows_near_ties)
        if column:
            lines.append(f"{name}.csv, line {line}: {column} is {new[column]}, but {old[column]} is stored")
    return lines[:_MOST_LINES]


def differences(name: str, stored: Tables, found: Tables) -> list[str]:
    """Each way in which the tables differ by more than the tolerances."""
    lines = list(_critical_differences(stored, found)) if "critical-sparsity" in found else []
    lines += _table_differences(name, stored[name], found[name], allows_near_ties=True)
    measures_alone = replace(found[name], unsteady=[*found[name].unsteady, *found[name].derived])
    has_the_same_measures = not _table_differences(name, stored[name], measures_alone, allows_near_ties=False)
    if has_the_same_measures:  # then so must be all that follows from them: its own ranks, and the other tables
        for table in sorted(stored.keys() & found.keys()):
            lines += _table_differences(table, stored[table], found[table], allows_near_ties=False)
    return lines


def _departures(config: Config, found: Tables) -> Iterator[str]:
    """Curves that stand for those of Figure 2, and leave its points."""
    if config.experiment != "phase-transition" or "published" not in found:
        return
    claimed = {solver.label for solver in config.solvers if solver.inferred}
    for row in found["published"].rows:
        if row["solver"] in claimed and row["verdict"] == "differs":
            yield f"{row['solver']} on {row['signal']} signals leaves the published points (p = {row['p_value']:.2g})"


def _require_same_stream(record: Record) -> None:
    if any(record.get(name, value) != value for name, value in stream_fingerprints().items()):
        raise SpcliError(
            "this NumPy draws other random problems than the stored run's, so the two cannot be compared "
            f"trial by trial; install numpy=={record['versions'].get('numpy')}"
        )


def _verified(folder: Path, experiment: Experiment[Any], jobs: str | None) -> Verdict:
    stored = outputs.read_tables(folder, experiment)
    _require_same_stream(record_at(outputs.file_of(folder, experiment, "run.json")))
    with tempfile.TemporaryDirectory(prefix="spcli-verify-") as scratch:
        config = load(outputs.file_of(folder, experiment, "config.yaml"), {"out": scratch}, experiment.name)
        config.jobs = load(None, {"jobs": jobs}).jobs
        result = execute(config, Mode())
        found = outputs.read_tables(Path(scratch), experiment)
    lines = []
    if result.errors and not any(row.get("errors") for row in stored[experiment.name].rows):
        lines.append(error_summary(result.record))
    lines += differences(experiment.name, stored, found)
    lines += _departures(config, found)
    return Verdict(result, lines)


def verify(folder: Path, jobs: str | None = None) -> Iterator[Verdict]:
    if not is_file(folder / "config.yaml"):
        raise InputError(f"{folder} holds no config.yaml; name the --out folder of a run, or an unpacked bundle")
    for experiment in outputs.experiments_in(folder):
        if is_file(outputs.file_of(folder, experiment, "config.yaml")):
            yield _verified(folder, experiment, jobs)
