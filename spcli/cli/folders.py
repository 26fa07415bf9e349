"""The commands that work on a folder of results."""

import sys
from typing import Annotated

import typer

from spcli.errors import InputError, counted
from spcli.files import expanded, require_writable

Folder = Annotated[str, typer.Argument(metavar="DIR", help="The --out folder of a run.")]
_MOST_ERRORS = 5


def plot(folder: Folder) -> None:
    """Redraw a folder's figures from its CSVs."""
    from spcli.runs.outputs import redraw

    for name in redraw(expanded(folder)):
        print(f"drew {expanded(folder) / name}.png and .pdf")


def status(folder: Folder) -> None:
    """Show what is done, what is left, and any errors."""
    from spcli.engine.inspection import is_running, progress
    from spcli.engine.store import Store
    from spcli.report.console import print_table

    running = is_running(expanded(folder))
    with Store(expanded(folder), create=False) as store:
        by_solver = progress(store)
    rows = [(label, p.done, p.wanted - p.done, p.errors.total()) for label, p in by_solver.items()]
    print_table(["solver", "done", "left", "errors"], rows)
    for label, tally in by_solver.items():
        for error, count in tally.errors.most_common(_MOST_ERRORS):
            print(f"{label}: {count:,} × {error}")
        if len(tally.errors) > _MOST_ERRORS:
            print(f"{label}: {len(tally.errors) - _MOST_ERRORS:,} more messages; `spcli export` lists them all")
    done = sum(tally.done for tally in by_solver.values())
    left = sum(tally.wanted for tally in by_solver.values()) - done
    stopped = left or not rows or not (expanded(folder) / "run.json").exists()
    state = "running" if running else "stopped; run the same command to resume" if stopped else "finished"
    print(f"{counted(done, 'solve')} done, {left:,} left: {state}")


def export(
    folder: Folder,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="The CSV.  [default: DIR/trials.csv]")] = None,
) -> None:
    """Write the raw trials as CSV."""
    from spcli.engine.inspection import EXPORT_COLUMNS, raw_trials
    from spcli.engine.store import Store
    from spcli.report.tables import write_csv

    path = expanded(out) if out else expanded(folder) / "trials.csv"
    if path.suffix.lower() != ".csv" or path.is_dir():
        raise InputError(f"{path} is not the name of a CSV file; end --out in .csv")
    with Store(expanded(folder), create=False) as store:
        require_writable(path.parent)
        write_csv(path, EXPORT_COLUMNS, raw_trials(store), digits=17)
    print(f"wrote {path}")


def verify(
    against: Annotated[
        str | None, typer.Option(metavar="DIR", help="A phase-transition folder to check in its place.")
    ] = None,
    jobs: Annotated[str | None, typer.Option(metavar="INT", help="Workers.  [default: all cores]")] = None,
) -> int:
    """Recompute Figure 2 and check the committed one."""
    from spcli.cli.summary import print_summary
    from spcli.runs import verify as regression

    result, differences = regression.verify(expanded(against) if against else regression.committed_figure2(), jobs)
    print_summary(result)
    critical = ", ".join(f"{name} ±{size}" for name, size in regression.CRITICAL_TOLERANCES.items())
    print(
        f"tolerance: {critical}; {regression.POINT_TOLERANCE} successes a point, {regression.CURVE_TOLERANCE} a curve"
    )
    for difference in differences:
        print(difference, file=sys.stderr)
    print("verify FAILED" if differences else "verify passed")
    return 1 if differences else 0
