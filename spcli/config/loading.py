"""From a config file or dict, and the flags over it, to a checked `Config`; and back to a file."""

import os
from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from spcli import values
from spcli.config.models import CONFIGS, Config
from spcli.errors import InputError, shown, unknown
from spcli.files import expanded
from spcli.plugins.python import require_signature

RESOLVED_HEADER = "# Resolved by spcli."

Source = str | os.PathLike[str] | Mapping[str, Any] | None

_SINGULARS = {"signal", "solver", "perturbation", "level", "delta", "size"}
_parse_experiment = values.choice("experiment", CONFIGS)


def _by_key(model: type[Config], given: Mapping[Any, Any]) -> dict[str, Any]:
    """The given settings under their proper keys; one left empty keeps its default."""
    keys = {values.folded(key): key for key in ["experiment", *(field.name for field in fields(model))]}
    settings: dict[str, Any] = {}
    for typed, value in given.items():
        name = values.folded(typed)
        key = keys.get(name + "s" if name in _SINGULARS else name)
        if key is None:
            raise unknown(f"{model.experiment} key", typed, keys.values())
        if key in settings:
            raise InputError(f"duplicate key {shown(typed)}, which is {key!r} again; keep one")
        settings[key] = value
    return {key: value for key, value in settings.items() if value is not None}


def _experiment_in(given: Mapping[Any, Any]) -> str | None:
    named = [value for key, value in given.items() if values.folded(key) == "experiment" and value is not None]
    return _parse_experiment(named[0]) if named else None


def _parsed(model: type[Config], settings: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    parsed = {}
    for field in fields(model):
        if field.name in settings:
            parse = field.metadata["parse"]
            parse = partial(parse, folder=folder) if field.metadata["paths"] else parse
            parsed[field.name] = values.named(field.name, parse, settings[field.name])
    return parsed


def load(source: Source = None, overrides: Mapping[str, Any] | None = None, experiment: str | None = None) -> Config:
    """`experiment` is the command that was typed, if any. Loading a config runs its plug-ins."""
    given, folder, origin = source or {}, Path(), ""
    if isinstance(source, str | os.PathLike):
        from spcli.config import yamlfile

        path = expanded(source)
        given, folder, origin = yamlfile.read(path), path.parent, f"{path}: "
    if not isinstance(given, Mapping):
        raise InputError(f"the config is {shown(source)}; give a path or a dict")
    overrides = overrides or {}
    experiment = experiment or _experiment_in(overrides)
    try:
        named = _experiment_in(given)
        if experiment and named and named != experiment:
            raise InputError(f"it is a config for {named}; run `spcli {named}` with it")
    except InputError as error:
        raise InputError(f"{origin}{error}") from None

    model = CONFIGS[experiment or named or "phase-transition"]
    flags = _by_key(model, overrides)
    try:
        settings = _parsed(model, {k: v for k, v in _by_key(model, given).items() if k not in flags}, folder)
    except InputError as error:
        raise InputError(f"{origin}{error}") from None
    settings |= _parsed(model, flags, Path())
    if "matrix" in flags and settings["matrix"].entries is not None:  # the file's size overrides the config's
        settings = {key: value for key, value in settings.items() if key in flags or key not in ("m", "N")}

    config = model(**settings)
    config.resolve()
    for choice in config.solvers:
        if choice.plugin:
            require_signature(choice.plugin, choice.options)
    return config


def _compact(grid: tuple[Any, ...]) -> object:
    if len(grid) > 3 and isinstance(grid[0], int) and grid == tuple(range(grid[0], grid[-1] + 1, grid[1] - grid[0])):
        return f"{grid[0]}:{grid[-1]}:{grid[1] - grid[0]}".removesuffix(":1")
    return list(grid) if len(grid) <= 100 else ",".join(map(str, grid))


def resolved_text(config: Config) -> str:
    """The config.yaml of a run. It leaves out where and how the run went, so a rerun overwrites nothing."""
    from spcli.config import yamlfile

    settings: dict[str, object] = {"experiment": config.experiment}
    for field in sorted(fields(config), key=lambda field: {"m": 0, "N": 1, "K": 2}.get(field.name, 3)):
        value = getattr(config, field.name)
        if field.name == "solvers":
            settings["solvers"] = [choice.as_setting(config.folder) for choice in value]
        elif field.name == "matrix":
            settings["matrix"] = value.as_setting(config.folder)
        elif field.metadata["decides_results"] and value is not None:
            settings[field.name] = _compact(value) if isinstance(value, tuple) else value
    rerun = f"spcli {config.experiment} --config config.yaml --out FOLDER"
    return f"{RESOLVED_HEADER} To rerun: {rerun}\n{yamlfile.dumped(settings)}"
