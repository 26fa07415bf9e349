"""From a config file or dict, and the flags over it, to a checked `Config`; and back to a file."""

import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from spcli import values
from spcli.config import designs
from spcli.config.choice import Choice, Locate, located_from, relative_to
from spcli.config.models import Config
from spcli.config.style import Style, parse_style
from spcli.config.sweep import SweepConfig
from spcli.errors import InputError, shown, unknown
from spcli.files import expanded
from spcli.published.points import Published

RESOLVED_HEADER = "# Resolved by spcli."

Source = str | os.PathLike[str] | Mapping[str, Any] | None

CONFIGS: dict[str, type[Config]] = {
    model.experiment: model
    for model in (
        *(designs.PhaseTransitionConfig, designs.IterationsConfig, designs.NoiseConfig),
        *(SweepConfig, designs.PhaseDiagramConfig, designs.RuntimeConfig),
    )
}

_parse_experiment = values.choice("experiment", CONFIGS)


def _by_key(model: type[Config], given: Mapping[Any, Any]) -> dict[str, Any]:
    """The given settings under their proper keys; one left empty keeps its default."""
    keys = {values.folded(key): key for key in ["experiment", *(field.name for field in fields(model))]}
    settings: dict[str, Any] = {}
    for typed, value in given.items():
        name = values.folded(typed)
        key = keys.get(name) or keys.get(name + "s") or keys.get(name.removesuffix("s"))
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

    varies = any(values.folded(key) == "vary" for key in (*given, *overrides))
    model = CONFIGS[experiment or named or ("sweep" if varies else "phase-transition")]
    flags = _by_key(model, overrides)
    try:
        settings = _parsed(model, {k: v for k, v in _by_key(model, given).items() if k not in flags}, folder)
    except InputError as error:
        raise InputError(f"{origin}{error}") from None
    settings |= _parsed(model, flags, Path())
    if "matrix" in flags and settings["matrix"].entries is not None:  # the file's size overrides the config's
        settings = {key: value for key, value in settings.items() if key in flags or key not in ("m", "N")}

    for name in dict(settings.get("vary", ())).keys() & settings.keys():  # a flag overrides either form
        if "vary" in flags and name not in flags:
            del settings[name]
        elif name in flags and "vary" not in flags:
            settings["vary"] = tuple(axis for axis in settings["vary"] if axis[0] != name)

    config = model(**settings)
    config.resolve()
    return config


def _compact(grid: tuple[Any, ...]) -> object:
    whole = len(grid) > 3 and all(type(value) is int for value in grid)
    if whole and grid == tuple(range(grid[0], grid[-1] + 1, grid[1] - grid[0])):
        return f"{grid[0]}:{grid[-1]}:{grid[1] - grid[0]}".removesuffix(":1")
    return list(grid) if len(grid) <= 100 else ",".join(map(str, grid))


def _written(value: Any, locate: Locate, locate_file: Callable[[str], str]) -> object:
    if isinstance(value, Choice):
        return value.as_setting(locate)
    if isinstance(value, Published):
        return value.name or locate_file(value.path)
    if isinstance(value, Style):
        return value.changes() | ({"style": locate_file(value.style)} if os.path.isabs(value.style or "") else {})  # type: ignore[arg-type]
    if not isinstance(value, tuple):
        return value
    if isinstance(value[0], tuple):
        return {name: _written(axis, locate, locate_file) for name, axis in value}
    return [choice.as_setting(locate) for choice in value] if isinstance(value[0], Choice) else _compact(value)


def resolved_text(config: Config, locate: Locate | None = None, locate_file: Callable[[str], str] | None = None) -> str:
    """The config.yaml of a run. It leaves out where and how the run went, so a rerun overwrites nothing."""
    from spcli.config import yamlfile

    locators = locate or located_from(config.folder), locate_file or partial(relative_to, config.folder)
    settings: dict[str, object] = {"experiment": config.experiment}
    varied = dict(getattr(config, "vary", ()))
    for field in sorted(fields(config), key=lambda field: {"vary": -1, "m": 0, "N": 1, "K": 2}.get(field.name, 3)):
        value, written = getattr(config, field.name), field.metadata["written"]
        if field.name not in varied and (written == "always" or (written == "if set" and value != field.default)):
            settings[field.name] = _written(value, *locators)
    rerun = f"spcli {config.experiment} --config config.yaml --out FOLDER"
    return f"{RESOLVED_HEADER} To rerun: {rerun}\n{yamlfile.dumped(settings)}"


def stored_style(path: Path) -> Style:
    """The `figure` of a run's config.yaml, read without running its plug-ins."""
    from spcli.config import yamlfile

    given = yamlfile.read(path).get("figure") if os.path.isfile(path) else None
    return values.named(str(path), partial(parse_style, folder=path.parent), given or {})
