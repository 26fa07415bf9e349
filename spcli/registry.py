"""The experiments by name, and `load`, which makes the checked config of any of them. Every run starts here."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spcli._utils import parsers
from spcli._utils.files import expanded
from spcli.config.base import Config
from spcli.config.loading import blaming, configured
from spcli.exceptions import InputError, shown
from spcli.experiments import iterations, noise, phase_diagram, phase_transition, runtime, sweep
from spcli.experiments.experiment import Experiment
from spcli.migrations import configs as migration
from spcli.ranking import experiment as ranking

_MODULES = (phase_transition, iterations, noise, sweep, phase_diagram, runtime, ranking)
EXPERIMENTS: dict[str, Experiment[Any]] = {module.EXPERIMENT.name: module.EXPERIMENT for module in _MODULES}

Source = str | os.PathLike[str] | Mapping[str, Any] | None


def _experiment_in(given: Mapping[Any, Any]) -> str | None:
    for key, value in given.items():
        if parsers.folded(key) == "experiment" and value is not None:
            return parsers.choice("experiment", EXPERIMENTS)(value)
    return None


def read_source(source: Source) -> tuple[Path | None, Mapping[Any, Any]]:
    """Give the path of a config, if it has one, and its keys."""
    path = None
    given = source or {}
    if isinstance(source, str | os.PathLike):
        from spcli.config import yamlfile

        path = expanded(source)
        given = yamlfile.read(path)
    if not isinstance(given, Mapping):
        raise InputError(f"the config is {shown(source)}; give a path or a dict")
    return path, given


def load(
    source: Source = None,
    overrides: Mapping[str, Any] | None = None,
    experiment: str | None = None,
    defaults: Mapping[Any, Any] | None = None,
) -> Config:
    """Read and check a config, which runs its plug-ins. `experiment` is the command, and `defaults` are a paper's."""
    path, given = read_source(source)
    overrides = overrides or {}

    experiment = experiment or _experiment_in(overrides)
    with blaming(path):
        named = _experiment_in(given)
        if experiment and named and named != experiment:
            raise InputError(f"it is a config for {named}; run `spcli {EXPERIMENTS[named].settings.command()}` with it")
        named = named or _experiment_in(defaults or {})
        varies = any(parsers.folded(key) in ("vary", "problem") for key in (*given, *overrides, *(defaults or {})))
        kind: type[Config] = EXPERIMENTS[experiment or named or ("sweep" if varies else "phase-transition")].settings
        given = migration.in_todays_format(given, kind, path)

    config = configured(kind, migration.without_rates(given), migration.without_rates(overrides), path, defaults)
    migration.apply_rates(config, {**given, **overrides})
    config.resolve()
    return config
