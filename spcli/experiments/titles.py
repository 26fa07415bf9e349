"""What solvers, matrices, signals and noises are called in print. A table records it for its figures."""

from collections.abc import Sequence
from dataclasses import replace

from spcli._utils.components import Component, Options
from spcli.design.choice import Choice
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
        if family.options:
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
