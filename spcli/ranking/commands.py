"""The `spcli sweep` command that shows a newcomer and a rival on one scenario, on the problems that were ranked."""

import shlex
from pathlib import Path
from typing import Any

from spcli.design.choice import Choice, as_typed, located_from
from spcli.ranking.baselines import baselines_of, may_lack_noise
from spcli.ranking.entries import Entry
from spcli.ranking.settings import RankingConfig
from spcli.ranking.suite import Scenario
from spcli.solvers.registry import SOLVERS, Solver

_NO_NOISE_NORM = "--no-tell-noise"


def _problem_flags(config: RankingConfig, scenario: Scenario) -> list[str]:
    settings: dict[str, Any] = scenario.written | {"trials": config.trials, "seed": config.seed}
    del settings["experiment"]
    ((axis, values),) = settings.pop("vary").items()
    flags = ["--vary", f"{axis}={values if isinstance(values, str) else ','.join(map(str, values))}"]
    for key, value in settings.items():
        flags += [f"--no-{key}"] if value is False else [f"--{key}", str(value)]
    return flags


def _newcomer_as_typed(solver: Choice[Solver], entry: Entry, scenario: Scenario) -> str:
    plugin, options = solver.plugin, entry.options.get(scenario.name, {}) | solver.options
    if plugin is None:
        return as_typed(solver.builtin, options)
    setting = solver.as_setting(located_from(Path()))
    name = setting if isinstance(setting, str) else setting["name"]
    stated = dict(options)
    if solver.arguments:
        stated["arguments"] = solver.arguments
    if solver.label != plugin.label and solver.label.isidentifier():
        stated["label"] = solver.label
    return as_typed(f"./{name}" if plugin.is_a_file and not name.startswith((".", "/")) else name, stated)


def _conditions(config: RankingConfig, solver: Solver | None = None) -> list[str]:
    """The newcomer's; or with a solver, those of them that would reach it."""
    flags = []
    if config.told_K != 1 and (solver is None or solver.uses_K):
        flags += ["--told-K", str(config.told_K)]
    if not config.tell_noise:
        flags.append(_NO_NOISE_NORM)
    if config.timeout:
        flags += ["--timeout", f"{config.timeout:g}"]
    return flags


def sweep_command(config: RankingConfig, scenario: Scenario, newcomer: Entry, rival: Entry) -> str:
    """It is two commands where one would run a baseline under other conditions than it was ranked under.

    It leaves out an entry that came without its code.
    """
    solvers = {solver.label: solver for solver in config.solvers}
    if newcomer.label not in solvers:
        return ""
    own = [_newcomer_as_typed(solvers[own.label], own, scenario) for own in (newcomer, rival) if own.label in solvers]
    ours = ",".join(own)
    sweep = ["spcli", "sweep", *_problem_flags(config, scenario)]
    out = f"runs/{scenario.name}"
    baseline = baselines_of(config.suite).get(rival.label)
    if baseline is None or rival.label in solvers:
        return shlex.join([*sweep, *_conditions(config), "--solvers", ours, "--out", out])
    options = rival.options.get(scenario.name, {})
    theirs, algorithm = as_typed(rival.algorithm, options), SOLVERS[rival.algorithm].under(options)
    their_conditions = [] if baseline.conditions.gets_K else ["--told-K", "none"]
    if not (baseline.conditions.gets_noise if may_lack_noise(algorithm) else config.tell_noise):
        their_conditions.append(_NO_NOISE_NORM)
    if _conditions(config, algorithm) == their_conditions:
        both = ours if ours == theirs else f"{ours},{theirs}"
        return shlex.join([*sweep, *_conditions(config), "--solvers", both, "--out", out])
    first = [*sweep, *_conditions(config), "--solvers", ours, "--out", out]
    second = [*sweep, *their_conditions, "--solvers", theirs, "--out", f"{out}-rival"]
    return f"{shlex.join(first)} && {shlex.join(second)}"
