"""The files of a results folder. Each is replaced whole or not at all."""

import json
from itertools import count
from pathlib import Path
from typing import Any

from spcli.config.loading import RESOLVED_HEADER, resolved_text
from spcli.config.models import Config
from spcli.errors import InputError
from spcli.experiments.grid import Experiment, Figures, Tables
from spcli.experiments.registry import EXPERIMENTS
from spcli.files import is_file, require_writable, write_text
from spcli.report.figures import save, styled
from spcli.report.tables import read_csv, write_csv


def write_config(config: Config) -> None:
    path = config.folder / "config.yaml"
    if is_file(path) and not path.read_bytes().startswith(RESOLVED_HEADER.encode()):  # the user's own
        names = (config.folder / f"config.original{number or ''}.yaml" for number in count())
        path.rename(next(name for name in names if not name.exists()))
    write_text(path, resolved_text(config))


def write_tables(folder: Path, tables: Tables) -> Tables:
    """Write the tables, and return them as a reader of the files will see them."""
    written = {}
    for name, table in tables.items():
        path = folder / f"{name}.csv"
        if table:
            write_csv(path, list(table[0]), (row.values() for row in table))
            written[name] = read_csv(path)
        else:
            path.unlink(missing_ok=True)  # an earlier run's would pass for this one's
    return written


def write_record(folder: Path, record: dict[str, Any]) -> None:
    write_text(folder / "run.json", json.dumps(record, indent=2, ensure_ascii=False) + "\n")


def write_figures(folder: Path, experiment: Experiment) -> Figures:
    table = read_csv(folder / f"{experiment.name}.csv", experiment.columns)
    with styled():
        figures = experiment.draw(table)
    for name, figure in figures.items():
        for suffix in ("png", "pdf"):
            save(figure, folder / f"{name}.{suffix}")
    return figures


def redraw(folder: Path) -> list[str]:
    """Draw the figures of every experiment whose table is in the folder, and return their names."""
    present = [experiment for name, experiment in EXPERIMENTS.items() if is_file(folder / f"{name}.csv")]
    if not present:
        raise InputError(f"{folder} holds no table such as phase-transition.csv; name the --out folder of a run")
    require_writable(folder)
    drawn: list[str] = []
    for experiment in present:
        try:
            drawn += write_figures(folder, experiment)
        except InputError:
            raise
        except (TypeError, ValueError, KeyError, ZeroDivisionError) as error:  # an edited table
            raise InputError(
                f"{folder / experiment.name}.csv has an empty or odd cell ({error}); run its experiment again"
            ) from None
    return drawn
