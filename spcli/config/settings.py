"""A config key: its default, its parser, and the flag that is made from it.

`loading.py` parses with these, `saved.py` writes them, and `cli/flags.py` makes the flags.
"""

import copy
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Self

from spcli._utils import parsers
from spcli.exceptions import InputError


class UnusedSetting(InputError):
    """The experiment has no use for this key. As a paper's default, it is skipped."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


@dataclass(frozen=True)
class UsersFile:
    """A setting that was read from a file. A saved config names the file, and a bundle packs it."""

    path: str = field(compare=False)


@dataclass
class Setting:
    default: Any
    """A value, or a function that makes one when it is first needed."""
    parse: Callable[..., Any]
    placeholder: str = ""
    """A flag with none is a switch, and one with LIST or a `=` can be repeated."""
    help: str = ""
    """Full sentences that stand alone, for `--help` and the reference."""
    _: KW_ONLY
    heading: str = ""
    """The one under which `--help` lists its flag. A setting with none has no flag."""
    flags: tuple[str, ...] = ()
    """Other spellings."""
    paths: bool = False
    """Its parser also gets the folder that relative paths start from."""
    is_saved: bool = True
    """A run's config.yaml has it."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, holder: object, owner: type) -> Any:
        if holder is None:
            return self
        vars(holder)[self._name] = self.default() if callable(self.default) else copy.copy(self.default)
        return vars(holder)[self._name]

    def parsed(self, name: str, raw: object, folder: Path) -> Any:
        if self.paths:
            return parsers.named(name, lambda given: self.parse(given, folder), raw)
        return parsers.named(name, self.parse, raw)


setting: Callable[..., Any] = Setting
"""Declare an attribute of a `Configurable`, whose type is then that of its value."""


class Configurable:
    def __init__(self, **given: Any) -> None:
        vars(self).update(given)
        self._given = set(given)

    def is_given(self, key: str) -> bool:
        return key in self._given

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(getattr(self, key) == getattr(other, key) for key in self.declared())

    @classmethod
    def declared(cls) -> dict[str, Setting]:
        attributes = {name: own for base in reversed(cls.__mro__) for name, own in vars(base).items()}
        return {name: own for name, own in attributes.items() if isinstance(own, Setting)}

    @classmethod
    def declare(cls, name: str, declared: Setting) -> None:
        declared.__set_name__(cls, name)
        setattr(cls, name, declared)

    def replaced(self, **changes: Any) -> Self:
        return type(self)(**({key: getattr(self, key) for key in self._given} | changes))
