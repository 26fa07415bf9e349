"""`spcli build`."""

import sys
from typing import Annotated, Any

import typer

from spcli.cli import experiments, flags
from spcli.config.base import Config
from spcli.exceptions import counted

_SETTINGS = {name: Config.declared()[name] for name in ("jobs", "scheduler")}


def _print_plan(file: str, out: str | None, settings: dict[str, Any]) -> None:
    from spcli.paper.build import checked_runs
    from spcli.paper.plan import plan_of

    plan = plan_of(file, out, settings)
    checked_runs(plan)
    experiments.print_plans(list(plan.configs.values()))


def _build(file: str, out: str | None, settings: dict[str, Any], switches: experiments.Switches) -> int:
    from spcli.cli.console import print_table
    from spcli.cli.summary import headlines
    from spcli.engine.engine import Mode
    from spcli.paper.build import build
    from spcli.paper.plan import plan_of
    from spcli.results.failures import error_summary

    plan = plan_of(file, out, settings)
    results = build(plan, Mode(switches.fresh, switches.retry_errors))
    solves = {name: result.record["solves"] for name, result in results.items()}
    rows = [(name, own["computed"], own["wanted"] - own["computed"], own["errors"]) for name, own in solves.items()]
    print_table(["experiment", "solves computed", "reused", "errors"], rows)
    print()
    for name, result in results.items():
        for line in headlines(result):
            print(f"{name}: {line}")
    print(
        f"{counted(len(plan.figures), 'figure')}, {counted(len(results), 'table')} and the methods are in {plan.folder}"
    )
    erring = {name: result for name, result in results.items() if result.errors}
    for name, result in erring.items():
        print(f"error: {name}: {error_summary(result.record)}; {experiments.ADVICE_ON_ERRORS}", file=sys.stderr)
    return 1 if erring else 0


def build(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="The paper's YAML file, with `defaults`, `experiments` and `figures`.")
    ],
    **given: Any,
) -> int:
    """Build a paper's figures, tables and methods from one file.

    It checks the whole file first, and then computes only the trials that are missing or stale. A file that names a
    plug-in runs that code, even with --dry-run.

    Example: spcli build paper.yaml --out paper --trials 20
    """
    out, switches = given.pop("out"), experiments.switches_in(given)
    with experiments.advising_to_resume(switches, drops_fresh=lambda: False):
        if not switches.dry_run:
            return _build(file, out, given, switches)
        _print_plan(file, out, given)
    return 0


flags.with_parameters(
    build,
    [
        flags.parameter(
            "trials",
            "The number of trials at each point of every experiment.  [default: the file's]",
            "INT",
            heading="Trials",
        ),
        flags.parameter(
            "out",
            "The folder for the paper's files.  [default: a folder in runs/, named for the file]",
            "DIR",
            heading="Output",
        ),
        *flags.of_settings(_SETTINGS),
        *experiments.SWITCHES,
    ],
)
