"""A component is a named function with options: a solver, a matrix, a signal, a noise or a metric.

Each kind has a registry of these. An entry holds all that a config needs to be checked.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from spcli._utils import parsers
from spcli._utils.time_limit import TIME_LIMIT
from spcli.exceptions import unknown

Options = Mapping[str, Any]
Revisions = Mapping[int, str]
"""The release that brought each revision past the first, as in `{2: "0.1.0", 3: "0.2.0"}`."""


def _release_order(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]


class Option(NamedTuple):
    default: Any
    parse: Callable[[object], Any]
    help: str
    revisions: Revisions = MappingProxyType({})
    """Those that changed results only where this option is set. They are numbered along with the component's."""
    default_revisions: Revisions = MappingProxyType({})
    """Those that changed results only where it is not set."""
    title: str = ""
    """Its name in print, where its own name is not words."""


@dataclass(frozen=True, kw_only=True)
class Component:
    name: str
    module: str = ""
    """Below `spcli`. It holds the function of the same name, with `_` for `-`. A solver is given its function."""
    help: str = field(default="", repr=False)
    """What it is, in full sentences, for the reference."""
    options: Mapping[str, Option] = field(default_factory=dict, repr=False)
    """The function gets each as a keyword."""
    revisions: Revisions = field(default_factory=dict, repr=False)
    """Add one whenever results change, so that stored trials are recomputed."""

    @cached_property
    def function(self) -> Callable[..., Any]:
        with TIME_LIMIT.paused():
            module = import_module(f"spcli.{self.module}")
        function: Callable[..., Any] = getattr(module, self.name.replace("-", "_"))
        return function

    def under(self, options: Options) -> Self:
        """Give the component with the traits that it has under these changed options."""
        return self

    def _revisions_with(self, options: Options) -> list[tuple[int, str]]:
        of_options = [own.revisions if name in options else own.default_revisions for name, own in self.options.items()]
        return [revision for revisions in (self.revisions, *of_options) for revision in revisions.items()]

    def revision_with(self, options: Options) -> int:
        """Give the revision of its results under these changed options."""
        return max((number for number, _ in self._revisions_with(options)), default=1)

    def corrected_since(self, options: Options, release: str) -> str | None:
        """Name the latest release that changed its results under these changed options, if that is after `release`."""
        latest = max([release, *(brought for _, brought in self._revisions_with(options))], key=_release_order)
        return None if latest == release else latest

    def option_named(self, typed: object) -> str | None:
        if isinstance(typed, str) and typed in self.options:
            return typed
        for name in self.options:
            if parsers.folded(name) == parsers.folded(typed):
                return name
        return None

    def no_such_option(self, typed: str) -> Exception:
        return unknown(f"{self.name} option", typed, self.options)

    def resolve(self, given: Options) -> dict[str, Any]:
        """Every option's value: those given, checked, and the defaults for the rest."""
        resolved = {name: option.default for name, option in self.options.items()}
        for typed, raw in given.items():
            name = self.option_named(typed)
            if name is None:
                raise self.no_such_option(typed)
            if raw is not None:
                resolved[name] = parsers.named(f"{self.name} option {name}", self.options[name].parse, raw)
        return resolved

    def changed(self, given: Options) -> dict[str, Any]:
        """The given options that differ from their defaults, checked."""
        return {name: value for name, value in self.resolve(given).items() if value != self.options[name].default}
