"""How a number that a sweep can vary is declared. `model.py` declares those that decide a problem."""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field
from typing import Any

from spcli._utils import limits, parsers

dimension = parsers.integer(1, limits.DIMENSION)
noise_size = parsers.number(0, 1e12)


@dataclass(frozen=True, kw_only=True)
class Quantity:
    """It gives an axis its config key, its flag, its help, its place in titles and its column in an export."""

    parse: Callable[[object], Any]
    help: str
    title: str
    """The label of an x axis."""
    default: Any = None
    """A title does not mention this value."""
    heading: str = "The problem"
    """The one under which `--help` lists its flag."""
    flag_help: str = ""
    """What only the help of its flag adds."""
    phrase: str = ""
    """How a legend says one value, with {} in its place. The default is `name = value`."""
    symbol: str = ""
    """What stands for its name there."""
    may_span_decades: bool = False
    """Values such as 1, 10, 100 then get a logarithmic axis."""
    sets_noise: bool = False
    """At any value but its default, y is not exactly Φx."""


def quantity(default: Any = MISSING, **declared: Any) -> Any:
    """Declare a field of `Model` that a sweep can vary."""
    return field(default=default, metadata={"quantity": Quantity(default=default, **declared)})
