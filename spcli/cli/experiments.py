"""The five experiment commands. Flags arrive as text, and meet the same parsers as a config's keys."""

import inspect
import shlex
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

from spcli.cli.interrupts import Interrupted
from spcli.config.loading import load
from spcli.config.models import Config
from spcli.errors import counted
from spcli.files import require_writable
from spcli.problems.names import MATRICES, SIGNALS

# By config key, after which the flag is named: a placeholder and the help.
_FLAGS = {
    "config": ("FILE", "A YAML config; flags override it. One that names a plug-in runs that code."),
    "m": ("INT", "Measurements.  [default: 128; runtime: N/4]"),
    "N": ("INT", "Length of the signal.  [default: 256; runtime: 1024]"),
    "K": ("LIST", "Sparsities: 5,10,20 or 1:64 or 1:64:3, ends included.  [default: follows m]"),
    "levels": ("LIST", "Root-mean-square norms of the perturbation.  [default: 0:1:0.1]"),
    "perturbation": ("LIST", "signal, measurement or both.  [default: both]"),
    "deltas": ("LIST", "Values of m/N, such as 0.1,0.3,0.5.  [default: 12 from 0.05 to 0.9]"),
    "sizes": ("LIST", "Values of N for the plot against N.  [default: N/4, N/2, N, 2N]"),
    "solvers": ("LIST", "Such as sp,'romp(group=leading)',./mine.py:solve.  [default: sp,l1,omp,romp]"),
    "signal": ("LIST", f"From {', '.join(SIGNALS)}."),
    "matrix": ("NAME", f"{', '.join(MATRICES)}, or a file.  [default: gaussian]"),
    "trials": ("INT", "Trials a point.  [default: 500; phase-diagram: 300; runtime: 25]"),
    "seed": ("INT", "The master seed.  [default: 0]"),
    "threshold": ("NUMBER", "The relative error that counts as recovery.  [default: 1e-5]"),
    "lp": ("PATH", "compiled, or cvxpy to send every l1 trial through CVXPY.  [default: compiled]"),
    "out": ("DIR", "The folder for results.  [default: runs/COMMAND]"),
    "jobs": ("INT", "Worker processes.  [default: all cores; runtime: 1]"),
    "scheduler": ("ADDRESS", "Run on a Dask cluster, such as tcp://host:8786."),
    "timeout": ("SECONDS", "Record a solve that takes longer as an error."),
}
_SWITCHES = {
    "fresh": "Recompute the stored trials.",
    "retry_errors": "Recompute the stored trials that were errors.",
    "dry_run": "Print the plan with its estimated time and memory, and write nothing.",
}
_ALSO_SPELLED = {"signal": "--signals", "solvers": "--solver", "perturbation": "--perturbations"}
_LISTS = {key for key, (placeholder, _) in _FLAGS.items() if placeholder == "LIST"}
_SPECIAL = {"m", "K", "levels", "perturbation", "deltas", "sizes"}


def _duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


def _print_plan(config: Config) -> None:
    from spcli.runs.estimate import estimate

    plan = estimate(config)
    labels = ", ".join(choice.label for choice in config.solvers)
    print(f"{config.experiment} into {config.folder}: {config.matrix.name} matrix, N={config.N}; {labels}")
    points, trials, jobs = counted(plan.points, "point"), counted(config.trials, "trial"), counted(plan.jobs, "job")
    print(f"plan: {points}, {trials} a point, {counted(plan.solves, 'solve')}")
    print(f"estimated time: {_duration(plan.seconds)} with {jobs} on this machine, from no stored trials")
    print(f"estimated memory: {plan.memory_bytes / 1e9:,.1f} GB")
    if plan.untimed:
        print(f"left out of the time, as a sample solve failed or took too long: {', '.join(plan.untimed)}")


def _run(config: Config, fresh: bool, retry_errors: bool) -> int:
    require_writable(config.folder)

    from spcli.cli.summary import print_summary
    from spcli.engine.run import Mode
    from spcli.runs.runner import execute

    result = execute(config, Mode(fresh, retry_errors))
    print_summary(result)
    print(f"results are in {result.folder}")
    if result.errors:
        advice = "mend the solver, or compute them again with --retry-errors"
        print(f"error: {counted(result.errors, 'solve')} gave an error; {advice}", file=sys.stderr)
    return 1 if result.errors else 0


def _parameter(key: str) -> inspect.Parameter:
    names = [f"--{key.replace('_', '-')}", *([_ALSO_SPELLED[key]] if key in _ALSO_SPELLED else [])]
    annotation: Any
    if key in _SWITCHES:
        annotation, default = Annotated[bool, typer.Option(*names, help=_SWITCHES[key])], False
    else:
        option = typer.Option(*names, metavar=_FLAGS[key][0], help=_FLAGS[key][1])
        annotation = Annotated[list[str] | None, option] if key in _LISTS else Annotated[str | None, option]
        default = None
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _command(experiment: str, summary: str, *special: str) -> tuple[str, Callable[..., Any]]:
    def command(*, config: str | None, fresh: bool, retry_errors: bool, dry_run: bool, **flags: Any) -> int:
        flags |= {key: ",".join(flags[key]) if flags[key] else None for key in _LISTS & flags.keys()}
        try:
            checked = load(config, flags, experiment)
            if not dry_run:
                return _run(checked, fresh, retry_errors)
            _print_plan(checked)
            return 0
        except Interrupted as interruption:
            again = shlex.join(["spcli", *(word for word in sys.argv[1:] if word != "--fresh")])
            interruption.advice = "" if dry_run else f"; finished trials are kept. To resume: {again}"
            raise

    parameters = [_parameter(key) for key in (*_FLAGS, *_SWITCHES) if key in special or key not in _SPECIAL]
    command.__doc__ = summary
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return experiment, command


COMMANDS = dict(
    [
        _command("phase-transition", "Figure 2: the frequency of exact recovery against K.", "m", "K"),
        _command("iterations", "Figure 5: iterations against K.", "m", "K"),
        _command("noise", "Figure 6: distortion against perturbation.", "m", "K", "levels", "perturbation"),
        _command("phase-diagram", "The Donoho–Tanner diagram: the 50% point for each m/N.", "deltas"),
        _command("runtime", "The median solve time against K and against N.", "m", "K", "sizes"),
    ]
)
