"""Flags made from settings. They arrive as text, and meet the same parsers as a config's keys."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any

import typer

from spcli.config.settings import Setting


def parameter(
    key: str,
    help: str,
    placeholder: str = "",
    also: Iterable[str] = (),
    *,
    heading: str,
    negated: bool = False,
    is_repeatable: bool = False,
) -> inspect.Parameter:
    """None unless it is typed. With no placeholder it is a switch; one for a list or for pairs can be repeated."""
    flag = key.replace("_", "-")
    names = [*also, f"--{flag}/--no-{flag}" if negated else f"--{flag}"]
    if "-" in flag and flag != flag.lower():
        names.append(f"--{flag.lower()}")
    option = typer.Option(
        *dict.fromkeys(names), metavar=placeholder or None, help=help, show_default=False, rich_help_panel=heading
    )
    kind: Any = str
    if not placeholder:
        kind = bool
    elif is_repeatable or placeholder == "LIST" or "=" in placeholder:
        kind = list[str]
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def of_settings(settings: Mapping[str, Setting]) -> list[inspect.Parameter]:
    """Every switch has its opposite, so that a flag can override a config either way."""
    return [
        parameter(name, own.help, own.placeholder, own.flags, heading=own.heading, negated=not own.placeholder)
        for name, own in settings.items()
        if own.heading
    ]


def typed(settings: Mapping[str, Setting], flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that were given, with a repeated list joined into one."""
    given = {name: value for name, value in flags.items() if value not in (None, [], ())}
    return {name: ",".join(value) if settings[name].placeholder == "LIST" else value for name, value in given.items()}


def with_parameters(command: Callable[..., Any], parameters: list[inspect.Parameter]) -> Callable[..., Any]:
    """Typer reads the command's own parameters, and these in place of its `**flags`."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
    command.__signature__ = inspect.Signature([*own, *parameters])  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *parameters)}
    return command
