"""spcli replaces or deletes only what it wrote. It knows its files by their content, so copies count too."""

import csv
import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from spcli.config.axes import axis_name
from spcli.csvfile import TEXT_COLUMNS
from spcli.errors import InputError
from spcli.files import MARK, is_file
from spcli.runs.record import record_at

_NUMBER_COLUMNS = """
    trials successes errors rate ci_low ci_high fallbacks l1_exact first_failure K99 K50 K99_low K99_high K50_low
    K50_high paper_K rate_at_paper_K paper_outside_by grid_K grid_K_low grid_K_high mean_iterations slope intercept
    r_squared mean_perturbation mean_distortion known_support_slope delta rho50 l1_theory median_seconds exponent wins
    losses ties p_value checked agreed same_verdict unchecked largest_difference value points largest_gap mean_gap
    published gap nonnegative exact_law trial seed decay distortion signal_norm perturbation_norm exact_support
    iterations l1_norm fallback seconds solver_identity in_last_run missed false_alarms scores matrix_options
    signal_options shared noise_options
"""
_COLUMNS = TEXT_COLUMNS | set(_NUMBER_COLUMNS.split())
# A column that each table has, and that a user's table of the same name hardly would.
_TELLING = {
    "ci_low",
    "K99",
    "r_squared",
    "solver_a",
    "same_verdict",
    "verdict",
    "published",
    "algorithm",
    "in_last_run",
}


def _start(path: Path, size: int = 4096) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def _is_our_table(path: Path) -> bool:
    line = _start(path).decode("utf-8-sig", errors="replace").replace("\r", "\n").partition("\n")[0].replace("\0", "")
    columns = set(next(csv.reader([line], delimiter=max(",;\t", key=line.count)), []))
    return (
        bool(columns & _TELLING) and len(columns) > 3 and all(name in _COLUMNS or axis_name(name) for name in columns)
    )


def _is_our_figure(path: Path, table: Path | None) -> bool:
    """Folders of format 1 have no mark in their figures, but Matplotlib's own, and the figure's table beside it."""
    content = _start(path, 2**26)
    if MARK.encode() in content:
        return True
    if b"Matplotlib" not in content or path.suffix == ".svg" or not (table and is_file(table) and _is_our_table(table)):
        return False
    is_old_table = b",told," not in _start(table) and table.stem != "sweep"
    return is_old_table or "other_streams" not in record_at(path.parent / "run.json")


def is_ours(path: Path, table: Path | None = None) -> bool:
    if not is_file(path) or path.is_symlink():
        return False
    with suppress(OSError, csv.Error):
        match path.suffix.lower():
            case ".csv":
                return _is_our_table(path)
            case ".png" | ".pdf" | ".svg":
                return _is_our_figure(path, table)
            case ".json":
                return bool(record_at(path)) or MARK.encode() in _start(path, 200)
            case ".yaml":
                return _start(path).startswith(b"# Resolved by spcli.")
            case ".md":
                return MARK.encode() in _start(path, 200)
        return path.stat().st_size == 0
    return False


def is_export(path: Path) -> bool:
    return is_ours(path) and b"in_last_run" in _start(path)


def in_the_way(path: Path, other: str = "use another --out") -> InputError:
    return InputError(f"{path} is in the way, and spcli did not write it; move it, or {other}")


def require_replaceable(paths: Iterable[Path], table: Path | None = None) -> None:
    for path in paths:
        if os.path.lexists(path) and not is_ours(path, table):
            raise in_the_way(path)


def _receipt(path: Path) -> Path:
    """An array or an archive has no room for a mark, so the user's cache keeps the hash of each that was written."""
    from platformdirs import user_cache_path

    with path.open("rb") as file:
        return user_cache_path("spcli") / "written" / hashlib.file_digest(file, "sha256").hexdigest()[:32]


def note_written(path: Path) -> None:
    with suppress(OSError):
        (receipt := _receipt(path)).parent.mkdir(parents=True, exist_ok=True)
        receipt.touch()


def was_written(path: Path) -> bool:
    with suppress(OSError):
        return is_file(path) and _receipt(path).exists()
    return False
