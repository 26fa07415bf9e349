"""The names of the files in a results folder, which several experiments may share."""

from collections.abc import Iterable
from pathlib import Path

from spcli._utils.files import is_file
from spcli.config.saved import HEADER
from spcli.config.style import FORMATS
from spcli.experiments.registry import EXPERIMENTS

CONFIG = "config.yaml"
RECORD = "run.json"
METHODS = "methods.md"
BIBTEX_NAMES = ("references.bib", "references.spcli.bib")
"""The second serves where the user has a file of the first name."""

# Any experiment may write these. Those of an earlier one in the folder are kept under names such as run-noise.json.
SHARED_TABLES = ("paired", "agreement", "published", "published-points", "tuning")
# The config is last, since it says whose the others are while they are being renamed.
SHARED_FILES = (*(f"{table}.csv" for table in SHARED_TABLES), METHODS, *BIBTEX_NAMES, RECORD, CONFIG)


def kept_name(name: str, experiment: str) -> str:
    """What a shared file is called once another experiment has used the folder."""
    path = Path(name)
    return f"{path.stem}-{experiment}{path.suffix}"


def schema_name(experiment: str) -> str:
    return f"{experiment}-schema.json"


def figure_files(figures: Iterable[str]) -> list[str]:
    return [f"{figure}.{suffix}" for figure in figures for suffix in FORMATS]


def resolved_lines(config: Path) -> list[str]:
    """The lines of a config that spcli resolved; none for a user's own."""
    if not is_file(config):
        return []
    try:
        text = config.read_text(encoding="utf-8-sig", errors="replace")
    except OSError:
        return []
    return text.splitlines() if text.startswith(HEADER) else []


def experiment_of(config: Path) -> str | None:
    """The experiment whose run resolved this config."""
    lines = resolved_lines(config)
    for name in EXPERIMENTS:
        if f"experiment: {name}" in lines:
            return name
    return None
