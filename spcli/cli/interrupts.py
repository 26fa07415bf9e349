"""Ctrl-C and SIGTERM, as one exception that unwinds a run in good order."""

import signal
from typing import NoReturn

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupted(BaseException):
    """Not a `KeyboardInterrupt`, which Typer would swallow along with the advice."""

    def __init__(self, number: int) -> None:
        self.number, self.advice = number, ""


def _interrupt(number: int, _frame: object) -> NoReturn:
    for other in _SIGNALS:
        signal.signal(other, signal.SIG_DFL)  # a second signal ends the process at once
    raise Interrupted(number)


def raise_on_signals() -> None:
    for number in _SIGNALS:
        signal.signal(number, _interrupt)
