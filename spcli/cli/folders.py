"""The commands that work on a folder of results."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from spcli._utils import limits, parsers
from spcli._utils.files import expanded, require_writable
from spcli.cli import flags
from spcli.config.style import Style, parse_style
from spcli.exceptions import InputError, counted

Folder = Annotated[str, typer.Argument(metavar="DIR", help="The folder of results that a run wrote.")]
RunOrPaper = Annotated[str, typer.Argument(metavar="DIR", help="The folder that a run or a paper's build wrote.")]
_MOST_ERRORS = 5


def plot(folder: Folder, **given: Any) -> None:
    """Redraw a folder's figures in a style of your own.

    It reads the folder's CSVs, and writes each figure as PDF, SVG and PNG. The folder keeps your changes for
    later runs, tables and bundles, unless you draw into --out.

    Example: spcli plot runs/sweep --width column --no-title --label sp=Proposed
    """
    out, reset = given.pop("out"), bool(given.pop("reset"))
    changes = parse_style(flags.typed(Style.declared(), given))

    from spcli.results.figures import redraw

    for name in redraw(expanded(folder), changes, out and expanded(out), reset=reset):
        print(f"drew {expanded(out or folder) / name}.png, .pdf and .svg")


flags.with_parameters(
    plot,
    [
        *flags.of_settings(Style.declared()),
        flags.parameter("reset", "Drop the changes that the folder has kept.", heading="Output"),
        flags.parameter("out", "Draw the figures into this folder.  [default: the run's own]", "DIR", heading="Output"),
    ],
)


def table(
    folder: Folder,
    format: Annotated[
        str,
        typer.Option(metavar="NAME", help="The markup to print: `latex`, for booktabs and graphicx, or `markdown`."),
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

    from spcli.results.paper_tables import MARKUPS, Wanted, tabulate

    print(
        MARKUPS[format](*tabulate(expanded(folder), Wanted.parsed(",".join(metric or []), digits, intervals))), end=""
    )


def bundle(
    folder: RunOrPaper,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="The ZIP file to write.  [default: DIR.zip]")] = None,
) -> None:
    """Pack a folder so that anyone can verify it.

    The archive holds the tables, figures and config, with the code and data that the run used. Packing it runs
    the plug-ins.

    Example: spcli bundle runs/sweep --out study.zip
    """
    from spcli.paper.folder import whole_bundle
    from spcli.results.bundle import write_bundle

    path = expanded(out or f"{expanded(folder).resolve()}.zip")
    contents = write_bundle(lambda: whole_bundle(expanded(folder)), path)
    for name in contents.inputs:
        print(f"packed {name}")
    for file in sorted(contents.withheld):
        print(f"left out {file}, which is hidden, outside the project or not read; the study works without it")
    files = counted(len(contents.with_instructions()), "file")
    print(f"wrote {path} with {files}; unpack it anywhere, and run `spcli verify --against` there")


def _print_status_of_run(folder: Path) -> None:
    from spcli.cli.console import print_table
    from spcli.results.status import status_of

    found = status_of(folder)
    rows = [(label, own.done, own.wanted - own.done, own.errors.total()) for label, own in found.by_solver.items()]
    print_table(["solver", "done", "left", "errors"], rows)
    for label, tally in found.by_solver.items():
        for error, count in tally.errors.most_common(_MOST_ERRORS):
            print(f"{label}: {count:,} × {error}")
        if len(tally.errors) > _MOST_ERRORS:
            print(f"{label}: {len(tally.errors) - _MOST_ERRORS:,} more messages; `spcli export` lists them all")
    advice = {"stopped": "; run the same command to resume", "stale": "; run the same command again"}
    print(f"{counted(found.done, 'solve')} done, {found.left:,} left: {found.text}{advice.get(found.state, '')}")


def status(folder: RunOrPaper) -> None:
    """Show what is done, what is left, and any errors.

    Example: spcli status runs/sweep
    """
    from spcli.cli.console import print_table
    from spcli.paper.folder import last_build, outdated_runs, runs_in, status_in_paper

    runs = {name: status_in_paper(run) for name, run in runs_in(expanded(folder)).items()}
    if not runs:
        _print_status_of_run(expanded(folder))
        return
    rows = [(name, own.done, own.left, own.errors, own.text) for name, own in runs.items()]
    print_table(["experiment", "done", "left", "errors", "state"], rows)
    states, built = {own.state for own in runs.values()}, last_build(expanded(folder))
    if "running" in states:
        print("the paper is being built")
    elif built.changed:
        print(f"the paper is not up to date, since {built.changed[0]} has changed or is gone; run `spcli build` again")
    elif states <= {"finished", "without stored trials"} and not outdated_runs(expanded(folder)):
        print("the paper is up to date" + (f", as built with --trials {built.trials}" if built.trials else ""))
    else:
        print("the paper is not up to date; run `spcli build` again")


def inspect(
    folder: Folder,
    solver: Annotated[
        str | None,
        typer.Option(metavar="LABEL", help="The solver whose failures to list.  [default: the run's only plug-in]"),
    ] = None,
    lost_to: Annotated[
        str | None, typer.Option(metavar="LABEL", help="List only the trials in which this solver did better.")
    ] = None,
    case: Annotated[
        str | None,
        typer.Option(
            metavar="INT", help="The row of the list to draw and to save.  [default: a typical one of each kind]"
        ),
    ] = None,
    save: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write the first problem that is drawn to this `.npz` or `.mat` file."),
    ] = None,
    replays: Annotated[
        str, typer.Option(metavar="INT", help="The most trials to replay, spread evenly over the list.")
    ] = "300",
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="The folder for the list and the figure.  [default: DIR/inspect]")
    ] = None,
) -> None:
    """List a solver's failures, replay them, and say what they share.

    It writes inspect.csv, and a figure of x against x̂ and of the error against the iteration. It runs the folder's
    plug-ins.

    Example: spcli inspect runs/sweep --solver sp --lost-to l1 --out why
    """
    count = parsers.integer(1, limits.SOLVES)
    row, most = None if case is None else parsers.named("case", count, case), parsers.named("replays", count, replays)

    from spcli.inspection.findings import Question
    from spcli.inspection.report import inspect as inspected

    place = expanded(out) if out else expanded(folder) / "inspect"
    for line in inspected(
        expanded(folder), Question(solver, lost_to, row, most), place, expanded(save) if save else None
    ):
        print(line)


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
            help="Check this folder of a run or a paper, or this unpacked bundle. This runs its plug-ins.  "
            "[default: the Figure 2 that spcli carries]",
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
    from spcli.cli.summary import print_summary, work_done
    from spcli.paper.folder import outdated_runs, runs_in
    from spcli.results import verify as regression

    differences: list[str] = []
    unchecked: list[str] = []
    folder = expanded(against) if against else regression.committed_figure2()
    differences += [f"{name}: the paper's files were made from other tables" for name in outdated_runs(folder)]
    for name, run in (runs_in(folder) or {"": folder}).items():
        prefix = f"{name}: " if name else ""
        for verdict in regression.verify(run, jobs):
            if name:
                print(f"{prefix}{work_done(verdict.result)}")
            else:
                print_summary(verdict.result)
            for note in verdict.notes:
                print(f"note: {prefix}{note}", file=sys.stderr)
            differences += [prefix + line for line in verdict.differences]
            unchecked += [label for label in verdict.unchecked if label not in unchecked]
    for difference in differences:
        print(difference, file=sys.stderr)
    apart = f", apart from {', '.join(unchecked)}, which this release cannot check" if unchecked else ""
    print("verify FAILED" if differences else f"verify passed{apart}")
    return 1 if differences else 0
