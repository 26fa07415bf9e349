"""The errors and warnings that spcli raises on purpose. Each message is one line: the cause, then the fix."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

_MOST_LISTED = 20  # names beside a suggestion
_subject = ContextVar("subject", default="")


class SpcliError(Exception):
    """Work could not be done, as with a full disk, a lost cluster or a solver that gave up.

    Every error that spcli raises on purpose derives from it. Each message is one line, with the cause and the fix.

    Attributes:
        exit_code: The code with which a command ends on this error, which is 1.

    Example:
        >>> import spcli
        >>> try:
        ...     spcli.problem(m=32)
        ... except spcli.SpcliError as error:
        ...     print(error)
        K is missing; give the sparsity as K=, or an exported row
    """

    exit_code = 1


class InputError(SpcliError, ValueError):
    """A config, flag, file or argument was refused. It is both a `SpcliError` and a `ValueError`.

    Attributes:
        exit_code: The code with which a command ends on this error, which is 2.

    Example:
        >>> import spcli
        >>> try:
        ...     spcli.recover([[1, 0, 1], [0, 1, 1]], [1, 2], K=3)
        ... except spcli.InputError as error:
        ...     print(error)
        K=3 is more than a 2×3 matrix can determine; give K from 1 to 2
    """

    exit_code = 2


class SpcliWarning(UserWarning):
    """The base of every warning that spcli gives. Filter it, or make it an error, with Python's `warnings` module.

    Example:
        >>> import warnings
        >>> import spcli
        >>> with warnings.catch_warnings(action="error", category=spcli.SpcliWarning):
        ...     try:
        ...         spcli.run(vary={"K": [2, 40]}, m=20, N=60, solvers="sp", trials=2, progress=False)
        ...     except spcli.SpcliWarning as warning:
        ...         print(warning)
        left out: 1 point with K above m or N
    """


class ResultWarning(SpcliWarning):
    """A result may mislead, or a solver failed. A command prints it after `warning:`."""


class NoteWarning(SpcliWarning):
    """spcli did something that you may not expect, such as moving a file aside. A command prints it after `note:`."""


def warn(message: str, category: type[SpcliWarning]) -> None:
    """Warn from the line of the caller's own code that led here."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("spcli.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(_subject.get() + message, category, stacklevel=level)


@contextmanager
def warning_about(name: str) -> Iterator[None]:
    """Begin each warning with this name, as where a command runs several experiments."""
    token = _subject.set(f"{name}: ")
    try:
        yield
    finally:
        _subject.reset(token)


def shown(value: object, width: int = 60) -> str:
    """A user's value, short enough for a one-line message."""
    text = repr(value)
    return text if len(text) <= width else text[: width - 3] + "..."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_line(error: BaseException | str) -> str:
    return " ".join(str(error).split())


def shape_text(shape: Iterable[int]) -> str:
    return "×".join(map(str, shape))


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The refusal of a name. The nearest known one may be another thing altogether, so the rest are listed too."""
    names = {choice.lower(): choice for choice in known}
    close = get_close_matches(str(name)[:100].lower(), names, n=1)
    if close:
        fix = f"did you mean {names.pop(close[0])!r}?"
        if 0 < len(names) <= _MOST_LISTED:
            fix += f" The others are {', '.join(names.values())}"
    else:
        fix = f"choose from {', '.join(names.values())}" if names else "there are none, so remove it"
    return InputError(f"unknown {kind} {shown(name)}; {fix}")
