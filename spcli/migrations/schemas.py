"""What the tables of a folder hold, where its schema is an earlier one, is missing, or no longer fits their rows.

Every release writes its columns in a known order, so what they hold is worked out here, and nowhere else.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from spcli._utils import limits, parsers
from spcli.config import yamlfile
from spcli.config.axes import axis_name
from spcli.design.axes import FAMILIES, axis_named
from spcli.design.choice import METRIC, Choice, measure_of
from spcli.design.tables import Measure, SolverInfo, Table, Tables
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment
from spcli.experiments.solver_info import iteration_text
from spcli.experiments.titles import options_in_words, solver_title, with_family_titles
from spcli.io.csvfile import Row, Rows, grouped, read_csv
from spcli.metrics.registry import METRICS
from spcli.problems.registry import Family
from spcli.solvers.registry import SOLVERS

# Before version 3, a column was text if it had one of these names.
_TEXT_COLUMNS = [
    *("signal", "matrix", "noise", "perturbation", "metric", "axis", "model", "setting", "option"),
    *("solver", "solver_a", "solver_b", "better_solver", "algorithm", "options", "method", "told", "rules"),
    *("status", "error", "verdict", "test", "better", "scenario", "rival", "tuned", "command"),
]
# The keys of these tables stand before this column.
_FIRST_VALUE_COLUMN = {"published": "points", "published-points": "published", "paired": "trials"}


def in_todays_format(schema: dict[str, Any]) -> dict[str, Any]:
    if schema["version"] < 3:
        for table in schema["tables"].values():
            table |= {"text_columns": _TEXT_COLUMNS, "best_rank": "rank_low" if table.get("derived") else ""}
            for measure in table.get("measures", []):
                measure["has_direction"] = not measure["direction_is_assumed"]
    return schema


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
    told = info.told.split(", ")
    title = solver_title(
        solver, in_noise="‖e‖" in told, blocks="the blocks" in told, joint="the shared support" in told
    )
    return replace(
        info,
        title=label if has_own_label else title,
        options_in_words=options_in_words(solver, _options_in(options)),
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
    return [
        replace(
            measure_of(Choice(kind=METRIC, label=label, builtin=name if name in METRICS else "")), success_column=""
        )
        for label, name in names.items()
        if label in labels
    ]


def _sweep(rows: Rows, described: Rows, config: Path) -> Table:
    axes = _columns_before(rows, "solver")
    by_label = {row["solver"]: row for row in described}
    settings = described[0] if described else {}
    return Table(
        rows=rows,
        keys=[*axes, "solver", "metric"],
        axes=[axis_named(name) for name in axes],
        fixed=[(axis_named(name), value) for name, value in settings.items() if axis_name(name) and name not in axes],
        measures=_measures(list(grouped(rows, "metric")), config),
        has_exact_law=bool(settings.get("exact_law")),
        solvers=_solvers([by_label.get(row["solver"], row) for row in rows], axes),
    )


def _preset(layout: Table, rows: Rows) -> Table:
    axes = [axis for axis in layout.axes if axis.name in rows[0]]
    return replace(layout, rows=rows, axes=axes, solvers=_solvers(rows, []))


def _options_in(text: str) -> dict[str, object]:
    pairs = (part.partition("=") for part in parsers.split_outside_brackets(text))
    return {name.strip(): parsers.scalar(value) for name, _, value in pairs if value}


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


def is_readable(experiment: Experiment[Any], folder: Path) -> bool:
    """Whether the folder's file of that name can be read as the experiment's main table."""
    with suppress(InputError):
        return bool(read_csv(folder / f"{experiment.name}.csv", _TEXT_COLUMNS, experiment.required_columns))
    return False


def _side_tables(paths: Mapping[str, Path]) -> Tables:
    """A file that is not such a table may be the user's own, and is passed over."""
    tables = {}
    for name, path in paths.items():
        with suppress(InputError, ValueError):
            rows = read_csv(path, _TEXT_COLUMNS)
            keys = _columns_before(rows, _FIRST_VALUE_COLUMN[name]) if name in _FIRST_VALUE_COLUMN else []
            tables[name] = Table(rows=rows, keys=[key for key in keys if key != "value"])
    return tables


def inferred(experiment: Experiment[Any], paths: Mapping[str, Path], config: Path) -> Tables:
    """Read the tables at these paths, and work out their schema from their columns."""
    rows = read_csv(paths[experiment.name], _TEXT_COLUMNS, experiment.required_columns)
    tables = _side_tables({name: path for name, path in paths.items() if name != experiment.name})
    if experiment.name == "sweep":
        main = _sweep(rows, tables.get("sweep-solvers", Table()).rows, config)
    else:
        main = _preset(experiment.layout, rows)
    main = replace(main, is_nonnegative=_is_nonnegative(config))
    return {experiment.name: with_family_titles(main, _builtin_families(main))} | tables
