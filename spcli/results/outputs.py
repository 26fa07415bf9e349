"""A results folder's tables: writing them, and reading them back."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from spcli._utils.files import MARK, has_mark, is_file
from spcli.design.tables import Tables
from spcli.exceptions import InputError
from spcli.experiments.experiment import Experiment
from spcli.io.csvfile import Rows, read_csv, write_csv
from spcli.migrations import schemas
from spcli.registry import EXPERIMENTS
from spcli.results import filenames
from spcli.results.ownership import OwnedFiles

_SCHEMA_VERSION = 3


class _Schema(msgspec.Struct):
    about: str
    version: int
    tables: Tables


def file_of(folder: Path, experiment: Experiment[Any], name: str) -> Path:
    """Where the folder keeps that file of this experiment."""
    latest = filenames.experiment_of(folder / filenames.CONFIG)
    if name in filenames.SHARED_FILES and latest not in (None, experiment.name):
        return folder / filenames.kept_name(name, experiment.name)
    return folder / name


def experiments_in(folder: Path) -> list[Experiment[Any]]:
    present = [name for name in EXPERIMENTS if is_file(folder / f"{name}.csv")]
    if not present and is_file(folder / filenames.PAPER_INDEX):
        raise InputError(f"{folder} is a whole paper; name one of the runs that {folder / filenames.PAPER_INDEX} lists")
    if not present:
        raise InputError(f"{folder} holds no table such as phase-transition.csv; name the --out folder of a run")
    owned = OwnedFiles(folder, "run")
    # A user's table may share a name with one of ours. If there is no other, reading it says what it lacks.
    ours = [name for name in present if owned.owns(f"{name}.csv") or schemas.is_readable(EXPERIMENTS[name], folder)]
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


def _text_columns(rows: Rows) -> list[str]:
    kinds = {column: {type(row[column]) for row in rows} - {type(None)} for column in rows[0]}
    return [column for column, own in kinds.items() if own == {str}]


def write_tables(owned: OwnedFiles, experiment: Experiment[Any], tables: Tables) -> None:
    assert tables.keys() <= set(experiment.possible_tables), "an experiment declares each table that it writes"
    for name, table in tables.items():
        with owned.writing(f"{name}.csv") as path:
            write_csv(path, list(table.rows[0]), (row.values() for row in table.rows))
    layouts = {
        name: replace(own, rows=[], attached={}, text_columns=_text_columns(own.rows)) for name, own in tables.items()
    }
    schema = msgspec.json.encode(_Schema(f"{MARK}. It says what the tables hold.", _SCHEMA_VERSION, layouts))
    owned.write_text(filenames.schema_name(experiment.name), schema.decode() + "\n")
    for name in experiment.possible_tables:
        if name not in tables:  # an earlier run's would pass for this one's
            owned.discard(f"{name}.csv")
    attached = tables[experiment.name].attached
    for name in experiment.possible_attachments:
        if name in attached:
            owned.write_text(name, attached[name])
        else:
            owned.discard(name)


def _read_layouts(path: Path) -> Tables:
    """Read a schema's tables, which have no rows yet."""
    try:
        schema = msgspec.convert(schemas.in_todays_format(msgspec.json.decode(path.read_bytes())), _Schema)
    except (OSError, msgspec.DecodeError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path} is damaged; run its experiment again to rewrite it") from None
    if schema.version > _SCHEMA_VERSION:
        raise InputError(f"{path} has version {schema.version}, which a later spcli wrote; upgrade spcli")
    return schema.tables


def read_tables(folder: Path, experiment: Experiment[Any]) -> Tables:
    """Read them as they are now. Where someone has renamed things in them, their schema no longer applies."""
    paths = {name: file_of(folder, experiment, f"{name}.csv") for name in experiment.possible_tables}
    schema_path = folder / filenames.schema_name(experiment.name)
    owned = OwnedFiles(folder, "run")
    if has_mark(schema_path) or owned.owns(schema_path.name):
        tables = {}
        for name, layout in _read_layouts(schema_path).items():
            if name == experiment.name:
                tables[name] = layout.with_rows(read_csv(paths[name], layout.text_columns, experiment.required_columns))
            elif name in paths and is_file(paths[name]):
                tables[name] = layout.with_rows(read_csv(paths[name], layout.text_columns))
        if experiment.name in tables and tables[experiment.name].describes_its_rows():
            return tables
    return schemas.inferred(experiment, paths, file_of(folder, experiment, filenames.CONFIG))


def write_record(owned: OwnedFiles, record: dict[str, Any]) -> None:
    owned.write_text(filenames.RECORD, json.dumps(record, indent=2, ensure_ascii=False) + "\n")
