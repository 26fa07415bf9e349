"""The files of a results folder. Each is replaced whole or not at all."""

import json
import math
import os
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spcli.config.base import Config
from spcli.config.choice import ARRAY_FILE
from spcli.config.resolved import resolved_text, stored_style
from spcli.config.style import Style, parse_style
from spcli.csvfile import read_csv, write_csv
from spcli.errors import InputError
from spcli.experiments.experiment import Experiment
from spcli.experiments.registry import EXPERIMENTS
from spcli.files import MARK, is_file, replacing, require_writable, write_text
from spcli.report.drawing import draw, require_suits
from spcli.report.figures import FORMATS, save
from spcli.runs import released
from spcli.runs.locking import LOCK_NAME
from spcli.runs.ownership import in_the_way, is_ours, note_written, require_replaceable, was_written
from spcli.tables import Table, Tables

# Any experiment may write these. Those of an earlier one in the folder are kept under names such as run-noise.json.
_SHARED_TABLES = ("paired", "agreement", "published", "published-points")
_SHARED = ("config.yaml", "run.json", "methods.md", *(f"{name}.csv" for name in _SHARED_TABLES))


def _set_aside(path: Path, experiment: str) -> Path:
    return path.with_stem(f"{path.stem}-{experiment}")


def latest_experiment(folder: Path) -> str | None:
    if not is_ours(path := folder / "config.yaml"):
        return None
    lines = path.read_text(encoding="utf-8", errors="replace").splitlines()
    return next((name for name in EXPERIMENTS if f"experiment: {name}" in lines), None)


def file_of(folder: Path, experiment: Experiment[Any], name: str) -> Path:
    """Where the folder keeps that file of this experiment."""
    is_latest = latest_experiment(folder) in (None, experiment.name)
    return folder / name if is_latest or name not in _SHARED else _set_aside(folder / name, experiment.name)


def experiments_in(folder: Path) -> list[Experiment[Any]]:
    present = [experiment for name, experiment in EXPERIMENTS.items() if is_file(folder / f"{name}.csv")]
    if not present:
        raise InputError(f"{folder} holds no table such as phase-transition.csv; name the --out folder of a run")
    return [experiment for experiment in present if is_ours(folder / f"{experiment.name}.csv")] or present


def _figure_paths(folder: Path, names: Iterable[str]) -> list[Path]:
    return [folder / f"{name}.{suffix}" for name in names for suffix in FORMATS]


def require_room(config: Config, experiment: Experiment[Any], has_published: bool) -> None:
    """Refuse, before any work, whatever the run would overwrite and spcli did not write."""
    folder, tables = config.folder, [experiment.name, *experiment.other_tables]
    wanted = (len(config.solvers) > 1, config.lp == "cvxpy", has_published, has_published)
    tables += [name for name, is_wanted in zip(_SHARED_TABLES, wanted, strict=True) if is_wanted]
    paths = [folder / name for name in (*(f"{table}.csv" for table in tables), "run.json", "methods.md", LOCK_NAME)]
    paths.append(schema_path(folder, experiment))
    if (earlier := latest_experiment(folder)) not in (None, experiment.name):
        paths += [_set_aside(folder / name, str(earlier)) for name in _SHARED if is_ours(folder / name)]
    require_replaceable([*paths, *_figure_paths(folder, experiment.figures(config))], folder / f"{experiment.name}.csv")
    array = folder / ARRAY_FILE
    if _array_of(config) is not None and os.path.lexists(array) and not was_written(array):
        raise in_the_way(array)
    if os.path.isdir(folder / "config.yaml"):
        raise in_the_way(folder / "config.yaml")


def _array_of(config: Config) -> Any:
    return None if config.matrix.file else config.matrix.entries


def write_config(config: Config) -> None:
    folder, earlier = config.folder, latest_experiment(config.folder)
    for path in (folder / name for name in reversed(_SHARED)):  # config.yaml last, since it says whose they are
        if earlier not in (None, config.experiment) and is_ours(path):
            path.replace(_set_aside(path, str(earlier)))
        was_set_aside = earlier != config.experiment and is_file(folder / f"{config.experiment}.csv")
        if was_set_aside and is_ours(outdated := _set_aside(path, config.experiment)):
            outdated.unlink()
    if os.path.lexists(path := folder / "config.yaml") and not is_ours(path):
        names = (folder / f"config.original{number or ''}.yaml" for number in count())
        path.rename(next(name for name in names if not os.path.lexists(name)))
    if (array := _array_of(config)) is not None:
        with replacing(folder / ARRAY_FILE) as scratch:
            np.save(scratch, array)
        note_written(folder / ARRAY_FILE)
    write_text(path, resolved_text(config))


def schema_path(folder: Path, experiment: Experiment[Any]) -> Path:
    return folder / f"{experiment.name}-schema.json"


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


def write_tables(folder: Path, experiment: Experiment[Any], tables: Tables) -> None:
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", list(table.rows[0]), (row.values() for row in table.rows))
    schema = {
        "about": f"{MARK}. It says what the tables hold.",
        "tables": {name: table.schema() for name, table in tables.items()},
    }
    write_text(schema_path(folder, experiment), json.dumps(schema, ensure_ascii=False) + "\n")
    for name in {*_SHARED_TABLES, *experiment.other_tables} - tables.keys():
        if is_ours(stale := folder / f"{name}.csv"):  # an earlier run's would pass for this one's
            stale.unlink()


def read_tables(folder: Path, experiment: Experiment[Any]) -> Tables:
    rows = {experiment.name: read_csv(folder / f"{experiment.name}.csv", experiment.columns)}
    for name in (*experiment.other_tables, *_SHARED_TABLES):
        if is_ours(path := file_of(folder, experiment, f"{name}.csv")):
            rows[name] = read_csv(path)
    if not is_ours(schema_path(folder, experiment)):
        return released.described(experiment, rows, file_of(folder, experiment, "config.yaml"))
    schemas = json.loads(schema_path(folder, experiment).read_text(encoding="utf-8"))["tables"]
    return {name: Table.from_schema(schemas[name], own) for name, own in rows.items() if name in schemas}


def write_record(folder: Path, record: dict[str, Any]) -> None:
    write_text(folder / "run.json", json.dumps(record, indent=2, ensure_ascii=False) + "\n")


def write_figures(
    folder: Path, experiment: Experiment[Any], style: Style, out: Path | None = None
) -> dict[str, Figure]:
    """They are drawn from the CSVs, so that `spcli plot` gives the same bytes as the run."""
    tables, out = read_tables(folder, experiment), out or folder
    try:
        require_suits(style, list((charts := experiment.charts(tables)).values()))
        figures = {name: draw(chart, style) for name, chart in charts.items()}
    except InputError:
        raise
    except (TypeError, ValueError, KeyError, ZeroDivisionError) as error:  # an edited table
        raise InputError(
            f"{folder / experiment.name}.csv has an empty or odd cell ({error}); run its experiment again"
        ) from None
    require_replaceable(_figure_paths(out, figures), out / f"{experiment.name}.csv")
    for name, figure in figures.items():
        for path in _figure_paths(out, [name]):
            save(figure, path, style)
    return figures


def figure_names(folder: Path, experiment: Experiment[Any]) -> set[str]:
    """Those that the folder's present tables have."""
    with suppress(InputError, TypeError, ValueError, KeyError):
        return set(experiment.charts(read_tables(folder, experiment)))
    return set()


def delete_figures(folder: Path, names: Iterable[str]) -> None:
    for path in filter(is_ours, _figure_paths(folder, names)):
        path.unlink()


def redraw(folder: Path, changes: dict[str, Any], out: Path | None = None) -> dict[str, Figure]:
    """Draw the figures of every experiment in the folder, in its config's style with `changes`."""
    figures: dict[str, Figure] = {}
    for experiment in experiments_in(folder):
        style = parse_style(changes, base=stored_style(file_of(folder, experiment, "config.yaml")))
        require_writable(out or folder)
        figures |= write_figures(folder, experiment, style, out)
    return figures
