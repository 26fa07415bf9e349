"""The regression: recompute a folder's experiments from nothing, and compare them with its tables.

The problems are the same, so only rounding can differ, and it decides a trial only at a near tie.
"""

import math
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from spcli._utils.files import is_file, packaged
from spcli._utils.version import __version__
from spcli.config.base import Config
from spcli.design.tables import Measure, Table, Tables
from spcli.engine.engine import Mode
from spcli.exceptions import InputError, SpcliError
from spcli.experiments.experiment import Experiment
from spcli.io.csvfile import Row, Rows, grouped
from spcli.problems.draw import stream_fingerprints
from spcli.registry import load
from spcli.results import filenames, outputs
from spcli.results.failures import error_summary
from spcli.results.record import Record, record_at
from spcli.results.result import Result
from spcli.results.runner import execute
from spcli.solvers.registry import SOLVERS

POINT_TOLERANCE = 3  # successes in 500 trials
CURVE_TOLERANCE = 10  # successes, summed over a curve
CRITICAL_TOLERANCES = {"first_failure": 3, "K99": 1, "K50": 1}
SHARE_OF_INTERVAL = 0.2  # of its half-width, by which any other value may move
_SOLVER_COLUMNS = ("solver", "solver_a", "solver_b", "rival")
_LEFT_ERRORS_OUT = "0.1.0"  # the last release that did not score a solve that errs
_MOST_LINES = 10  # about one table


class Verdict(NamedTuple):
    result: Result
    differences: list[str]
    notes: list[str]
    """What differs through no fault of the study."""
    unchecked: list[str]
    """The labels of the solvers that this release answers or scores otherwise, so that their rows were left out."""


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


def _critical_differences(stored: Tables, found: Tables, excused: Collection[str]) -> Iterator[str]:
    stored_critical = grouped(stored.get("critical-sparsity", Table()).rows, "signal", "solver")
    stored_curves = grouped(stored["phase-transition"].rows, "signal", "solver")
    found_curves = grouped(found["phase-transition"].rows, "signal", "solver")
    for new in found["critical-sparsity"].rows:
        if new["solver"] in excused:
            continue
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


def _changed_columns(table: Table, old: Row, new: Row, allows_near_ties: bool) -> Iterator[str]:
    timings = [column for measure in table.measures_in(new) if measure.is_timing for column in _columns_of(measure)]
    tolerances = _near_tie_tolerances(table, new) if allows_near_ties else {}
    for column in old:
        if column not in new or column in table.unsteady or column in timings:
            continue
        if old[column] in ("", None) and new[column] in ("", None):
            continue
        fractions = [value for value in (old[column], new[column]) if isinstance(value, float)]
        rounding = 1e-4 * abs(fractions[-1]) + 1e-9 if fractions and math.isfinite(fractions[-1]) else 0
        if not _within(old[column], new[column], max(rounding, tolerances.get(column, 0))):
            yield column


class _Comparison:
    """Of a stored folder's tables with those that were found again."""

    def __init__(self, main: str, stored: Tables, found: Tables, excused: Collection[str]) -> None:
        """Rows about the `excused` solvers are left out."""
        self._main = main
        self._stored = stored
        self._found = found
        self._excused = excused

    def _numbered(self, table: Table, keys: list[str]) -> dict[tuple[object, ...], tuple[int, Row]]:
        """Give each row its line, and what tells it from the others: its keys, and how often those came before."""
        numbered = {}
        seen: Counter[tuple[object, ...]] = Counter()
        for line, row in enumerate(table.rows, 2):
            if not any(row.get(column) in self._excused for column in _SOLVER_COLUMNS):
                key = tuple(row[column] for column in keys)
                seen[key] += 1
                numbered[*key, seen[key]] = line, row
        return numbered

    def _measured(self, name: str) -> set[str]:
        table = self._found[name]
        return {*(measure.column for measure in table.measures), *table.counts} if name == self._main else set()

    def differences(self, name: str, *, measured: bool, allows_near_ties: bool = False) -> list[str]:
        """List the rows that differ in what the trials gave directly; or else in what was worked out from that."""
        stored, found = self._stored[name], self._found[name]
        keys = [key for key in found.keys if key in stored.rows[0]]
        old_rows, new_rows = self._numbered(stored, keys), self._numbered(found, keys)
        if old_rows.keys() != new_rows.keys():
            is_reported_here = measured == bool(self._measured(name))
            return [f"{name}.csv does not have the rows of its own config.yaml"] if is_reported_here else []
        lines = []
        for key, (line, old) in old_rows.items():
            new = new_rows[key][1]
            changed = _changed_columns(found, old, new, allows_near_ties)
            column = next((column for column in changed if (column in self._measured(name)) == measured), None)
            if column:
                lines.append(f"{name}.csv, line {line}: {column} is {new[column]}, but {old[column]} is stored")
        return lines[:_MOST_LINES]

    def reversed_verdicts(self) -> Iterator[str]:
        """Neither a near tie nor a corrected statistic turns a significant lead into the opposite one."""
        for name in sorted(self._stored.keys() & self._found.keys()):
            keys = [key for key in self._found[name].keys if key in self._stored[name].rows[0]]
            found = self._numbered(self._found[name], keys)
            for key, (line, old) in self._numbered(self._stored[name], keys).items():
                then, now = old.get("better_solver"), found.get(key, (0, {}))[1].get("better_solver")
                if then and now and then != now:
                    yield f"{name}.csv, line {line}: better_solver is {now}, but {then} is stored"

    @property
    def has_near_ties(self) -> bool:
        """One may have moved all that follows from it."""
        return bool(self.differences(self._main, measured=True))

    def all_differences(self, *, measured: bool) -> list[str]:
        """List each way in which the tables differ by more than the tolerances."""
        if self.has_near_ties:
            return self.differences(self._main, measured=measured, allows_near_ties=True)
        names = sorted(self._stored.keys() & self._found.keys())
        return [line for name in names for line in self.differences(name, measured=measured)]


def _corrected_solvers(config: Config, main: Table, release: str) -> dict[str, str]:
    """Find, by label, the built-in solvers whose answers a later release has changed, and name that release."""
    corrected = {}
    for solver in main.solvers:
        ran_with = [entrant.choice.options for entrant in config.grid.entrants if entrant.label == solver.label]
        for options in (ran_with or [{}]) if solver.algorithm else []:
            if later := SOLVERS[solver.algorithm].corrected_since(options, release):
                corrected[solver.label] = later
    return corrected


def _run_otherwise(stored: Table, found: Table, differs: Callable[[str], object]) -> dict[str, str]:
    """Say, by label, why a solver's rows need not be those that the first release gave."""
    reasons = {}
    told = {solver.label: solver.told for solver in stored.solvers}
    for solver in found.solvers:
        if not solver.algorithm and told.get(solver.label, solver.told) != solver.told and differs(solver.label):
            reasons[solver.label] = (
                f"{solver.label} was given {told[solver.label] or 'nothing'} besides Φ and y, and now gets only what "
                "it asks for by name or by `arguments`"
            )
    for label in (row["solver"] for row in stored.rows if row.get("errors")):
        reasons[label] = f"the solves in which {label} erred are now scored as x̂ = 0, and not left out"
    return reasons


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


def _judged(result: Result, config: Config, stored: Tables, found: Tables, release: str) -> Verdict:
    """A later release may correct a solver or a statistic, and neither is a fault of an earlier study."""
    name = config.experiment
    corrected = _corrected_solvers(config, found[name], release)
    labels = {solver.label for solver in found[name].solvers}

    def differs(label: str) -> list[str]:
        return _Comparison(name, stored, found, excused=labels - {label}).differences(name, measured=True)

    changed = list(filter(differs, corrected))
    notes = [
        f"{label} was corrected in spcli {corrected[label]}, and now gives other results than in {release}, which "
        f"made this study; to check its rows, install spcli {release}"
        for label in changed
    ]
    if release == _LEFT_ERRORS_OUT and _Comparison(name, stored, found, changed).all_differences(measured=True):
        for label, reason in _run_otherwise(stored[name], found[name], differs).items():
            changed.append(label)
            notes.append(f"{reason}; to check its rows as they were, install spcli {release}")
    comparison = _Comparison(name, stored, found, excused=changed)
    lines = []
    if result.errors and not any(row.get("errors") for row in stored[name].rows):
        lines.append(error_summary(result.record))
    if "critical-sparsity" in found:
        lines += _critical_differences(stored, found, changed)
    lines += comparison.all_differences(measured=True)
    lines += comparison.reversed_verdicts()
    others = [f"{table}.csv" for table in stored if table not in (name, "critical-sparsity")]
    if comparison.has_near_ties and others and not lines:
        notes.append(
            f"{name}.csv differs within the tolerances, so the numbers in {', '.join(others)} were not compared"
        )
    statistics = comparison.all_differences(measured=False)
    if release == __version__:
        lines += statistics
    elif statistics and not lines:
        notes.append(
            f"the measurements agree, but spcli {__version__} works out some statistics otherwise than {release} "
            f"did, such as {statistics[0]}"
        )
    return Verdict(result, list(dict.fromkeys([*lines, *_departures(config, found)])), notes, unchecked=changed)


def _verified(folder: Path, experiment: Experiment[Any], jobs: str | None) -> Verdict:
    stored = outputs.read_tables(folder, experiment)
    record = record_at(outputs.file_of(folder, experiment, filenames.RECORD))
    _require_same_stream(record)
    with tempfile.TemporaryDirectory(prefix="spcli-verify-") as scratch:
        config = load(outputs.file_of(folder, experiment, filenames.CONFIG), {"out": scratch}, experiment.name)
        config.jobs = Config.declared()["jobs"].parsed("jobs", jobs or 0, Path())  # a timing ignores it
        result = execute(config, Mode())
        found = outputs.read_tables(Path(scratch), experiment)
        attached = [name for name in experiment.attachments(config) if is_file(folder / name)]
        lines = [experiment.attachment_difference(folder / name, Path(scratch, name)) for name in attached]
    verdict = _judged(result, config, stored, found, record["versions"]["spcli"] if record else __version__)
    if not verdict.unchecked:
        verdict.differences.extend(filter(None, lines))
    return verdict


def verify(folder: Path, jobs: str | None = None) -> Iterator[Verdict]:
    if not is_file(folder / filenames.CONFIG):
        raise InputError(f"{folder} holds no config.yaml; name the --out folder of a run, or an unpacked bundle")
    experiments = outputs.experiments_in(folder)
    for experiment in experiments:
        if not is_file(outputs.file_of(folder, experiment, filenames.CONFIG)):
            raise InputError(f"{folder} holds no config for {experiment.name}.csv, so it cannot be checked; restore it")
    for experiment in experiments:
        yield _verified(folder, experiment, jobs)
