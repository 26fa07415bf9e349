"""Parsers for the values of flags, config keys and solver options, as people type them.

Each setting and option names its parser. A parser returns the typed value, or raises `InputError` with the fix.
"""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal, InvalidOperation
from itertools import islice
from typing import TypeVar

from spcli._utils import limits
from spcli.exceptions import InputError, shown, unknown

Value = TypeVar("Value")

_LARGEST_EXPONENT = 300


def named(name: str, parse: Callable[[object], Value], raw: object) -> Value:
    """Parse `raw`, and put `name` before any refusal."""
    try:
        return parse(raw)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _decimal(raw: object) -> Decimal:
    if isinstance(raw, str | numbers.Real) and not isinstance(raw, bool):
        try:
            value = Decimal(str(raw).strip().replace("−", "-"))
            if value.is_finite() and abs(value.adjusted()) <= _LARGEST_EXPONENT:
                return value
        except (InvalidOperation, ValueError):
            pass
    raise InputError(f"{shown(raw)} is not a finite number; write one such as 10, 0.5 or 1e-5")


def integer(low: int, high: int) -> Callable[[object], int]:
    def parse(raw: object) -> int:
        value = _decimal(raw)
        if value != value.to_integral_value() or not low <= value <= high:
            raise InputError(f"{shown(str(raw))} is not allowed; give a whole number from {low} to {high:,}")
        return int(value)

    return parse


def number(low: float, high: float = math.inf, *, above: bool = False) -> Callable[[object], float]:
    """A parser of numbers in [low, high], or in (low, high] with `above`."""

    def parse(raw: object) -> float:
        value = float(_decimal(raw)) + 0.0  # turns -0.0 into 0.0
        if not low <= value <= high or (above and value == low):
            wanted = f"above {low:g}" if above else f"of at least {low:g}"
            if high < math.inf:
                wanted += f" and at most {high:g}"
            raise InputError(f"{value:g} is out of range; give a number {wanted}")
        return value

    return parse


def text(raw: object) -> str:
    if isinstance(raw, Mapping | list | tuple | set) or not str(raw).strip() or "\0" in str(raw):
        raise InputError(f"{shown(raw)} is not usable text; give one non-empty value")
    return str(raw).strip()


def label(raw: object) -> str:
    words = " ".join(text(raw).split())
    if len(words) > limits.LABEL_LENGTH or not words.replace("\u200d", "").isprintable():  # a joiner is fine
        raise InputError(
            f"the label {shown(words)} is not usable; use {limits.LABEL_LENGTH} printable characters at most"
        )
    return words


def folded(name: object) -> str:
    """A name without its spelling habits: `Zero_One` is `zero-one`."""
    return re.sub(r"[\s_-]+", "-", str(name).strip().lower())


def choice(kind: str, names: Iterable[str]) -> Callable[[object], str]:
    by_folded = {folded(name): name for name in names}

    def parse(raw: object) -> str:
        if folded(raw) not in by_folded:
            raise unknown(kind, raw, by_folded.values())
        return by_folded[folded(raw)]

    return parse


def items(raw: object) -> list[object]:
    """A list, a comma-separated text, or one value standing for a list of one."""
    if isinstance(raw, str):
        return [part.strip() for part in raw.strip().strip("[]").split(",") if part.strip()]
    is_scalar_array = getattr(raw, "ndim", None) == 0
    if isinstance(raw, Iterable) and not isinstance(raw, Mapping | bytes) and not is_scalar_array:
        return list(islice(raw, limits.GRID_VALUES + 1))  # enough to tell that there are too many
    return [raw]


def choices(kind: str, names: Iterable[str]) -> Callable[[object], tuple[str, ...]]:
    parse_one = choice(kind, names)

    def parse(raw: object) -> tuple[str, ...]:
        chosen = tuple(dict.fromkeys(parse_one(item) for item in items(raw)))
        if not chosen:
            raise InputError(f"the list is empty; name at least one {kind}")
        return chosen

    return parse


def _too_many() -> InputError:
    return InputError(f"more than {limits.GRID_VALUES:,} values; use a shorter range or a larger step")


def _expand(item: object) -> list[object]:
    """The values of `start:stop` or `start:stop:step`, both ends included; anything else is one value."""
    if not isinstance(item, str) or ":" not in item:
        return [item]
    parts = item.split(":")
    if len(parts) > 3 or not all(part.strip() for part in parts):
        raise InputError(f"{shown(item)} is not a range; write start:stop or start:stop:step")
    start, stop = _decimal(parts[0]), _decimal(parts[1])
    has_step = len(parts) == 3
    step = _decimal(parts[2]) if has_step else Decimal(1)
    if step <= 0 or stop < start:
        raise InputError(f"the range {shown(item)} is empty; write start:stop:step with start <= stop, step > 0")
    if has_step and start < stop < start + step and step > stop:
        raise InputError(f"{shown(item)} holds one value; the step comes last: {start}:{step}:{stop}")
    if (stop - start) / step >= limits.GRID_VALUES:
        raise _too_many()
    count = int((stop - start) / step) + 1
    return [str(start + index * step) for index in range(count)]


def expanded(raw: object) -> list[object]:
    """The items of a list, with each range written out."""
    values: list[object] = []
    for item in items(raw):
        values += _expand(item)
        if len(values) > limits.GRID_VALUES:
            raise _too_many()
    if not values:
        raise InputError("the list is empty; give values such as 5,10,20 or a range such as 1:64")
    return values


Number = TypeVar("Number", int, float)


def grid(parse_one: Callable[[object], Number]) -> Callable[[object], tuple[Number, ...]]:
    """A parser of `5,10,20`, `1:64`, `1:64:3` or a list of those, into sorted distinct values."""

    def parse(raw: object) -> tuple[Number, ...]:
        distinct = {parse_one(item) for item in expanded(raw)}
        return tuple(sorted(distinct))

    return parse


def scalar(raw: str) -> object:
    """The value of `key=value` typed on the command line: a number, true, false, none, or else text."""
    word = raw.strip()
    for convert in (int, float):
        try:
            return convert(word)
        except ValueError:
            pass
    return {"true": True, "false": False, "none": None}.get(word.lower(), word.strip("'\""))


def assignments(pairs: Iterable[str]) -> dict[str, object]:
    options: dict[str, object] = {}
    for pair in pairs:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not (key and equals and value):
            raise InputError(f"{shown(pair)} is not an option; write name=value")
        if key in options:
            raise InputError(f"the option {shown(key)} is given twice; keep one")
        options[key] = scalar(value)
    return options


def boolean(raw: object) -> bool:
    words = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}
    words |= {"1.0": True, "0.0": False}  # as pandas may hold them
    if folded(raw) not in words:
        raise InputError(f"{shown(raw)} is neither true nor false; write one of them")
    return words[folded(raw)]


def shape(raw: object) -> tuple[int, ...]:
    """`256x256`, or a list of sides."""
    sides = re.split(r"\s*[x×X*, ]\s*", raw.strip("() ,")) if isinstance(raw, str) else items(raw)
    return tuple(map(integer(1, limits.DIMENSION), sides))


def split_outside_brackets(text: str, mark: str = ",") -> list[str]:
    parts = [""]
    depth = 0
    for character in text:
        if character == "(":
            depth += 1
        elif character == ")":
            depth -= 1
        if character == mark and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def name_and_options(text: str) -> tuple[str, dict[str, object]]:
    """The parts of `romp(group=leading)`."""
    if not text.endswith(")"):
        return text, {}
    inline = re.fullmatch(r"(.*?)\(((?:[^()]|\([^()]*\))*)\)", text)  # the options may hold one level of brackets
    if inline is None:
        return text, {}
    name, options = inline.groups()
    return name.strip(), assignments(split_outside_brackets(options))
