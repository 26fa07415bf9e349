"""From a config file or dict, and the flags over it, to a `Config` of one kind."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from spcli._utils import parsers
from spcli.config.base import Config
from spcli.exceptions import InputError, shown, unknown
from spcli.problems.model import NOISE_SIZES

_ALTERNATIVES = ({"m", "delta"}, {"K", "rho"}, set(NOISE_SIZES))
PATHS_FROM = "paths_from"
"""The key with the folder that a config's paths start from, if that is not its own."""
OwnConfig = TypeVar("OwnConfig", bound=Config)


def key_for(kind: type[Config], typed: object) -> str | None:
    """Find the proper key for one that was typed in any case, in the singular or the plural."""
    keys = {parsers.folded(key): key for key in ["experiment", PATHS_FROM, *kind.declared()]}
    name = parsers.folded(typed)
    return keys.get(name) or keys.get(name + "s") or keys.get(name.removesuffix("s"))


def _by_key(kind: type[Config], given: Mapping[Any, Any]) -> dict[str, Any]:
    """The given settings under their proper keys. One left empty keeps its default."""
    settings: dict[str, Any] = {}
    for typed, value in given.items():
        key = key_for(kind, typed)
        if key is None:
            raise unknown(f"{kind.experiment} key", typed, ["experiment", *kind.declared()])
        if key in settings:
            raise InputError(f"duplicate key {shown(typed)}, which is {key!r} again; keep one")
        settings[key] = value
    return {key: value for key, value in settings.items() if value is not None}


def _parsed(kind: type[Config], given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    declared = kind.declared()
    return {name: declared[name].parsed(name, given[name], folder) for name in declared if name in given}


@contextmanager
def blaming(path: Path | None) -> Iterator[None]:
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
    for alternatives in _ALTERNATIVES:
        if alternatives.intersection([*flags, *flags.get("vary", {})]):
            kept = {name: value for name, value in kept.items() if name not in alternatives}
    if "vary" in kept:
        kept["vary"] = {name: axis for name, axis in kept["vary"].items() if name not in flags}
    return kept | flags


def folder_of(path: Path | None, given: Mapping[Any, Any]) -> Path:
    return (path.parent if path else Path()) / str(given.get(PATHS_FROM) or "")


def _over_defaults(kind: type[Config], settings: dict[str, Any], defaults: Mapping[Any, Any]) -> dict[str, Any]:
    declared = _by_key(kind, {key: value for key, value in defaults.items() if key_for(kind, key)})
    needed = {key: value for key, value in declared.items() if key not in settings or key == "figure"}
    inherited = kind.usable_defaults(_parsed(kind, needed, folder_of(None, defaults)))
    merged = _overridden(inherited, settings)
    if "figure" in inherited and "figure" in settings:
        merged["figure"] = inherited["figure"].under(settings["figure"])
    if "tune" in inherited and "solvers" in merged:
        labels = {"", *(solver.label for solver in merged["solvers"])}  # `all` has none
        merged["tune"] = {name: own for name, own in merged["tune"].items() if name.rpartition(".")[0] in labels}
    return merged


def configured(
    kind: type[OwnConfig],
    given: Mapping[Any, Any],
    overrides: Mapping[str, Any],
    path: Path | None = None,
    defaults: Mapping[Any, Any] | None = None,
) -> OwnConfig:
    """Parse the file at `path`, with a paper's defaults under it and flags over it. The config is not yet resolved."""
    flags = _by_key(kind, overrides)
    with blaming(path):
        remaining = {key: value for key, value in _by_key(kind, given).items() if key not in flags}
        settings = _parsed(kind, remaining, folder_of(path, given))
    if defaults:
        settings = _over_defaults(kind, settings, defaults)
    return kind(**_overridden(settings, _parsed(kind, flags, Path())))
