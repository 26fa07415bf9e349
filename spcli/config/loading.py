"""From a config file or dict, and the flags over it, to a `Config` of one kind."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from spcli._utils import parsers
from spcli.config.base import Config
from spcli.exceptions import InputError, shown, unknown

_ALTERNATIVES = (("m", "delta"), ("delta", "m"), ("K", "rho"), ("rho", "K"))
PATHS_FROM = "paths_from"
"""The key with the folder that a config's paths start from, if that is not its own."""
OwnConfig = TypeVar("OwnConfig", bound=Config)


def _by_key(kind: type[Config], given: Mapping[Any, Any]) -> dict[str, Any]:
    """The given settings under their proper keys, in the singular or the plural. One left empty keeps its default."""
    keys = {parsers.folded(key): key for key in ["experiment", PATHS_FROM, *kind.declared()]}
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
    for name, other in _ALTERNATIVES:
        if name in flags or name in flags.get("vary", {}):
            kept.pop(other, None)
    if "solvers" in flags and "figure" in kept:
        kept["figure"] = kept["figure"].with_labels_of([solver.label for solver in flags["solvers"]])
    if "vary" in kept:
        kept["vary"] = {name: axis for name, axis in kept["vary"].items() if name not in flags}
    return kept | flags


def folder_of(path: Path | None, given: Mapping[Any, Any]) -> Path:
    return (path.parent if path else Path()) / str(given.get(PATHS_FROM) or "")


def configured(
    kind: type[OwnConfig], given: Mapping[Any, Any], overrides: Mapping[str, Any], path: Path | None = None
) -> OwnConfig:
    """Parse the settings of the file at `path`, and the flags over them. The config is not yet resolved."""
    flags = _by_key(kind, overrides)
    with blaming(path):
        remaining = {key: value for key, value in _by_key(kind, given).items() if key not in flags}
        settings = _parsed(kind, remaining, folder_of(path, given))
    return kind(**_overridden(settings, _parsed(kind, flags, Path())))
