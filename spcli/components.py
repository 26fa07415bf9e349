"""A component is a named function with options: a solver, a matrix, a signal or a metric. None loads until used."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

from spcli import values
from spcli.errors import unknown


class Option(NamedTuple):
    default: Any
    parse: Callable[[object], Any]
    help: str


@dataclass(frozen=True)
class Component:
    name: str
    module: str
    """Below `spcli`. It holds the function of the same name, with `_` for `-`."""
    options: Mapping[str, Option] = field(default_factory=dict, kw_only=True, repr=False)
    revision: int = field(default=1, kw_only=True)
    """Raise it whenever results change, so that stored trials are recomputed."""

    @cached_property
    def function(self) -> Callable[..., Any]:
        return getattr(import_module(f"spcli.{self.module}"), self.name.replace("-", "_"))

    def option_named(self, key: object) -> str | None:
        return next((name for name in self.options if values.folded(name) == values.folded(key)), None)

    def no_such_option(self, key: str) -> Exception:
        return unknown(f"{self.name} option", key, self.options)

    def resolve(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Every option's value: those given, checked, and the defaults for the rest."""
        resolved = {name: option.default for name, option in self.options.items()}
        for key, raw in given.items():
            if (name := key if key in self.options else self.option_named(key)) is None:
                raise self.no_such_option(key)
            if raw is not None:
                resolved[name] = values.named(f"{self.name} option {name}", self.options[name].parse, raw)
        return resolved

    def changed(self, given: Mapping[str, object]) -> dict[str, Any]:
        """The given options that differ from their defaults, checked."""
        return {name: value for name, value in self.resolve(given).items() if value != self.options[name].default}
