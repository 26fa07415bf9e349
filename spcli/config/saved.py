"""From a `Config` back to the config.yaml of its run, which reads back to the same in every later release."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from spcli._utils import limits, parsers
from spcli._utils.components import Component
from spcli._utils.files import is_file, read_text
from spcli.config.base import Config
from spcli.config.loading import PATHS_FROM, folder_of
from spcli.config.settings import UsersFile
from spcli.config.style import Style, parse_style
from spcli.design.choice import ARRAY_FILE, Choice, Locate, located_from, relative_to
from spcli.design.grid import Grid
from spcli.exceptions import InputError
from spcli.published.points import Published

FORMAT_VERSION = 4
HEADER = "# Resolved by spcli."
_FIRST = ("vary", "m", "N", "K", "matrix", "signals")
_LONGEST_LIST = 100  # a longer one is written as text, which the limit on a config's values counts once

LocateFile = Callable[[str], str]


def _compact(grid: tuple[Any, ...]) -> object:
    if len(grid) > 3 and all(type(value) is int for value in grid):
        step = grid[1] - grid[0]
        if grid == tuple(range(grid[0], grid[-1] + 1, step)):
            return f"{grid[0]}:{grid[-1]}" if step == 1 else f"{grid[0]}:{grid[-1]}:{step}"
    return list(grid) if len(grid) <= _LONGEST_LIST else ",".join(map(str, grid))


def _defaults_of(choice: Choice[Component], grid: Grid) -> dict[str, Any]:
    """Find the defaults that decide a built-in's results, so that a later release's cannot change them."""
    options = choice.component.options
    chosen = grid.varied_or_tuned(choice)
    return {name: own.default for name, own in options.items() if own.default is not None and name not in chosen}


def saved_settings(
    config: Config, locate: Locate | None = None, locate_file: LocateFile | None = None
) -> dict[str, Any]:
    """List every setting that decides a result. Where and how the run went is left out, so a rerun overwrites none."""
    find_code = locate or located_from(config.folder)
    find_file = locate_file or partial(relative_to, config.folder)

    def written(value: object) -> object:
        if isinstance(value, Choice):
            return value.as_setting(find_code, _defaults_of(value, config.grid))
        if isinstance(value, Published):
            return value.name or find_file(value.reference)
        if isinstance(value, UsersFile):
            return find_file(value.path)
        if isinstance(value, Style):
            is_a_file = value.style and os.path.isabs(value.style)
            return value.changes() | ({"style": find_file(str(value.style))} if is_a_file else {})
        if isinstance(value, dict):
            return {name: written(axis) for name, axis in value.items()}
        if isinstance(value, tuple):
            return list(map(written, value)) if value and isinstance(value[0], Choice | UsersFile) else _compact(value)
        return value

    declared = config.declared()
    names = [name for name in dict.fromkeys([*_FIRST, *declared]) if name in declared and declared[name].is_saved]
    values = {name: written(getattr(config, name)) for name in names if name not in config.unused_keys}
    settings = {"experiment": config.experiment, "format": FORMAT_VERSION}
    return settings | {name: value for name, value in values.items() if value not in (None, [], {})}


def resolved_text(config: Config, locate: Locate | None = None, locate_file: LocateFile | None = None) -> str:
    from spcli.config import yamlfile

    settings = saved_settings(config, locate, locate_file)
    rerun = f"spcli {config.command()} --config config.yaml --out FOLDER"
    return f"{HEADER} To rerun: {rerun}\n{yamlfile.dumped(settings)}"


def as_moved(path: Path, folder: Path) -> bytes:
    """Copy a saved config for another folder. Its paths still start where they did, but its array goes with it."""
    array = f"matrix: {relative_to(path.parent, str(folder / ARRAY_FILE))}\n"
    text = path.read_bytes().replace(f"matrix: {ARRAY_FILE}\n".encode(), array.encode())
    return text + f"\n{PATHS_FROM}: {relative_to(folder, str(path.parent))}\n".encode()


def saved_lines(path: Path) -> list[str]:
    """Read the lines of a config that spcli saved. A user's own, or a missing one, has none."""
    with suppress(InputError):
        text = read_text(path, limits.CONFIG_BYTES) if is_file(path) else ""
        if text.startswith(HEADER):
            return text.splitlines()
    return []


def stored_style(path: Path) -> Style:
    """The `figure` of a run's config.yaml, read without running its plug-ins."""
    from spcli.config import yamlfile

    given = yamlfile.read(path) if os.path.isfile(path) else {}
    return parsers.named(str(path), partial(parse_style, folder=folder_of(path, given)), given.get("figure") or {})
