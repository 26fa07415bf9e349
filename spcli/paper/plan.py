"""Read a paper's file, and check all of it before any work."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from spcli._utils import limits, parsers
from spcli._utils.files import expanded
from spcli.config.base import Config
from spcli.config.loading import PATHS_FROM, blaming, key_for
from spcli.config.settings import UnusedSetting
from spcli.config.style import Style, parse_style
from spcli.exceptions import InputError, shown, unknown
from spcli.plugins.dependencies import sha256_of
from spcli.plugins.loader import beside
from spcli.registry import EXPERIMENTS, Source, load, read_source

RUNS = "runs"
_KEYS = ("defaults", "experiments", "figures", RUNS)
_NAME = re.compile(r"[A-Za-z0-9]([\w.-]{0,58}[A-Za-z0-9])?", re.ASCII)  # of a file, on any system and in LaTeX
_RESERVED = ("methods", "paper.yaml", "paper.json", "sources.json")


class Member(NamedTuple):
    """One of an experiment's figures."""

    entry: str
    chart: str


class Plan(NamedTuple):
    folder: Path
    configs: dict[str, Config]
    style: Style
    """That of the defaults."""
    figures: dict[str, list[Member]]
    """Every figure of the paper, with those of experiments that it shows."""
    combined: dict[str, list[str]]
    """Those of the file's `figures`, as it lists them."""
    sources: dict[Path, str]
    """The hash of the paper's file and of each config that it names, as they were read."""
    trials: int | None
    """If a flag has replaced the file's."""


@contextmanager
def blaming_entry(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _mapping(key: str, raw: object) -> dict[Any, Any]:
    if not isinstance(raw, Mapping | None):
        raise InputError(f"{key} is {shown(raw)}; write it as a mapping, with one `name: value` a line")
    return dict(raw or {})


def _require_names(names: list[str]) -> None:
    for name in names:
        if not _NAME.fullmatch(name) or name.lower() in _RESERVED:
            raise InputError(f"{shown(name)} cannot name a file of the paper; use other letters, digits and hyphens")


def _require_distinct(names: list[str]) -> None:
    taken: set[str] = set()
    for name in names:
        if name.lower() in taken:
            raise InputError(f"two figures of the paper would be called {name}.pdf; rename one")
        taken.add(name.lower())


def _defaults(raw: object, home: Path) -> dict[str, Any]:
    defaults = {}
    kinds = [experiment.settings for experiment in EXPERIMENTS.values()]
    for typed, value in _mapping("defaults", raw).items():
        if not any(key_for(kind, typed) for kind in kinds):
            raise unknown("default", typed, {key for kind in kinds for key in kind.declared()})
        defaults[str(typed)] = value
    return defaults | {PATHS_FROM: str(home)}


def _config(entry: object, home: Path, defaults: dict[str, Any], flags: dict[str, Any]) -> Config:
    """Load an entry. A default or a flag that it has no use for is left out."""
    source: Source
    if isinstance(entry, str | Path):
        source = beside(home, str(entry))
    else:
        source = _mapping("it", entry) | {PATHS_FROM: str(home)}
    while True:
        try:
            return load(source, flags, defaults=defaults)
        except UnusedSetting as unused:
            same = {parsers.folded(unused.key), parsers.folded(unused.key).removesuffix("s")}
            layer = flags if unused.key in flags else defaults
            kept = {key: value for key, value in layer.items() if parsers.folded(key) not in same}
            if kept == layer:
                raise
            flags, defaults = (kept, defaults) if layer is flags else (flags, kept)


def _own_figures(name: str, config: Config) -> list[tuple[str, Member]]:
    """Name an experiment's figures: the first as the entry, and the others with what tells them apart."""
    first, *others = EXPERIMENTS[config.experiment].figures(config)
    further = [(f"{name}-{chart.removeprefix(f'{config.experiment}-')}", Member(name, chart)) for chart in others]
    return [(name, Member(name, first)), *further]


def _members(raw: object, own: dict[str, Member], configs: dict[str, Config]) -> list[str]:
    names = parsers.split_outside_brackets(raw) if isinstance(raw, str) else list(map(str, parsers.items(raw)))
    if not 1 <= len(names) <= limits.PANELS:
        raise InputError(f"it has {len(names)} panels; list 1 to {limits.PANELS} experiments")
    for name in names:
        if name not in own:
            raise unknown("experiment", name, own)
        if not configs[own[name].entry].has_curves:
            raise InputError(f"{name} has no curves, and so cannot share a legend; use its own {name}.pdf")
    return names


def _planned(given: Mapping[Any, Any], path: Path | None, folder: Path, flags: dict[str, Any]) -> Plan:
    home = path.parent if path else Path()
    for key in given:
        if parsers.folded(key) not in _KEYS:
            fix = "" if "experiments" in given else " (a paper lists its configs under experiments)"
            raise InputError(f"{unknown('paper key', key, _KEYS)}{fix}")
    given = {parsers.folded(key): value for key, value in given.items()}
    entries = {str(name): own for name, own in _mapping("experiments", given.get("experiments")).items()}
    if not 1 <= len(entries) <= limits.EXPERIMENTS:
        raise InputError(f"it has {len(entries)} experiments; name 1 to {limits.EXPERIMENTS} under `experiments:`")
    listed = {str(name): own for name, own in _mapping("figures", given.get("figures")).items()}
    _require_names([*entries, *listed])
    _require_distinct([*entries, *listed])
    runs = folder / RUNS if given.get(RUNS) is None else home / expanded(parsers.named(RUNS, parsers.text, given[RUNS]))
    with blaming_entry("defaults"):
        defaults = _defaults(given.get("defaults"), home)
        style = parse_style(
            next((own for key, own in defaults.items() if key_for(Config, key) == "figure"), {}) or {}, home
        )

    files = [path, *(beside(home, str(entry)) for entry in entries.values() if isinstance(entry, str | Path))]
    sources = {file: sha256_of(str(file)) for file in files if file}
    configs = {}
    for name, entry in entries.items():
        with blaming_entry(name):
            configs[name] = _config(entry, home, defaults, flags | {"out": Path(os.path.normpath(runs / name))})
    named = [pair for name, config in configs.items() for pair in _own_figures(name, config)]
    _require_distinct([*(name for name, _ in named), *listed])
    own, combined = dict(named), {}
    for name, raw in listed.items():
        with blaming_entry(name):
            combined[name] = _members(raw, own, configs)
    figures = {name: [member] for name, member in own.items()}
    figures |= {name: [own[member] for member in members] for name, members in combined.items()}
    return Plan(folder, configs, style, figures, combined, sources, flags.get("trials"))


def plan_of(source: Source, out: Any, flags: dict[str, Any]) -> Plan:
    """Read a paper, which runs its plug-ins. `flags` are settings for all its experiments."""
    path, given = read_source(source)
    flags = {key: value for key, value in flags.items() if value is not None}
    flags = {key: Config.declared()[key].parsed(key, value, Path()) for key, value in flags.items()}
    folder = expanded(out) if out else Path(RUNS, path.stem if path else "paper")
    with blaming(path):
        return _planned(given, path, folder, flags)
