"""The `figure` setting: how figures look. None of it changes a number."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from spcli import values
from spcli.config.settings import setting
from spcli.errors import InputError, shown, unknown
from spcli.plugins.finding import beside

WIDTHS = {"column": 3.5, "page": 7.0}

Pairs = tuple[tuple[str, str], ...]


def _width(raw: object) -> float:
    try:
        return WIDTHS.get(values.folded(raw)) or values.number(2, 40)(str(raw).removesuffix("in"))
    except InputError:
        raise InputError(f"{shown(raw)} is not usable; give column, page, or inches from 2 to 40") from None


def _by_curve(raw: Any) -> Pairs:
    """A mapping, or `name=value` texts. A name may hold `=` inside its brackets."""
    if isinstance(raw, Mapping):
        return tuple((str(name), values.label(value)) for name, value in raw.items())
    pairs = []
    for text in map(values.text, [raw] if isinstance(raw, str) else values.items(raw)):
        parts = values.split_outside_brackets(text)
        for part in parts if all(len(values.split_outside_brackets(part, "=")) == 2 for part in parts) else [text]:
            name, *rest = values.split_outside_brackets(part, "=") or [""]
            if not rest:
                raise InputError(f"{shown(part)} names no value; write SOLVER=VALUE")
            pairs.append((name, values.label(part[part.index("=", len(name)) + 1 :])))
    return tuple(pairs)


def _names(raw: object) -> tuple[str, ...]:
    return tuple(values.split_outside_brackets(raw) if isinstance(raw, str) else map(values.text, values.items(raw)))


def _limits(raw: object) -> tuple[float | None, ...]:
    ends = raw.replace(":", ",").strip("[]() ").split(",") if isinstance(raw, str) else values.items(raw)
    parse: Callable[[object], float] = values.number(-1e300)
    limits = tuple(None if end is None or not str(end).strip() else parse(end) for end in ends)
    if len(limits) != 2 or limits[0] == limits[1]:
        raise InputError(f"{shown(raw)} is not a pair of limits; write LOW:HIGH, where one may be left out")
    return limits


def _style_file(raw: object, folder: Path) -> str:
    """A file, or the name of one of Matplotlib's own styles."""
    path = beside(folder, values.text(raw))
    return os.path.abspath(path) if os.path.isfile(path) else values.text(raw)


_scale = values.choice("scale", ("linear", "log"))


@dataclass(frozen=True)
class Style:
    width: float | None = setting(None, _width, "WIDTH", "column (3.5 in), page (7 in) or inches.")
    font: str | None = setting(None, values.text, "NAME", "A font family, such as serif or STIXGeneral.")
    font_size: float | None = setting(None, values.number(3, 40), "POINTS", "[default: 8]")
    style: str | None = setting(None, _style_file, "FILE", "A Matplotlib style file, or a style's name.", paths=True)
    labels: Pairs = setting((), _by_curve, "SOLVER=TEXT", "A curve's text in the legend.", flags=("--label",))
    colors: Pairs = setting((), _by_curve, "SOLVER=COLOR", "Its colour.", flags=("--color", "--colour", "--colours"))
    markers: Pairs = setting((), _by_curve, "SOLVER=MARKER", "Its marker, such as o or s.", flags=("--marker",))
    order: tuple[str, ...] = setting((), _names, "LIST", "Solvers to put first, in this order.")
    show: tuple[str, ...] = setting(
        (), _names, "LIST", "The only solvers to draw, in this order.", flags=("--solvers",)
    )
    xlim: tuple[float | None, ...] = setting((), _limits, "LOW:HIGH", "Limits of the x axis.")
    ylim: tuple[float | None, ...] = setting((), _limits, "LOW:HIGH", "Limits of the y axis.")
    xscale: str | None = setting(None, _scale, "SCALE", "linear or log.")
    yscale: str | None = setting(None, _scale, "SCALE", "linear or log.")
    title: bool = setting(True, values.boolean, help="The figure's title.")
    bands: bool = setting(True, values.boolean, help="The 95% bands.")
    guides: bool = setting(True, values.boolean, help="Lines from theory, and fits.")
    math: bool = setting(False, values.boolean, help="Render $\\ell_1$ in labels.")

    def changes(self) -> dict[str, Any]:
        """What differs from the default, as a config writes it."""
        changed = {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}
        pairs = {"labels", "colors", "markers"}
        return {k: dict(v) if k in pairs else list(v) if isinstance(v, tuple) else v for k, v in changed.items()}


def parse_style(raw: object, folder: Path = Path(), base: Style | None = None) -> Style:
    if isinstance(raw, Style):
        return raw
    if not isinstance(raw, Mapping):
        raise InputError(f"{shown(raw)} is not a mapping; write one such as {{width: column, title: false}}")
    by_name = {values.folded(field.name): field for field in fields(Style)}
    parsed: dict[str, Any] = vars(base or Style()).copy()
    for key, value in raw.items():
        if (field := by_name.get(values.folded(key).replace("colour", "color"))) is None:
            raise unknown("figure key", key, [field.name for field in fields(Style)])
        if value is not None:
            arguments = (folder,) if field.metadata["paths"] else ()
            parsed[field.name] = values.named(field.name, lambda v: field.metadata["parse"](v, *arguments), value)  # noqa: B023
    return Style(**parsed)
