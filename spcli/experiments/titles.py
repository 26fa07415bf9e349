"""What solvers, matrices, signals and noises are called in print. Tables and methods.md use these."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from spcli._utils.components import Component, Options
from spcli.design.choice import Choice, for_print
from spcli.design.tables import Axis, Table
from spcli.problems.registry import Family
from spcli.solvers.registry import Solver


def _option_in_words(title: str, value: object) -> str:
    if isinstance(value, bool):
        return title if value else f"no {title}"
    if isinstance(value, int | float):
        return f"{title} {value:g}"
    return f"{title}: {value}"


def options_in_words(component: Component, options: Options) -> str:
    """Such as `condition number 100, unit columns`."""
    phrases = []
    for name, value in options.items():
        title = component.options[name].title if name in component.options else ""
        phrases.append(_option_in_words(title or name.replace("_", " "), value))
    return ", ".join(phrases)


def general_title(solver: Solver) -> str:
    """Name a solver whatever it is told."""
    return "ℓ1" if solver.is_basis_pursuit else solver.title


def solver_title(solver: Solver, *, in_noise: bool, blocks: bool, joint: bool) -> str:
    """What a solver is told can make it an algorithm that goes by another name."""
    if solver.is_basis_pursuit and (in_noise or blocks or joint):
        norm = "ℓ2,1" if blocks or joint else "ℓ1"
        return f"{norm}-BPDN" if in_noise else norm
    if solver.is_bound:
        return solver.title
    if blocks:
        return f"Block {solver.title}"
    return f"Joint {solver.title}" if joint else solver.title


def _with_value_titles(axis: Axis, families: Sequence[Choice[Family]]) -> Axis:
    own = [family for family in families if family.kind.name == axis.name]
    if not own:
        return axis
    titles, details = {}, {}
    for family in own:
        if family.has_own_label:
            titles[family.label] = family.users_title
            continue
        titles[family.label] = family.component.title or family.builtin
        if family.options and family.label != family.builtin:
            details[family.label] = options_in_words(family.component, family.options)
    if len({(titles[label], details.get(label)) for label in titles}) < len(titles):  # only their labels differ
        return axis
    return replace(axis, value_titles=titles, value_details=details)


def with_family_titles(table: Table, families: Sequence[Choice[Family]]) -> Table:
    return replace(
        table,
        axes=[_with_value_titles(axis, families) for axis in table.axes],
        fixed=[(_with_value_titles(axis, families), value) for axis, value in table.fixed],
    )


def _value_text(value: object) -> str:
    if isinstance(value, Choice):
        return value.label
    return f"{value:g}" if isinstance(value, float) else str(value)


def grid_text(grid: Sequence[Any]) -> str:
    if len(grid) > 3 and all(isinstance(value, int | float) for value in grid):
        steps = [after - before for before, after in pairwise(grid)]
        if all(math.isclose(step, steps[0], rel_tol=1e-5, abs_tol=1e-8) for step in steps):
            return f"{grid[0]:g} to {grid[-1]:g} in steps of {steps[0]:g}"
    return ", ".join(map(_value_text, grid))


def family_text(choice: Choice[Family], varied: Mapping[str, str] | None = None) -> str:
    """A matrix, a signal or a noise, as methods.md says it. `varied` has the axis of each option that has one."""
    if choice.builtin:
        text = choice.component.description
        options = choice.component.resolve(choice.options)
        for general in ("scale", "unit_columns"):
            if general not in choice.options:
                options.pop(general, None)
    elif choice.plugin:
        text = f"drawn by {choice.plugin.label} (SHA-256 {choice.plugin.revision[:8]})"
        options = for_print(choice.options)
    else:
        return f"the fixed matrix {choice.label} (SHA-256 {choice.digest[:8]})"
    settings = [f"{name} = {_value_text(value)}" for name, value in options.items() if name not in (varied or ())]
    settings += [f"{name} as varied by {axis}" for name, axis in (varied or {}).items()]
    if settings:
        text += f" with {', '.join(settings)}"
    return text


def sweep_figure(metric: str, *, best: bool = False) -> str:
    """Name the file of a sweep's figure for this metric, or of its map of who is best."""
    return "sweep-" + re.sub(r"[^\w-]+", "-", metric).strip("-") + ("-best" if best else "")
