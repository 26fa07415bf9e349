"""Which files are spcli's in a folder from before folders kept a list of them.

A record or a saved config says which experiments ran there, and whatever has the name of one of their files counts as
ours. Its content is unknown, so it is moved aside rather than replaced, unless it equals what replaces it.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from spcli._utils.files import has_mark
from spcli.config.saved import saved_lines
from spcli.experiments.experiment import SHARED_TABLES, Experiment

_SHARED_FILES = ("config.yaml", "run.json", "methods.md", *(f"{table}.csv" for table in SHARED_TABLES))


def _files_of(experiment: Experiment[Any], folder: Path, suffix: str) -> Iterator[str]:
    """Name its files. The shared ones have `suffix` once another experiment has used the folder."""
    yield from (f"{table}.csv" for table in (experiment.name, *experiment.side_tables))
    for name in map(Path, _SHARED_FILES):
        yield f"{name.stem}{suffix}{name.suffix}"
    figure = re.compile(rf"{experiment.name}(-[\w-]+)?\.(png|pdf|svg)")
    yield from (path.name for path in folder.iterdir() if figure.fullmatch(path.name))
    yield "matrix.npy"
    # A paper's own bibliography has this name too, so the name is not enough.
    marked = (f"references{suffix}.bib", f"references.spcli{suffix}.bib", f"{experiment.name}-schema.json")
    yield from (name for name in marked if has_mark(folder / name))


def unlisted_files(folder: Path, experiments: Iterable[Experiment[Any]], recorded: dict[str, str]) -> dict[str, str]:
    """Find the files that an earlier release left, with the command that wrote each.

    `recorded` has the experiment that each of the folder's records names, by the record's file.
    """
    found: dict[str, str] = {}
    for experiment in experiments:
        for suffix in ("", f"-{experiment.name}"):
            is_recorded = recorded.get(f"run{suffix}.json") == experiment.name
            if is_recorded or f"experiment: {experiment.name}" in saved_lines(folder / f"config{suffix}.yaml"):
                found |= dict.fromkeys(_files_of(experiment, folder, suffix), "run") | {"trials.csv": "export"}
    return {name: writer for name, writer in found.items() if (folder / name).is_file()}
