"""From the text of `--vary` and `--tune` to axes and their values."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spcli._utils import parsers
from spcli.config.choices import parse_choices
from spcli.design.axes import ALL_QUANTITIES, AXIS_NAMES, FAMILIES, OWNERS, Axes
from spcli.design.options import ALL
from spcli.exceptions import InputError, shown


def axis_name(typed: object) -> str | None:
    """The proper spelling of an axis that a sweep can vary."""
    owner, dot, option = str(typed).strip().rpartition(".")
    if not dot:
        by_folded = {parsers.folded(name): name for name in (*ALL_QUANTITIES, *FAMILIES)}
        return by_folded.get(parsers.folded(typed))
    if not (owner and option.isidentifier()):
        return None
    return f"{owner.lower() if owner.lower() in OWNERS else owner}.{option}"


def _option_value(raw: object) -> object:
    value = parsers.scalar(raw) if isinstance(raw, str) else raw
    if hasattr(value, "item"):  # a NumPy scalar
        value = value.item()
    if not isinstance(value, str | int | float | None):
        raise InputError("its values must be numbers or words; list them as 1,2,5 or 1:5")
    return value


def axis_values(name: str, raw: object, folder: Path = Path()) -> tuple[Any, ...]:
    """Numbers are sorted; anything else stays in the order given."""
    if name in FAMILIES:
        return parse_choices(FAMILIES[name], raw, folder)
    parse = ALL_QUANTITIES[name].parse if name in ALL_QUANTITIES else _option_value
    distinct = list(dict.fromkeys(parse(value) for value in parsers.expanded(raw)))
    if all(isinstance(value, int | float) for value in distinct):
        distinct.sort()
    return tuple(distinct)


def named_values(entries: list[object], example: str) -> list[tuple[object, object]]:
    """From mappings, and from `name=values` texts."""
    pairs: list[tuple[object, object]] = []
    for entry in entries:
        if isinstance(entry, Mapping):
            pairs += entry.items()
            continue
        typed, *given = parsers.split_outside_brackets(str(entry), "=") or [""]  # labels and values may hold one too
        if "=" not in str(entry):
            raise InputError(f"{shown(entry)} gives no values; write it as {example}")
        pairs.append((typed, "=".join(given)))
    return pairs


def parse_axes(raw: object, folder: Path = Path()) -> Axes:
    """A mapping from axes to values, or `axis=values` texts."""
    axes: Axes = {}
    entries: list[object] = [raw] if isinstance(raw, str | Mapping) else parsers.items(raw)
    for typed, given in named_values(entries, example="m=40:120:10"):
        name = axis_name(typed)
        if name is None:
            raise InputError(f"unknown axis {shown(typed)}; choose from {AXIS_NAMES}")
        if name in axes:
            raise InputError(f"{name} is varied twice; list all its values once")
        try:
            axes[name] = axis_values(name, given, folder)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return axes


def parse_tuning(raw: object) -> Axes:
    """`LABEL.OPTION=VALUES` texts, or a mapping of the same; and the word `all`, which has no values."""
    entries: list[object] = [raw] if isinstance(raw, str | Mapping) else parsers.items(raw)
    listed = [entry for entry in entries if parsers.folded(entry) != ALL]
    tuning: Axes = {} if len(listed) == len(entries) else {ALL: (True,)}
    for typed, given in named_values(listed, example="htp.step=0.5,1,2"):
        name = str(typed).strip()
        label, _, option = name.rpartition(".")
        if name == ALL:
            tuning[ALL] = (True,)
        elif not (label and option.isidentifier()):
            raise InputError(f"{shown(typed)} names no solver and option; write it as htp.step=0.5,1,2, or write all")
        elif name in tuning:
            raise InputError(f"{name} is tuned twice; list all its values once")
        else:
            tuning[name] = axis_values(name, given)
    return tuning
