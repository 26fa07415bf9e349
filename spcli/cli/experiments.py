"""The experiment commands, and `spcli reproduce`."""

import shlex
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from inspect import Parameter
from typing import Annotated, Any, NamedTuple

import typer

from spcli._utils.files import packaged
from spcli.cli import flags
from spcli.cli.interrupts import Interrupted
from spcli.config.base import Config
from spcli.config.choices import parse_solvers
from spcli.config.settings import Setting
from spcli.exceptions import InputError, counted
from spcli.experiments.dai_milenkovic import FIGURES
from spcli.published.points import carried, carried_names
from spcli.registry import EXPERIMENTS, load

SWITCHES = [
    flags.parameter(
        "fresh", "Recompute the trials that the folder has stored, instead of resuming from them.", heading="Running"
    ),
    flags.parameter("retry_errors", "Recompute the stored trials that were errors.", heading="Running"),
    flags.parameter(
        "dry_run",
        "Print the plan, with its time and memory estimated from a few sample solves, and write nothing.",
        heading="Running",
    ),
]
_FIRST = ("vary", "metrics", "m", "N", "K", "solvers", "signals", "matrix", "trials")
ADVICE_ON_ERRORS = "mend the solver or metric, or compute them again with --retry-errors"


class Switches(NamedTuple):
    fresh: bool
    retry_errors: bool
    dry_run: bool


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 10 * size or (seconds >= 2 * size and unit == "min"):
            return f"{seconds / size:,.{0 if seconds >= 10 * size else 1}f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def print_plans(configs: Sequence[Config]) -> None:
    from spcli.results.dry_run import estimate
    from spcli.results.runner import require_drawable

    seconds = 0.0
    for config in configs:
        require_drawable(config, EXPERIMENTS[config.experiment])
        plan, labels = estimate(config), ", ".join(choice.label for choice in config.solvers)
        print(f"{config.experiment} into {config.folder}: {config.problems_text}; {labels}")
        points, trials, jobs = counted(plan.points, "point"), counted(config.trials, "trial"), counted(plan.jobs, "job")
        solves = counted(plan.solves, "solve") + (" at most" if config.grid.design.precision else "")
        print(f"plan: {points}, {trials} a point, {solves}")
        print(f"estimated time: {_duration(plan.seconds)} with {jobs} on this machine, from no stored trials")
        print(f"estimated memory: {plan.memory_bytes / 1e9:,.1f} GB")
        if plan.untimed:
            print(f"left out of the time, as a sample solve failed or took too long: {', '.join(plan.untimed)}")
        seconds += plan.seconds
    if len(configs) > 1:
        print(f"estimated time in all: {_duration(seconds)}")


def _run(config: Config, fresh: bool, retry_errors: bool, on_start: Callable[[], object]) -> int:
    from spcli.engine.process import started_early

    with started_early() as spare_processes:  # a worker's imports then run beside those below
        from spcli.cli.summary import print_summary, work_done
        from spcli.engine.engine import Mode
        from spcli.results.failures import error_summary
        from spcli.results.runner import execute

        result = execute(config, Mode(fresh, retry_errors, on_start=on_start, spare_processes=spare_processes))
    print_summary(result)
    print(f"{work_done(result)}; results are in {result.folder}")
    is_plain = all(solver.inferred for solver in config.solvers)
    if is_plain and "published" not in result.tables and config.experiment in FIGURES:
        print(f"this is not the published setting; for that, run: spcli reproduce {FIGURES[config.experiment]}")
    if result.errors:
        print(f"error: {error_summary(result.record)}; {ADVICE_ON_ERRORS}", file=sys.stderr)
    return 1 if result.errors else 0


@contextmanager
def advising_to_resume(switches: Switches, drops_fresh: Callable[[], bool]) -> Iterator[None]:
    """Until the old trials are gone, a run without --fresh would take them for its own."""
    try:
        yield
    except Interrupted as interruption:
        again = shlex.join(["spcli", *(word for word in sys.argv[1:] if word != "--fresh" or not drops_fresh())])
        interruption.advice = "" if switches.dry_run else f"; finished trials are kept. To resume: {again}"
        raise


def carry_out(checked: Callable[[], Config], switches: Switches) -> int:
    started: list[bool] = []
    with advising_to_resume(switches, lambda: bool(started)):
        if not switches.dry_run:
            return _run(checked(), switches.fresh, switches.retry_errors, lambda: started.append(True))
        print_plans([checked()])
    return 0


def switches_in(given: dict[str, Any]) -> Switches:
    return Switches(*(bool(given.pop(name, None)) for name in Switches._fields))


def config_in(given: dict[str, Any]) -> str | None:
    files: Sequence[str | None] = given.pop("config") or [None]
    if len(files) > 1:
        raise InputError(f"--config is given {len(files)} times; name one file, and override its settings with flags")
    return files[0]


def parameters_for(settings: Mapping[str, Setting]) -> list[Parameter]:
    ordered = {name: settings[name] for name in (*_FIRST, *settings) if name in settings}
    config = flags.parameter(
        "config",
        "Read the settings from this YAML file; flags override it. A config that names a plug-in runs that "
        "code, even with --dry-run.",
        "FILE",
        is_repeatable=True,
        heading="Input",
    )
    return [config, *flags.of_settings(ordered), *SWITCHES]


def _command(kind: type[Config]) -> Callable[..., Any]:
    settings = kind.declared()

    def command(**given: Any) -> int:
        source, switches = config_in(given), switches_in(given)
        return carry_out(lambda: load(source, flags.typed(settings, given), kind.experiment), switches)

    command.__doc__ = kind.__doc__
    return flags.with_parameters(command, parameters_for(settings))


def reproduce(
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME]", help="The figure to run, such as `dai-milenkovic-2`. Without one, the figures are listed."
        ),
    ] = None,
    **given: Any,
) -> int:
    """Run a published figure, and test it against the paper.

    Each curve gets a verdict. It `fits` if p is 0.01 or more, which means no evidence of a difference at these numbers
    of trials. It is `marginal` if p is from 0.001 to 0.01, and the figure says “not reproduced, narrowly”. It
    `differs` if p is under 0.001, and the figure says “not reproduced”.

    Example: spcli reproduce tropp-gilbert-1 --add sp --trials 100
    """
    if name is None:
        width = max(map(len, carried_names()))
        for each in map(carried, carried_names()):
            print(f"{each.name:<{width}}  {each.notes['figure']}: {each.notes['shows']}")
        return 0
    figure, switches, added = carried(name), switches_in(given), given.pop("solvers")

    def checked() -> Config:
        path = packaged("configs") / figure.notes.get("config", f"{figure.name}.yaml")
        settings = {"out": f"runs/{figure.name}"} | {key: value for key, value in given.items() if value is not None}
        if added:
            settings["solvers"] = [*load(path).solvers, *parse_solvers(",".join(added))]
        return load(path, settings)

    if "subsampled" in figure.notes:
        print(f"subsampled to run in a few minutes: {figure.notes['subsampled']}")
    if "inferred" in figure.notes:
        print(f"inferred, where the source is silent or says otherwise: {figure.notes['inferred']}")
    return carry_out(checked, switches)


_REPRODUCE = {name: Config.declared()[name] for name in ("seed", "timeout", "out", "jobs", "scheduler")}
COMMANDS = {name: _command(own.settings) for name, own in EXPERIMENTS.items() if own.settings.command() == name} | {
    "reproduce": flags.with_parameters(
        reproduce,
        [
            flags.parameter(
                "solvers",
                "Solvers to run beside the figure's own, such as `./mine.py:solve`.",
                "LIST",
                ["--solver", "--add"],
                heading="Solvers",
            ),
            flags.parameter(
                "trials",
                "The number of random problems to draw at each point.  [default: the figure's]",
                "INT",
                heading="Trials",
            ),
            *flags.of_settings(_REPRODUCE),
            *SWITCHES,
        ],
    )
}
