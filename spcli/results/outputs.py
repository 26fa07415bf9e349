"""A results folder's tables: writing them, and reading them back."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from spcli._utils.files import MARK, is_file
from spcli.design.tables import Table, Tables
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment
from spcli.experiments.registry import EXPERIMENTS
from spcli.io.csvfile import read_csv, write_csv
from spcli.migrations import folders, schemas
from spcli.results import filenames
from spcli.results.ownership import OwnedFiles

_SCHEMA_VERSION = 2  # the first has no number


def file_of(folder: Path, experiment: Experiment[Any], name: str) -> Path:
    """Where the folder keeps that file of this experiment."""
    latest = filenames.experiment_of(folder / filenames.CONFIG)
    if name in filenames.SHARED_FILES and latest not in (None, experiment.name):
        return folder / filenames.kept_name(name, experiment.name)
    return folder / name


def experiments_in(folder: Path) -> list[Experiment[Any]]:
    present = [name for name in EXPERIMENTS if is_file(folder / f"{name}.csv")]
    if not present:
        raise InputError(f"{folder} holds no table such as phase-transition.csv; name the --out folder of a run")
    owned = OwnedFiles(folder, "run")
    # A user's table may share a name with one of ours. If there is no other, reading it says what it lacks.
    ours = [
        name
        for name in present
        if owned.owns(f"{name}.csv") or folders.has_released_columns(folder / f"{name}.csv", name)
    ]
    return [EXPERIMENTS[name] for name in ours or present]


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and math.isnan(value) else value


def plain_tables(tables: Tables) -> Tables:
    """Python's own numbers, None for a value that does not exist, and no empty tables."""
    return {
        name: table.with_rows([{column: _plain(value) for column, value in row.items()} for row in table.rows])
        for name, table in tables.items()
        if table.rows
    }


def _side_tables(experiment: Experiment[Any]) -> tuple[str, ...]:
    return (*experiment.other_tables, *filenames.SHARED_TABLES)


def write_tables(owned: OwnedFiles, experiment: Experiment[Any], tables: Tables) -> None:
    for name, table in tables.items():
        with owned.writing(f"{name}.csv") as path:
            write_csv(path, list(table.rows[0]), (row.values() for row in table.rows))
    schema = {
        "about": f"{MARK}. It says what the tables hold.",
        "version": _SCHEMA_VERSION,
        "tables": {name: table.schema() for name, table in tables.items()},
    }
    owned.write_text(filenames.schema_name(experiment.name), json.dumps(schema, ensure_ascii=False) + "\n")
    for name in _side_tables(experiment):
        if name not in tables:  # an earlier run's would pass for this one's
            owned.discard(f"{name}.csv")


def _read_schemas(path: Path) -> tuple[Tables, int]:
    """Tables with no rows yet, and the schema's version."""
    try:
        written = json.loads(path.read_bytes())
        tables = {name: Table.from_schema(schema) for name, schema in written["tables"].items()}
        return tables, int(written.get("version", 1))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged; run its experiment again to rewrite it") from None


def read_tables(folder: Path, experiment: Experiment[Any]) -> Tables:
    """They are read as they are now. Where someone has renamed things in them, their schema no longer applies."""
    rows = {experiment.name: read_csv(folder / f"{experiment.name}.csv", experiment.columns)}
    paths = {name: file_of(folder, experiment, f"{name}.csv") for name in _side_tables(experiment)}
    config = file_of(folder, experiment, filenames.CONFIG)
    schema_path = folder / filenames.schema_name(experiment.name)
    if not (folders.has_mark(schema_path) or OwnedFiles(folder, "run").owns(schema_path.name)):
        rows |= {name: read_csv(path) for name, path in paths.items() if folders.has_released_columns(path, name)}
        return schemas.described(experiment, rows, config)
    by_name, version = _read_schemas(schema_path)
    rows |= {name: read_csv(path) for name, path in paths.items() if name in by_name and is_file(path)}
    tables = {name: by_name[name].with_rows(own) for name, own in rows.items() if name in by_name}
    if experiment.name in tables and tables[experiment.name].describes_its_rows():
        return tables if version >= _SCHEMA_VERSION else schemas.with_titles(experiment, tables, config)
    return schemas.described(experiment, rows, config)


def write_record(owned: OwnedFiles, record: dict[str, Any]) -> None:
    owned.write_text(filenames.RECORD, json.dumps(record, indent=2, ensure_ascii=False) + "\n")


def discard_other_figures(owned: OwnedFiles, experiment: Experiment[Any], wanted: Iterable[str]) -> None:
    """Discard those figures of the folder's present tables that the new run will not draw."""
    try:
        present = experiment.charts(read_tables(owned.folder, experiment))
    except (InputError, TypeError, ValueError, KeyError, ZeroDivisionError):  # no table yet, or an edited one
        return
    for file_name in filenames.figure_files(sorted(set(present) - set(wanted))):
        owned.discard(file_name)
