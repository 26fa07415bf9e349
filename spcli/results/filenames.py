"""The names of the files in a results folder, which several experiments may share."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from spcli.config.saved import saved_lines
from spcli.config.style import FORMATS
from spcli.experiments.experiment import SHARED_TABLES
from spcli.registry import EXPERIMENTS

CONFIG = "config.yaml"
RECORD = "run.json"
METHODS = "methods.md"
PAPER_INDEX = "runs/paper.yaml"
BIBTEX_NAMES = ("references.bib", "references.spcli.bib")
"""The second serves where the user has a file of the first name."""

# Any experiment may write these. Those of an earlier one in the folder are kept under names such as run-noise.json.
# The config is last, since it says whose the others are while they are being renamed.
SHARED_FILES = (*(f"{table}.csv" for table in SHARED_TABLES), METHODS, *BIBTEX_NAMES, RECORD, CONFIG)


def kept_name(name: str, experiment: str) -> str:
    """What a shared file is called once another experiment has used the folder."""
    path = Path(name)
    return f"{path.stem}-{experiment}{path.suffix}"


def schema_name(experiment: str) -> str:
    return f"{experiment}-schema.json"


def style_name(experiment: str) -> str:
    return f"{experiment}-figure.yaml"


def figure_files(figures: Iterable[str], formats: Sequence[str] = FORMATS) -> list[str]:
    return [f"{figure}.{suffix}" for figure in figures for suffix in formats]


def experiment_of(config: Path) -> str | None:
    """Name the experiment whose run saved this config."""
    lines = saved_lines(config)
    return next((name for name in EXPERIMENTS if f"experiment: {name}" in lines), None)
