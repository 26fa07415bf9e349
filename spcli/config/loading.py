"""From a config file or dict, and the flags over it, to a checked `Config`. Every command starts here."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from spcli._utils import parsers
from spcli._utils.files import expanded
from spcli.config import presets
from spcli.config.base import Config
from spcli.config.settings import settings_of
from spcli.config.sweep import SweepConfig
from spcli.exceptions import InputError, shown, unknown
from spcli.ranking.settings import RankingConfig

Source = str | os.PathLike[str] | Mapping[str, Any] | None

_ALL: tuple[type[Config], ...] = (
    presets.PhaseTransitionConfig,
    presets.IterationsConfig,
    presets.NoiseConfig,
    SweepConfig,
    presets.PhaseDiagramConfig,
    presets.RuntimeConfig,
    RankingConfig,
)
_ALTERNATIVES = (("m", "delta"), ("delta", "m"), ("K", "rho"), ("rho", "K"))
CONFIGS = {config.experiment: config for config in _ALL}


def _by_key(kind: type[Config], given: Mapping[Any, Any]) -> dict[str, Any]:
    """The given settings under their proper keys, in the singular or the plural. One left empty keeps its default."""
    keys = {parsers.folded(key): key for key in ["experiment", *settings_of(kind)]}
    settings: dict[str, Any] = {}
    for typed, value in given.items():
        name = parsers.folded(typed)
        key = keys.get(name) or keys.get(name + "s") or keys.get(name.removesuffix("s"))
        if key is None:
            raise unknown(f"{kind.experiment} key", typed, keys.values())
        if key in settings:
            raise InputError(f"duplicate key {shown(typed)}, which is {key!r} again; keep one")
        settings[key] = value
    return {key: value for key, value in settings.items() if value is not None}


def _experiment_in(given: Mapping[Any, Any]) -> str | None:
    for key, value in given.items():
        if parsers.folded(key) == "experiment" and value is not None:
            return parsers.choice("experiment", CONFIGS)(value)
    return None


def _parsed(kind: type[Config], given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    declared = settings_of(kind)
    return {name: declared[name].parsed(name, given[name], folder) for name in declared if name in given}


@contextmanager
def _blaming(path: Path | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if path is None:
            raise
        raise InputError(f"{path}: {error}") from None


def _overridden(settings: dict[str, Any], flags: dict[str, Any]) -> dict[str, Any]:
    """A flag overrides a setting in either of its forms, varied or fixed; and a matrix file overrides the size."""
    kept = dict(settings)
    if "matrix" in flags and flags["matrix"].entries is not None:
        kept.pop("m", None)
        kept.pop("N", None)
    for name in flags.get("vary", {}):
        kept.pop(name, None)
    for name, other in _ALTERNATIVES:
        if name in flags or name in flags.get("vary", {}):
            kept.pop(other, None)
    if "solvers" in flags and "figure" in kept:
        kept["figure"] = kept["figure"].with_labels_of([solver.label for solver in flags["solvers"]])
    if "vary" in kept:
        kept["vary"] = {name: axis for name, axis in kept["vary"].items() if name not in flags}
    return kept | flags


def load(source: Source = None, overrides: Mapping[str, Any] | None = None, experiment: str | None = None) -> Config:
    """`experiment` is the command that was typed, if any. Loading a config runs its plug-ins."""
    path = None
    given = source or {}
    if isinstance(source, str | os.PathLike):
        from spcli.config import yamlfile

        path = expanded(source)
        given = yamlfile.read(path)
    if not isinstance(given, Mapping):
        raise InputError(f"the config is {shown(source)}; give a path or a dict")
    overrides = overrides or {}

    experiment = experiment or _experiment_in(overrides)
    with _blaming(path):
        named = _experiment_in(given)
        if experiment and named and named != experiment:
            raise InputError(f"it is a config for {named}; run `spcli {CONFIGS[named].command()}` with it")
    varies = any(parsers.folded(key) == "vary" for key in (*given, *overrides))
    kind = CONFIGS[experiment or named or ("sweep" if varies else "phase-transition")]

    flags = _by_key(kind, overrides)
    with _blaming(path):
        remaining = {key: value for key, value in _by_key(kind, given).items() if key not in flags}
        settings = _parsed(kind, remaining, path.parent if path else Path())
    config = kind(**_overridden(settings, _parsed(kind, flags, Path())))
    config.resolve()
    return config
