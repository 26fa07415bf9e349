"""The settings that a sweep can vary: how each is parsed, and what tables call it."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from spcli._utils import limits, parsers
from spcli.config.choices import parse_choices
from spcli.design.choice import MATRIX, NOISE, SIGNAL, Kind
from spcli.design.tables import Axis
from spcli.exceptions import InputError, shown
from spcli.problems.registry import Family
from spcli.solvers.registry import SOLVERS

Axes = dict[str, tuple[Any, ...]]
"""The values of each axis: numbers, words, or the choices of a family."""

dimension = parsers.integer(1, limits.DIMENSION)
level = parsers.number(0, 1e12)
_share = parsers.number(0, 1, above=True)


def K_factor(raw: object) -> float | str:
    if raw is None or parsers.folded(raw) == "none":
        return "none"
    return parsers.number(0, 1000, above=True)(raw)


class Quantity(NamedTuple):
    """An axis whose values are numbers."""

    axis: Axis
    parse: Callable[[object], Any]
    help: str


_QUANTITIES = (
    Quantity(
        Axis(name="K", title="sparsity K"),
        dimension,
        help="The number of non-zero entries of x. Points with K above m are left out, with a warning.",
    ),
    Quantity(
        Axis(name="m", title="measurements m"),
        dimension,
        help="The number of measurements, which is the number of rows of Φ.",
    ),
    Quantity(
        Axis(name="N", title="signal length N"), dimension, help="The length of x, which is the number of columns of Φ."
    ),
    Quantity(
        Axis(name="snr", title="SNR (dB)", phrase="SNR {} dB"),
        parsers.number(-200, 300),
        help="The size of the noise, as ‖Φx‖²/‖e‖² in dB. Every trial has exactly this ratio.",
    ),
    Quantity(
        Axis(name="level", title="perturbation level", phrase="level {}"),
        level,
        help="The size of the noise, as the root-mean-square of ‖e‖. Student's t may have none, so there it is "
        "‖e‖ exactly.",
    ),
    Quantity(
        Axis(name="told_K", title="K told / true K", phrase="told {}·K", phrase_for_none="not told K"),
        K_factor,
        help="The K that solvers are told, as a factor on the true K. With `none`, they are not told K.",
    ),
    Quantity(
        Axis(name="vectors", title="measurement vectors"),
        parsers.integer(1, 10_000),
        help="The number of columns of y, which share one support.",
    ),
    Quantity(
        Axis(name="block", title="block size", phrase="block size {}"),
        dimension,
        help="The size of the blocks in which the support is drawn.",
    ),
    Quantity(
        Axis(name="sigma", title="noise σ", symbol="σ", may_span_decades=True),
        level,
        help="The size of the noise, as the standard deviation of an entry, outliers included. For Student's t "
        "it is the scale.",
    ),
    Quantity(
        Axis(name="separation", title="least separation", phrase="separation {}"),
        dimension,
        help="The least distance between the indices of two non-zero entries. The support is uniform among those "
        "that keep it.",
    ),
    Quantity(
        Axis(name="delta", title="undersampling δ = m/N", symbol="δ"),
        _share,
        help="The ratio m/N, in place of m, which is rounded to the nearest whole number.",
    ),
    Quantity(
        Axis(name="rho", title="sparsity ρ = K/m", symbol="ρ"),
        _share,
        help="The ratio K/m, in place of K, which is rounded to the nearest whole number.",
    ),
    Quantity(
        Axis(name="iteration", title="iteration", phrase="iteration {}", when_unmoved="no iterates"),
        parsers.integer(1, 10**9),
        help="The iteration after which each solver's estimate is scored.",
    ),
)
QUANTITIES = {quantity.axis.name: quantity for quantity in _QUANTITIES}
FAMILIES: dict[str, Kind[Family]] = {kind.name: kind for kind in (SIGNAL, MATRIX, NOISE)}
OWNERS = ("solver", *FAMILIES)
"""Whose options can be axes, as in `solver.step`. One solver's label can stand there too."""
AXIS_NAMES = ", ".join([*QUANTITIES, *FAMILIES, *(f"{owner}.OPTION" for owner in (*OWNERS, "LABEL"))])

_OTHER_AXES = (
    Axis(name="signal", title="signal", phrase="{} signals", prefers_panels=True),
    Axis(name="matrix", title="matrix", phrase="{} matrix", prefers_panels=True),
    Axis(name="noise", title="noise", phrase="{} noise", prefers_panels=True),
    Axis(
        name="perturbation",
        title="perturbed vector",
        phrase="{} perturbed",
        value_titles={"signal": "x", "measurement": "y"},
    ),
)
_AXES = {axis.name: axis for axis in (*(quantity.axis for quantity in _QUANTITIES), *_OTHER_AXES)}


def _option_title(owner: str, option: str) -> str:
    words = option.replace("_", " ")
    if owner == "solver":
        return words
    if owner not in FAMILIES:  # one solver's label
        return f"{words} of {SOLVERS[owner].title if owner in SOLVERS else owner}"
    declared = [family.options[option] for family in FAMILIES[owner].registry.values() if option in family.options]
    return next((own.title for own in declared if own.title), f"{owner} {words}")


def axis_named(name: str) -> Axis:
    if name in _AXES:
        return _AXES[name]
    owner, dot, option = name.rpartition(".")
    title = _option_title(owner, option) if dot else name
    return Axis(name=name, title=title, symbol=title, may_span_decades=True)


def axis_name(typed: object) -> str | None:
    """The proper spelling of an axis that a sweep can vary."""
    owner, dot, option = str(typed).strip().rpartition(".")
    if not dot:
        by_folded = {parsers.folded(name): name for name in (*QUANTITIES, *FAMILIES)}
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
    parse = QUANTITIES[name].parse if name in QUANTITIES else _option_value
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
