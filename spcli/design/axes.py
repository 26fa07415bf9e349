"""The settings that a sweep can vary, and what tables call them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median
from typing import Any

from spcli._utils import limits, parsers
from spcli.design.choice import MATRIX, NOISE, PROBLEM, SIGNAL, Kind
from spcli.design.tables import Axis
from spcli.problems.model import MODEL_QUANTITIES
from spcli.problems.quantities import Quantity
from spcli.problems.registry import Family
from spcli.solvers.registry import SOLVERS

Axes = dict[str, tuple[Any, ...]]
"""The values of each axis: numbers, words, or the choices of a family."""

_share = parsers.number(0, 1, above=True)


def K_factor(raw: object) -> float | str:
    if raw is None or parsers.folded(raw) == "none":
        return "none"
    return parsers.number(0, 1000, above=True)(raw)


QUANTITIES: dict[str, Quantity] = MODEL_QUANTITIES | {
    "delta": Quantity(
        parse=parsers.number(0, limits.DIMENSION, above=True),
        title="undersampling δ = m/N",
        symbol="δ",
        help="The ratio m/N, in place of m, which is rounded to the nearest whole number.",
    ),
    "rho": Quantity(
        parse=_share,
        title="sparsity ρ = K/m",
        symbol="ρ",
        help="The ratio K/m, in place of K, which is rounded to the nearest whole number.",
    ),
}
"""The numbers that describe a problem."""
SOLVING_QUANTITIES = {
    "told_K": Quantity(
        parse=K_factor,
        title="given K / true K",
        phrase="given {}·K",
        help="The K that solvers are given, as a factor on the true K. With `none`, they are not given K.",
    ),
    "iteration": Quantity(
        parse=parsers.integer(1, 10**9),
        title="iteration",
        phrase="iteration {}",
        help="The iteration after which each solver's estimate is scored.",
    ),
}
"""Those that describe how it is solved."""
ALL_QUANTITIES = QUANTITIES | SOLVING_QUANTITIES
FAMILIES: dict[str, Kind[Family]] = {kind.name: kind for kind in (SIGNAL, MATRIX, NOISE, PROBLEM)}
OWNERS = ("solver", *FAMILIES)
"""Whose options can be axes, as in `solver.step`. One solver's label can stand there too."""
AXIS_NAMES = ", ".join([*ALL_QUANTITIES, *FAMILIES, *(f"{owner}.OPTION" for owner in (*OWNERS, "LABEL"))])

_OTHER_AXES = (
    Axis(name="signal", title="signal", phrase="{} signals", prefers_panels=True),
    Axis(name="matrix", title="matrix", phrase="{} matrix", prefers_panels=True),
    Axis(name="noise", title="noise", phrase="{} noise", prefers_panels=True),
    Axis(name="problem", title="problem", phrase="{}", prefers_panels=True),
    Axis(
        name="perturbation",
        title="perturbed vector",
        phrase="{} perturbed",
        value_titles={"signal": "x", "measurement": "y"},
    ),
)
_AXES = {
    name: Axis(name=name, title=own.title, phrase=own.phrase, symbol=own.symbol, may_span_decades=own.may_span_decades)
    for name, own in ALL_QUANTITIES.items()
} | {axis.name: axis for axis in _OTHER_AXES}
_AXES["told_K"] = replace(_AXES["told_K"], phrase_for_none="not given K")
_AXES["iteration"] = replace(_AXES["iteration"], when_unmoved="no iterates")


_GREEK_NAMES = "alpha beta gamma delta epsilon eta theta kappa lam lambda mu nu rho sigma tau omega"
_GREEK = dict(zip(_GREEK_NAMES.split(), "αβγδεηθκλλμνρστω", strict=True))


def _option_title(owner: str, option: str) -> str:
    words = _GREEK.get(option, option.replace("_", " "))
    if owner in ("solver", PROBLEM.name):
        return words
    if owner not in FAMILIES:  # one solver's label
        return f"{words} of {SOLVERS[owner].title if owner in SOLVERS else owner}"
    declared = [family.options[option] for family in FAMILIES[owner].registry.values() if option in family.options]
    return next((own.title for own in declared if own.title), f"{owner} {words}")


def is_logarithmic(values: Sequence[float]) -> bool:
    """Whether ascending values, such as 64, 128, 256 or 1, 2, 5, 10, are meant for a logarithmic axis."""

    def unevenness(places: Iterable[float]) -> float:
        steps = [high - low for low, high in pairwise(places)]
        return max(steps) / min(steps)

    if len(values) < 3 or values[0] <= 0:
        return False
    spans_decades = values[-1] >= 30 * values[0] and values[-1] > 8 * median(values)
    return spans_decades or 1.5 * unevenness(map(math.log, values)) < unevenness(values)


def axis_named(name: str) -> Axis:
    if name in _AXES:
        return _AXES[name]
    owner, dot, option = name.rpartition(".")
    title = _option_title(owner, option) if dot else name
    return Axis(name=name, title=title, symbol=title, may_span_decades=True)
