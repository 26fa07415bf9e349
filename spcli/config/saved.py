"""From a `Config` back to the config.yaml of its run, which `loading.py` reads to the same."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from spcli._utils import parsers
from spcli.config import yamlfile
from spcli.config.base import Config
from spcli.config.settings import settings_of
from spcli.config.style import Style, parse_style
from spcli.design.choice import Choice, Locate, located_from, relative_to
from spcli.published.points import Published

HEADER = "# Resolved by spcli."
_FIRST = ("vary", "m", "N", "K")
_LONGEST_LIST = 100  # a longer one is written as text, which the limit on a config's values counts once

LocateFile = Callable[[str], str]


def _compact(grid: tuple[Any, ...]) -> object:
    if len(grid) > 3 and all(type(value) is int for value in grid):
        step = grid[1] - grid[0]
        if grid == tuple(range(grid[0], grid[-1] + 1, step)):
            return f"{grid[0]}:{grid[-1]}" if step == 1 else f"{grid[0]}:{grid[-1]}:{step}"
    return list(grid) if len(grid) <= _LONGEST_LIST else ",".join(map(str, grid))


def _written(value: object, locate: Locate, locate_file: LocateFile) -> object:
    if isinstance(value, Choice):
        return value.as_setting(locate)
    if isinstance(value, Published):
        return value.name or locate_file(value.path)
    if isinstance(value, Style):
        changes = value.changes()
        if value.style and os.path.isabs(value.style):
            changes["style"] = locate_file(value.style)
        return changes
    if isinstance(value, dict):
        return {name: _written(axis, locate, locate_file) for name, axis in value.items()}
    if isinstance(value, tuple) and isinstance(value[0], Choice):
        return [choice.as_setting(locate) for choice in value]
    return _compact(value) if isinstance(value, tuple) else value


def resolved_text(config: Config, locate: Locate | None = None, locate_file: LocateFile | None = None) -> str:
    """It leaves out where and how the run went, so that a rerun overwrites nothing."""
    locate = locate or located_from(config.folder)
    locate_file = locate_file or partial(relative_to, config.folder)
    declared = settings_of(type(config))
    given = {name: getattr(config, name) for name in (*_FIRST, *declared) if name in declared}
    settings: dict[str, object] = {"experiment": config.experiment}
    for name, value in given.items():
        is_set = value != declared[name].default
        is_wanted = declared[name].written == "always" or (declared[name].written == "if set" and is_set)
        if is_wanted and name not in given.get("vary", {}):
            settings[name] = _written(value, locate, locate_file)
    rerun = f"spcli {config.command()} --config config.yaml --out FOLDER"
    return f"{HEADER} To rerun: {rerun}\n{yamlfile.dumped(settings)}"


def stored_style(path: Path) -> Style:
    """The `figure` of a run's config.yaml, read without running its plug-ins."""
    given = yamlfile.read(path).get("figure") if os.path.isfile(path) else None
    return parsers.named(str(path), partial(parse_style, folder=path.parent), given or {})
