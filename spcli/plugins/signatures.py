"""What a user's function can be called with."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from spcli.exceptions import InputError

Function = Callable[..., Any]


class Argument(NamedTuple):
    name: str
    by_position: bool = True
    by_keyword: bool = True
    is_required: bool = False
    may_be_empty: bool = False
    """A MATLAB function can be given `[]` for it, on the way to a later argument."""
    is_fixed: bool = False
    """An estimator was made with a value for it, which K does not replace."""
    may_be_required: bool = False
    """A MATLAB function counts its arguments, and yet shows no default for it."""
    default: bool | float | str | None = None
    """Where it is a number or a text."""


class Signature(NamedTuple):
    """Of a function in Python or in MATLAB. It is plain data, so it travels to workers."""

    arguments: tuple[Argument, ...] = ()
    is_variadic: bool = False
    takes_any_option: bool = False
    others_come_last: bool = False
    """The options that have no argument of their own are passed after all that have."""
    is_known: bool = True

    @property
    def names(self) -> list[str]:
        return [argument.name for argument in self.arguments]

    def padded(self, count: int) -> list[Argument]:
        """Its arguments, with nameless ones from `*args` or `varargin` until `count` can be passed by position."""
        positional = [argument for argument in self.arguments if argument.by_position]
        missing = count - len(positional) if self.is_variadic else 0
        return [*positional, *[Argument("", by_keyword=False)] * missing, *self.arguments[len(positional) :]]


def _signature(function: Function) -> inspect.Signature | None:
    try:
        return inspect.signature(function)
    except (TypeError, ValueError):  # compiled functions may not tell
        return None


def keywords(function: Function, after: int = 0) -> list[str]:
    """The names that it declares past its first `after` arguments; `**` stands for any other."""
    signature = signature_of(function)
    later = [own for place, own in enumerate(signature.arguments) if place >= after or not own.by_position]
    return [own.name for own in later if own.by_keyword] + ["**"] * signature.takes_any_option


def signature_of(function: Function) -> Signature:
    own = getattr(function, "signature", None)  # a MATLAB function has read its own
    if isinstance(own, Signature):
        return own
    signature = _signature(function)
    if signature is None:
        return Signature(is_variadic=True, is_known=False)
    kinds = {parameter.kind for parameter in signature.parameters.values()}
    arguments = tuple(
        Argument(
            parameter.name,
            by_position=parameter.kind is not parameter.KEYWORD_ONLY,
            by_keyword=parameter.kind is not parameter.POSITIONAL_ONLY,
            is_required=parameter.default is parameter.empty,
            default=parameter.default if type(parameter.default) in (bool, int, float, str) else None,
        )
        for parameter in signature.parameters.values()
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    )
    return Signature(
        arguments,
        is_variadic=inspect.Parameter.VAR_POSITIONAL in kinds,
        takes_any_option=inspect.Parameter.VAR_KEYWORD in kinds,
    )


def require_signature(function: Function, label: str, arguments: Sequence[str], options: Iterable[str]) -> None:
    try:
        if signature := _signature(function):
            signature.bind(*arguments, **dict.fromkeys(options))
    except TypeError as error:
        wanted = ", ".join([*arguments, *options])
        raise InputError(f"{label} cannot be called ({error}); it must take ({wanted})") from None
