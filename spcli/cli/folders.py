"""The commands that work on a folder of results."""

import sys
from typing import Annotated, Any

import typer

from spcli._utils import parsers
from spcli._utils.files import expanded, require_writable
from spcli.cli import flags
from spcli.config.style import Style, parse_style
from spcli.exceptions import InputError, counted

Folder = Annotated[str, typer.Argument(metavar="DIR", help="The folder of results that a run wrote.")]
_MOST_ERRORS = 5
_MOST_DIGITS = 15


def plot(folder: Folder, **given: Any) -> None:
    """Redraw a folder's figures in a style of your own.

    It reads the folder's CSVs, and writes each figure as PDF, SVG and PNG.

    Example: spcli plot runs/sweep --width column --no-title --label sp=Proposed
    """
    out, changes = given.pop("out"), flags.typed(Style.declared(), given)
    parse_style(changes)

    from spcli.results.figures import redraw

    for name in redraw(expanded(folder), changes, out and expanded(out)):
        print(f"drew {expanded(out or folder) / name}.png, .pdf and .svg")


flags.with_parameters(
    plot,
    [
        *flags.of_settings(Style.declared()),
        flags.parameter("out", "Draw the figures into this folder.  [default: the run's own]", "DIR", heading="Output"),
    ],
)


def table(
    folder: Folder,
    format: Annotated[
        str, typer.Option(metavar="NAME", help="The markup to print: `latex`, for the package booktabs, or `markdown`.")
    ] = "latex",
    metric: Annotated[
        list[str] | None,
        typer.Option(
            "--metric", "--metrics", metavar="LIST", help="Print only these metrics, at each point, and no verdicts."
        ),
    ] = None,
    digits: Annotated[
        str | None,
        typer.Option(
            metavar="INT",
            help="The number of decimals. By default a typical value gets three significant digits, and a rate gets "
            "2 decimals, or 3 with over 100 trials.",
        ),
    ] = None,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Give each value its 95% interval, in brackets.")
    ] = False,
) -> None:
    """Print the main results as LaTeX or Markdown.

    Example: spcli table runs/sweep --metric nmse --digits 1 --intervals
    """
    format = parsers.choice("format", ("latex", "markdown"))({"md": "markdown", "tex": "latex"}.get(format, format))
    decimals = None if digits is None else parsers.named("digits", parsers.integer(0, _MOST_DIGITS), digits)
    metrics = parsers.split_outside_brackets(",".join(metric)) if metric else []

    from spcli.plotting.markup import latex, latex_table, markdown, markdown_table
    from spcli.results.paper_tables import Wanted, tabulate

    as_table, as_text = (latex_table, latex) if format == "latex" else (markdown_table, markdown)
    sheets, cautions = tabulate(expanded(folder), Wanted(metrics, decimals, intervals))
    paragraphs = []
    for sheet in sheets:
        paragraphs.append(as_table(sheet.headings, sheet.rows).rstrip())
        if sheet.note:
            paragraphs.append(as_text(sheet.note))
    paragraphs += [f"Note: {as_text(caution)}." for caution in cautions]
    print("\n\n".join(paragraphs))


def bundle(
    folder: Folder,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="The ZIP file to write.  [default: DIR.zip]")] = None,
) -> None:
    """Pack a folder so that anyone can verify it.

    The archive holds the tables, figures and config, with the code and data that the run used. Packing it runs
    the plug-ins.

    Example: spcli bundle runs/sweep --out study.zip
    """
    from spcli.results.bundle import bundle as pack

    path = expanded(out or f"{expanded(folder).resolve()}.zip")
    contents = pack(expanded(folder), path)
    for name in contents.inputs:
        print(f"packed {name}")
    for file in sorted(contents.withheld):
        print(f"left out {file}, which is hidden or outside the project; the study works without it")
    files = counted(len(contents.files), "file")
    print(f"wrote {path} with {files}; unpack it anywhere, and run `spcli verify --against` there")


def status(folder: Folder) -> None:
    """Show what is done, what is left, and any errors.

    Example: spcli status runs/sweep
    """
    from spcli.cli.console import print_table
    from spcli.migrations.store import open_store
    from spcli.results.locks import is_running
    from spcli.results.status import changed_inputs, has_finished, progress

    running = is_running(expanded(folder))
    with open_store(expanded(folder)) as store:
        by_solver, finished = progress(store), has_finished(expanded(folder), store)
        changed = changed_inputs(expanded(folder), store) if finished else []
    rows = [(label, p.done, p.wanted - p.done, p.errors.total()) for label, p in by_solver.items()]
    print_table(["solver", "done", "left", "errors"], rows)
    for label, tally in by_solver.items():
        for error, count in tally.errors.most_common(_MOST_ERRORS):
            print(f"{label}: {count:,} × {error}")
        if len(tally.errors) > _MOST_ERRORS:
            print(f"{label}: {len(tally.errors) - _MOST_ERRORS:,} more messages; `spcli export` lists them all")
    done = sum(tally.done for tally in by_solver.values())
    left = sum(tally.wanted for tally in by_solver.values()) - done
    stopped = left or not rows or not finished
    state = "running" if running else "stopped; run the same command to resume" if stopped else "finished"
    if changed and state == "finished":
        state = f"stale, since {changed[0]} has changed or is gone; run the same command again"
    print(f"{counted(done, 'solve')} done, {left:,} left: {state}")


def export(
    folder: Folder,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="The CSV file to write.  [default: DIR/trials.csv]")
    ] = None,
    last_run: Annotated[
        bool,
        typer.Option(
            "--last-run/--all",
            show_default=False,
            help="Write the trials behind the folder's tables; or all that are stored, with those of earlier settings "
            "or code, of tuning and of CVXPY's checks.  [default: --last-run]",
        ),
    ] = True,
) -> None:
    """Write the raw trials as CSV.

    Example: spcli export runs/sweep --out trials.csv
    """
    from spcli.io.csvfile import write_csv
    from spcli.migrations.store import open_store
    from spcli.results.export import RawTrials
    from spcli.results.ownership import OwnedFiles

    path = expanded(out) if out else expanded(folder) / "trials.csv"
    if path.suffix.lower() != ".csv" or path.is_dir():
        raise InputError(f"{path} is not the name of a CSV file; end --out in .csv")
    with open_store(expanded(folder)) as store:
        owned = OwnedFiles(path.parent, "export")
        owned.require_replaceable([path.name])
        require_writable(path.parent)
        trials = RawTrials(expanded(folder), store)
        with owned.writing(path.name) as scratch:
            write_csv(scratch, trials.columns, (row.values() for row in trials.rows(last_run=last_run)), digits=17)
    print(f"wrote {path}")


def verify(
    against: Annotated[
        str | None,
        typer.Option(
            metavar="DIR",
            help="Check this results folder or unpacked bundle. This runs its plug-ins.  [default: the Figure 2 that "
            "spcli carries]",
        ),
    ] = None,
    jobs: Annotated[
        str | None, typer.Option(metavar="INT", help="The number of worker processes.  [default: all cores]")
    ] = None,
) -> int:
    """Recompute a folder's results, and compare them.

    The problems are the same, so only rounding can differ. The successes at one point may differ by 3 in 500 trials,
    and any other measured value by a fifth of its interval's half-width. In `phase-transition`, K99 and K50 may differ
    by 1, the first failure by 3, and the differences summed over a curve may reach 10. Timings and `fallbacks` are not
    compared. In a folder from another release, only what was measured must agree, and not the statistics.

    Example: spcli verify --against runs/sweep
    """
    from spcli.cli.summary import print_summary
    from spcli.results import verify as regression

    differences: list[str] = []
    unchecked: list[str] = []
    for verdict in regression.verify(expanded(against) if against else regression.committed_figure2(), jobs):
        print_summary(verdict.result)
        for note in verdict.notes:
            print(f"note: {note}", file=sys.stderr)
        differences += verdict.differences
        unchecked += verdict.unchecked
    for difference in differences:
        print(difference, file=sys.stderr)
    apart = f", apart from {', '.join(unchecked)}, which this release cannot check" if unchecked else ""
    print("verify FAILED" if differences else f"verify passed{apart}")
    return 1 if differences else 0
