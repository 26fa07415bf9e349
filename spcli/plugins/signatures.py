"""What a user's function can be called with."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from spcli.errors import InputError

Function = Callable[..., Any]


def _signature(function: Function) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):  # compiled functions may not tell
        return None


def keywords(function: Function, after: int = 0) -> list[str]:
    """The names that it declares past its first `after` arguments; `**` stands for any other."""
    signature = _signature(function)
    parameters = list(signature.parameters.values()) if signature else []
    return [
        "**" if parameter.kind is parameter.VAR_KEYWORD else parameter.name
        for index, parameter in enumerate(parameters)
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.KEYWORD_ONLY)
        or (index >= after and parameter.kind is parameter.POSITIONAL_OR_KEYWORD)
    ]


def takes(solver: Function, keyword: str) -> bool:
    return bool({keyword, "**"} & set(keywords(solver, after=3)))


def require_signature(function: Function, label: str, arguments: Sequence[str], options: Iterable[str]) -> None:
    try:
        if signature := _signature(function):
            signature.bind(*arguments, **dict.fromkeys(options))
    except TypeError as error:
        wanted = ", ".join([*arguments, *options])
        raise InputError(f"{label} cannot be called ({error}); it must take ({wanted})") from None
