"""The `vary` setting: a sweep's axes and their values."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from spcli import values
from spcli.config.choice import parse_choices
from spcli.config.models import K_factor, dimension, level
from spcli.errors import InputError, shown

Axes = tuple[tuple[str, tuple[Any, ...]], ...]


class Axis(NamedTuple):
    """One that is a field of `Point`, or `told_K`."""

    title: str
    parse: Callable[[object], Any]


AXES = {
    "K": Axis("sparsity K", dimension),
    "m": Axis("measurements m", dimension),
    "N": Axis("length N", dimension),
    "snr": Axis("SNR, dB", values.number(-200, 300)),
    "level": Axis("perturbation level", level),
    "told_K": Axis("K told / true K", K_factor),
    "vectors": Axis("measurement vectors", values.integer(1, 10_000)),
    "block": Axis("block size", dimension),
}
FAMILIES = ("signal", "matrix")
_OWNERS = ("solver", "matrix", "signal")


def axis_name(typed: object) -> str | None:
    owner, dot, option = str(typed).strip().partition(".")
    if dot:
        return f"{owner.lower()}.{option}" if owner.lower() in _OWNERS and option.isidentifier() else None
    return {values.folded(name): name for name in (*AXES, *FAMILIES)}.get(values.folded(typed))


def axis_values(name: str, raw: object, folder: Path = Path()) -> tuple[Any, ...]:
    if name in FAMILIES:
        return parse_choices(name, raw, folder)
    given = values.expanded(raw)
    if name in AXES:
        parsed = [AXES[name].parse("none" if value is None else value) for value in given]
    else:
        parsed = [
            values.scalar(value) if isinstance(value, str) else getattr(value, "item", lambda v=value: v)()
            for value in given
        ]
    if not all(isinstance(value, str | int | float | None) for value in parsed):
        raise InputError("its values must be numbers or words; list them as 1,2,5 or 1:5")
    parsed = list(dict.fromkeys(parsed))
    return tuple(sorted(parsed) if all(isinstance(value, int | float) for value in parsed) else parsed)


def parse_axes(raw: object, folder: Path = Path()) -> Axes:
    """A mapping from axes to values, or `axis=values` texts."""
    pairs: list[tuple[object, object]] = []
    for entry in [raw] if isinstance(raw, str | Mapping) else values.items(raw):
        if not isinstance(entry, Mapping) and "=" not in str(entry):
            raise InputError(f"{shown(entry)} gives no values; write an axis as m=40:120:10")
        pairs += entry.items() if isinstance(entry, Mapping) else [str(entry).partition("=")[::2]]
    axes: dict[str, tuple[Any, ...]] = {}
    for typed, given in pairs:
        if (name := axis_name(typed)) is None:
            choices = ", ".join([*AXES, *FAMILIES, *(f"{owner}.OPTION" for owner in _OWNERS)])
            raise InputError(f"unknown axis {shown(typed)}; choose from {choices}")
        if name in axes:
            raise InputError(f"{name} is varied twice; list all its values once")
        axes[name] = values.named(name, lambda given: axis_values(name, given, folder), given)
    return tuple(axes.items())
