"""What an experiment is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from spcli.csvfile import Table
from spcli.engine.run import Request, Sweep
from spcli.published.points import Published
from spcli.report.charts import Chart

Tables = dict[str, Table]


class Summary(NamedTuple):
    """The main results, as the console and `spcli table` show them."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]


@dataclass(frozen=True)
class Experiment:
    """Its main table has its name, and `columns` at least. Charts and the summary come from the tables alone."""

    name: str
    columns: tuple[str, ...]
    other_tables: tuple[str, ...]
    figures: Callable[[Any], Sequence[str]]
    plan: Callable[[Any], list[Request]]
    measure: Callable[[Any, Sweep], Tables]
    charts: Callable[[Tables], dict[str, Chart]]
    summary: Callable[[Tables], Summary]
    description: Callable[[Any], str]
    paper: Callable[[Any], Published | None] = lambda config: None
    """The published points that a run is held against. It refuses those that do not suit the run."""
    cautions: Callable[[Any], list[str]] = lambda config: []
    reach: Callable[[Any], list[Request]] | None = None
    """All that a search may ask for, where `plan` is only a guess."""

    def has_published(self, config: Any) -> bool:
        return self.paper(config) is not None
