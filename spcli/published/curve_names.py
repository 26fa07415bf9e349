"""Which of a sweep's curves does a legend's name, such as `OMP (K = 20)`, stand for?"""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from spcli.design.tables import Cell
from spcli.exceptions import InputError, shown
from spcli.published.frame import Frame
from spcli.solvers.registry import SOLVERS

_SKIP = "none"
_SETTING = re.compile(r"([^\W\d][\w.]*)\s*=\s*([-+]?[\w.]+(?:-\w+)*)(?:\s*dB)?")
_SPELLED_OUT = {
    "l1": (
        "BP",
        "basis pursuit",
        "LP",
        "linear programming",
        "l1 minimization",
        "l1 minimisation",
        "l1-min",
        "l1-magic",
    ),
    "sp": ("subspace pursuit",),
    "omp": ("orthogonal matching pursuit",),
    "romp": ("regularized OMP",),
    "htp": ("hard thresholding pursuit",),
    "iht": ("iterative hard thresholding",),
    "reweighted-l1": ("RWL1", "IRL1"),
}


class Meaning(NamedTuple):
    """What one name says."""

    words: str
    """All but its settings."""
    at: dict[str, Cell]
    is_elsewhere: bool
    """It states a setting that the sweep does not have."""


class Identified(NamedTuple):
    places: dict[int, dict[str, Cell]]
    """The solver and the value of each further axis, by the index of the curve."""
    remarks: list[str]


def _plain(name: str) -> str:
    """Without case, punctuation or TeX: `$\\ell_1$-LP` is `l1lp`. A sign such as that of `OMP+` makes another name."""
    text = unicodedata.normalize("NFKC", name).casefold().replace("\\ell", "l")
    return re.sub(r"[^\w+*]|_", "", text)


def _is_value(ours: Cell, text: str) -> bool:
    if not isinstance(ours, int | float):
        return _plain(str(ours)) == _plain(text)
    try:
        return math.isclose(ours, float(text.removesuffix("dB")))
    except ValueError:
        return False


def _setting_called(word: str, frame: Frame) -> str | None:
    """An option's axis, such as `solver.step`, also goes by the option's name."""
    for name in (*frame.further_axes, *frame.fixed):
        if _plain(word) in (_plain(name), _plain(name.rpartition(".")[2])):
            return name
    return None


def _meaning(name: str, frame: Frame) -> Meaning:
    if name in [solver.label for solver in frame.solvers]:
        return Meaning(name, {}, is_elsewhere=False)
    words = name
    at: dict[str, Cell] = {}
    is_elsewhere = False
    for stated in _SETTING.finditer(name):
        setting = _setting_called(stated[1], frame)
        if setting is None:
            continue
        words = words.replace(stated[0], " ")
        ours = frame.axes[setting] if setting in frame.axes else [frame.fixed[setting]]
        same = [value for value in ours if _is_value(value, stated[2])]
        if not same:
            is_elsewhere = True
        elif setting in frame.axes:
            at[setting] = same[0]
    for axis in frame.further_axes:
        families = [value for value in frame.axes[axis] if isinstance(value, str)]
        for family in sorted(families, key=len, reverse=True):  # complex-gaussian before gaussian
            pattern = re.compile(rf"(?i)\b{re.escape(family)}\b")
            if axis not in at and pattern.search(words):
                at[axis] = family
                words = pattern.sub(" ", words, count=1)
    return Meaning(words, at, is_elsewhere)


def _algorithms_called(words: str) -> list[str]:
    return [
        algorithm
        for algorithm, solver in SOLVERS.items()
        if _plain(words) in map(_plain, (algorithm, solver.title, *_SPELLED_OUT.get(algorithm, ())))
    ]


def _solvers_called(words: str, frame: Frame) -> list[str]:
    """A label comes before an algorithm's name."""
    labelled = [solver.label for solver in frame.solvers if _plain(solver.label) == _plain(words)]
    algorithms = _algorithms_called(words)
    return labelled or [solver.label for solver in frame.solvers if solver.builtin in algorithms]


def _question(asked: str, example: str, names: Sequence[str]) -> InputError:
    listed = shown(", ".join(names), 120)
    return InputError(
        f"{asked}? Give --published-names a name for each of {listed} in turn, "
        f"such as {example!r}, or {_SKIP} to skip it"
    )


def _place(name: str, solver: str, meaning: Meaning, frame: Frame, names: Sequence[str]) -> dict[str, Cell]:
    place: dict[str, Cell] = {"solver": solver}
    for axis in frame.further_axes:
        values = frame.axes[axis]
        if axis not in meaning.at and len(values) > 1:
            raise _question(f"at which {axis} is the curve {shown(name)}", f"{solver} {axis}={values[0]}", names)
        place[axis] = meaning.at.get(axis, values[0])
    return place


def _place_text(place: dict[str, Cell]) -> str:
    return " ".join(str(value) if name == "solver" else f"{name}={value}" for name, value in place.items())


def identified(names: Sequence[str], frame: Frame) -> Identified:
    labels = [solver.label for solver in frame.solvers]
    meanings = {index: _meaning(name, frame) for index, name in enumerate(names) if _plain(name) != _SKIP}
    called = {index: _solvers_called(meaning.words, frame) for index, meaning in meanings.items()}
    named = {solvers[0] for solvers in called.values() if len(solvers) == 1}
    unnamed = [label for label in labels if label not in named]
    has_several_solvers = len({_plain(meaning.words) for meaning in meanings.values()}) > 1

    places: dict[int, dict[str, Cell]] = {}
    remarks = []
    for index, meaning in meanings.items():
        name, solvers = names[index], called[index]
        if meaning.is_elsewhere:
            remarks.append(f"left out the curve {shown(name)}, which is at another setting")
            continue
        if not solvers and (_algorithms_called(meaning.words) or not unnamed):
            remarks.append(f"left out the curve {shown(name)}, which names no solver of this sweep")
            continue
        candidates = solvers or labels
        if len(candidates) > 1 or (not solvers and has_several_solvers):
            raise _question(f"which solver is the curve {shown(name)}", (solvers or unnamed)[0], names)
        place = _place(name, candidates[0], meaning, frame, names)
        for other, taken in places.items():
            if taken == place:
                text = _place_text(place)
                raise _question(f"is {shown(names[other])} or {shown(name)} the curve of {text}", text, names)
        places[index] = place
        if not solvers or _plain(meaning.words) != _plain(candidates[0]):
            remarks.append(f"took the curve {shown(name)} for {_place_text(place)}")
    if not places:
        raise _question(f"which curve is one of this sweep's, whose solvers are {', '.join(labels)}", labels[0], names)
    return Identified(places, remarks)
