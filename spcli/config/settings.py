"""A config key: its default, its parser, and the flag that is made from it."""

from collections.abc import Callable
from dataclasses import field
from typing import Any


def setting(
    default: Any,
    parse: Callable[..., Any],
    placeholder: str = "",
    help: str = "",
    *,
    flags: tuple[str, ...] = (),
    paths: bool = False,
    written: str = "always",
) -> Any:
    """A key with `help` has a flag: a switch if it has no placeholder, and repeatable if that is LIST.

    With `paths`, its parser also gets the folder that relative paths start from. A run's config.yaml has it
    `always`, `if set`, or `never`.
    """
    metadata = {"parse": parse, "placeholder": placeholder, "help": help, "flags": flags}
    return field(default=default, metadata=metadata | {"paths": paths, "written": written})
