"""The `spcli sweep` command that shows a newcomer and a rival on one scenario, on the problems that were ranked."""

import shlex
from pathlib import Path
from typing import Any

from spcli.design.choice import Choice, as_typed, located_from
from spcli.ranking.entries import Entry
from spcli.ranking.settings import RankingConfig
from spcli.ranking.suite import Scenario
from spcli.solvers.registry import SOLVERS, Solver

_NO_NOISE_NORM = "--no-tell-noise"


def _problem_flags(config: RankingConfig, scenario: Scenario) -> list[str]:
    settings: dict[str, Any] = scenario.written | {"trials": config.trials, "seed": config.seed}
    del settings["experiment"]
    ((axis, ladder),) = settings.pop("vary").items()
    rungs = ladder if isinstance(ladder, str) else ",".join(map(str, ladder))
    flags = ["--vary", f"{axis}={rungs}"]
    for key, value in settings.items():
        flags += [f"--{key}", str(value)]
    return flags


def _newcomer_as_typed(solver: Choice[Solver], options: dict[str, object]) -> str:
    plugin = solver.plugin
    if plugin is None:
        return as_typed(solver.builtin, options)
    entry = solver.as_setting(located_from(Path()))
    name = entry if isinstance(entry, str) else entry["name"]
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
    """It is two commands where one would run the rival under other conditions than it was ranked under."""
    solver = next(solver for solver in config.solvers if solver.label == newcomer.label)
    ours = _newcomer_as_typed(solver, newcomer.options.get(scenario.name, {}))
    theirs = as_typed(rival.algorithm, rival.options.get(scenario.name, {}))
    their_conditions = ["--told-K", "none"] if rival.is_denied_K else []
    sweep = ["spcli", "sweep", *_problem_flags(config, scenario)]
    out = f"runs/{scenario.name}"
    algorithm = SOLVERS[rival.algorithm]
    if not config.tell_noise or ("noise_norm" in algorithm.options and not algorithm.always_told_noise):
        their_conditions.append(_NO_NOISE_NORM)
    if _conditions(config, algorithm) == their_conditions:
        both = ours if ours == theirs else f"{ours},{theirs}"
        return shlex.join([*sweep, *_conditions(config), "--solvers", both, "--out", out])
    first = [*sweep, *_conditions(config), "--solvers", ours, "--out", out]
    second = [*sweep, *their_conditions, "--solvers", theirs, "--out", f"{out}-rival"]
    return f"{shlex.join(first)} && {shlex.join(second)}"
