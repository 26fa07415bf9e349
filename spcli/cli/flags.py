"""Flags made from settings. They arrive as text, and meet the same parsers as a config's keys."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import Field
from typing import Annotated, Any

import typer


def parameter(
    key: str, help: str, placeholder: str = "", also: Iterable[str] = (), *, negated: bool = False
) -> inspect.Parameter:
    """None unless it is typed. With no placeholder it is a switch; one for a list or for pairs can be repeated."""
    flag = key.replace("_", "-")
    names = dict.fromkeys([*also, f"--{flag}/--no-{flag}" if negated else f"--{flag}"])
    names |= {f"--{flag.lower()}": None} if "-" in flag and flag != flag.lower() else {}
    option = typer.Option(*names, metavar=placeholder or None, help=help, show_default=False)
    kind: Any = bool if not placeholder else list[str] if placeholder == "LIST" or "=" in placeholder else str
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def of_settings(fields: Iterable[Field[Any]], *, negated: bool = False) -> list[inspect.Parameter]:
    described = [(field.name, field.metadata) for field in fields if field.metadata["help"]]
    return [
        parameter(
            name, about["help"], about["placeholder"], about["flags"], negated=negated and not about["placeholder"]
        )
        for name, about in described
    ]


def typed(fields: Iterable[Field[Any]], flags: dict[str, Any]) -> dict[str, Any]:
    lists = {field.name for field in fields if field.metadata["placeholder"] == "LIST"}
    return {
        key: ",".join(value) if key in lists else value for key, value in flags.items() if value not in (None, [], ())
    }


def with_parameters(command: Callable[..., Any], parameters: list[inspect.Parameter]) -> Callable[..., Any]:
    """Typer reads the command's own parameters, and these in place of its `**flags`."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind is p.POSITIONAL_OR_KEYWORD]
    command.__signature__ = inspect.Signature([*own, *parameters])  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *parameters)}
    return command
