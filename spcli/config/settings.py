"""A config key: its default, its parser, and the flag that is made from it.

Each field of a config is declared by `setting`. `loading.py` parses with these, and `cli/flags.py` makes the flags.
"""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

from spcli._utils import parsers

Written = Literal["always", "if set", "never"]


@dataclass(frozen=True)
class Setting:
    default: Any
    parse: Callable[..., Any]
    placeholder: str
    """A flag with none is a switch, and one with LIST or a `=` can be repeated."""
    help: str
    """Full sentences that stand alone, for `--help` and the reference."""
    has_flag: bool
    flags: tuple[str, ...]
    """Other spellings."""
    paths: bool
    """Its parser also gets the folder that relative paths start from."""
    written: Written
    """When a run's config.yaml has it."""

    def parsed(self, name: str, raw: object, folder: Path) -> Any:
        if self.paths:
            return parsers.named(name, lambda given: self.parse(given, folder), raw)
        return parsers.named(name, self.parse, raw)


def setting(
    default: Any,
    parse: Callable[..., Any],
    placeholder: str = "",
    help: str = "",
    *,
    has_flag: bool = True,
    flags: tuple[str, ...] = (),
    paths: bool = False,
    written: Written = "always",
) -> Any:
    declared = Setting(default, parse, placeholder, help, has_flag=has_flag, flags=flags, paths=paths, written=written)
    return field(default_factory=lambda: copy.copy(default), metadata={"setting": declared})


def settings_of(declaring: type[Any]) -> dict[str, Setting]:
    """Without those that it has inherited but decides itself, which it names in `not_settings`."""
    decided = getattr(declaring, "not_settings", ())
    return {own.name: own.metadata["setting"] for own in fields(declaring) if own.name not in decided}
