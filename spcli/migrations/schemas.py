"""The schema of a folder that has none or an earlier one, or in whose tables something was renamed by hand.

Every release writes its columns in a known order, so what they hold is worked out here, and nowhere else.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from spcli._utils import limits, parsers
from spcli.config import yamlfile
from spcli.design.axes import FAMILIES, axis_name, axis_named
from spcli.design.choice import METRIC, Choice
from spcli.design.tables import Measure, SolverInfo, Table, Tables
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment
from spcli.experiments.solver_info import iteration_text
from spcli.experiments.titles import options_in_words, solver_title, with_family_titles
from spcli.io.csvfile import Row, Rows, grouped
from spcli.metrics.registry import METRICS
from spcli.problems.registry import Family
from spcli.solvers.registry import SOLVERS

_FIRST_VALUE_COLUMN = {"published": "points", "published-points": "value"}


def _columns_before(rows: Rows, column: str) -> list[str]:
    columns = list(rows[0])
    return columns[: columns.index(column)]


def _solver_info(row: Row, axes: list[str]) -> SolverInfo:
    label = row["solver"]
    algorithm = row.get("algorithm", label)
    options, method = row.get("options") or "", row.get("method") or ""
    info = SolverInfo(
        label=label,
        title=label,
        options=options,
        inferred=bool(row.get("rules")),
        told=row.get("told") or "",
        method=method,
    )
    if algorithm is None or algorithm not in SOLVERS:
        return info
    solver = SOLVERS[algorithm]
    has_own_label = label not in (algorithm, f"{algorithm}({options})"[: limits.LABEL_LENGTH])
    varied_options = [name for name in axes if name.startswith("solver.")]
    unmoved_by = [name for name in varied_options if not solver.option_named(name.removeprefix("solver."))]
    if "told_K" in axes and not solver.uses_K:
        unmoved_by.append("told_K")
    return replace(
        info,
        title=label if has_own_label else solver.title,
        algorithm=algorithm,
        title_hides_options=not has_own_label,
        is_bound=solver.is_bound,
        iteration=iteration_text(solver, "rises=continue" in options, method),
        is_plain_l1=solver.is_basis_pursuit and not options,
        unmoved_by=unmoved_by,
    )


def _solvers(rows: Rows, axes: list[str]) -> list[SolverInfo]:
    return [_solver_info(own[0], axes) for own in grouped(rows, "solver").values()]


def _measures(labels: list[str], config: Path) -> list[Measure]:
    """config.yaml says which metric a label stood for; without it, a built-in's name stands for that built-in."""
    names = {label: label for label in labels}
    with suppress(InputError, KeyError, TypeError):
        names |= {
            entry["label"]: entry["name"] for entry in yamlfile.read(config)["metrics"] if isinstance(entry, dict)
        }
    return [METRICS.get(names[label], METRIC.users_own).measure(label) for label in labels]


def _sweep(rows: dict[str, Rows], config: Path) -> Table:
    axes = _columns_before(rows["sweep"], "solver")
    described = rows.get("sweep-solvers", [])
    by_label = {row["solver"]: row for row in described}
    settings = described[0] if described else {}
    return Table(
        rows=rows["sweep"],
        keys=[*axes, "solver", "metric"],
        axes=[axis_named(name) for name in axes],
        fixed=[(axis_named(name), value) for name, value in settings.items() if axis_name(name) and name not in axes],
        measures=_measures(list(grouped(rows["sweep"], "metric")), config),
        has_exact_law=bool(settings.get("exact_law")),
        solvers=_solvers([by_label.get(row["solver"], row) for row in rows["sweep"]], axes),
    )


def _preset(layout: Table, rows: Rows) -> Table:
    axes = [axis for axis in layout.axes if axis.name in rows[0]]
    return replace(layout, rows=rows, axes=axes, solvers=_solvers(rows, []))


def _options_in(text: str) -> dict[str, object]:
    pairs = (part.partition("=") for part in parsers.split_outside_brackets(text))
    return {name.strip(): parsers.scalar(value) for name, _, value in pairs if value}


def _titled_solver(info: SolverInfo) -> SolverInfo:
    if info.algorithm not in SOLVERS or not info.title_hides_options:
        return info
    solver = SOLVERS[info.algorithm]
    told = info.told.split(", ")
    title = solver_title(
        solver, in_noise="‖e‖" in told, blocks="the blocks" in told, joint="the shared support" in told
    )
    return replace(info, title=title, options_in_words=options_in_words(solver, _options_in(info.options)))


def _titled_measure(measure: Measure) -> Measure:
    if measure.builtin not in METRICS:
        return measure
    return replace(measure, lowest=METRICS[measure.builtin].lowest, highest=METRICS[measure.builtin].highest)


def _builtin_families(table: Table) -> list[Choice[Family]]:
    """A built-in's usual label is its name and its options."""
    families = []
    for kind in FAMILIES.values():
        for label in {str(table.settings_of(row).get(kind.name)) for row in table.rows}:
            name, _, options = label.removesuffix(")").partition("(")
            if name in kind.registry:
                families.append(Choice(kind=kind, label=label, builtin=name, options=_options_in(options)))
    return families


def _is_nonnegative(config: Path) -> bool:
    with suppress(InputError):
        return bool(yamlfile.read(config).get("nonnegative"))
    return False


def with_titles(experiment: Experiment[Any], tables: Tables, config: Path) -> Tables:
    """With what the first schemas lack: titles in words, the ranges of measures, and the signals' sign."""
    table = tables[experiment.name]
    table = replace(
        table,
        axes=[axis_named(axis.name) for axis in table.axes],
        fixed=[(axis_named(axis.name), value) for axis, value in table.fixed],
        measures=[_titled_measure(measure) for measure in table.measures],
        solvers=[_titled_solver(solver) for solver in table.solvers],
        is_nonnegative=_is_nonnegative(config),
    )
    return tables | {experiment.name: with_family_titles(table, _builtin_families(table))}


def described(experiment: Experiment[Any], rows: dict[str, Rows], config: Path) -> Tables:
    tables = {name: Table(rows=own) for name, own in rows.items()}
    for name, column in _FIRST_VALUE_COLUMN.items():
        if name in rows:
            tables[name] = Table(rows=rows[name], keys=_columns_before(rows[name], column))
    if experiment.name == "sweep":
        tables["sweep"] = _sweep(rows, config)
    else:
        tables[experiment.name] = _preset(experiment.layout, rows[experiment.name])
    return with_titles(experiment, tables, config)
