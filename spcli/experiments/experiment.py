"""What an experiment adds to the grid and the loop that all share. `results/runner.py` drives one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from spcli.config.base import Config
from spcli.design.tables import Table, Tables
from spcli.engine.engine import Engine, Request
from spcli.experiments.loop import likely_requests, possible_requests
from spcli.plotting.charts import Chart
from spcli.published.matcher import Placement

OwnConfig = TypeVar("OwnConfig", bound=Config)


class Summary(NamedTuple):
    """The main results, as the console and `spcli table` show them."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""
    """What `spcli table` says below it."""


@dataclass(frozen=True, kw_only=True)
class Experiment(Generic[OwnConfig]):
    name: str
    """Also that of its main table."""
    layout: Table
    """The main table without its rows, as far as that is the same in every run."""
    columns: tuple[str, ...]
    """Those that the main table has had in every release."""
    other_tables: tuple[str, ...] = ()
    figures: Callable[[OwnConfig], Sequence[str]]
    tables: Callable[[OwnConfig, Engine, Placement | None], Tables]
    """Has the trials run, and makes the tables."""
    charts: Callable[[Tables], dict[str, Chart]]
    summary: Callable[[Tables], Summary]
    sentences: Callable[[Tables], list[str]] = lambda tables: []
    """What the console says below the summary."""
    tabulates_points: bool = False
    """`spcli table` compares the solvers at each point, in place of the summary."""
    reference_columns: dict[str, str] = field(default_factory=dict)
    """Columns of the main table that follow the solvers' there, with their heads."""
    description: Callable[[OwnConfig], str]
    """The first sentences of methods.md."""
    describes_problems: bool = False
    """Its description also says how problems are drawn and scored, which methods.md otherwise adds."""
    published: Callable[[OwnConfig], Placement | None] = lambda config: None
    """The paper's points that a run is held against. It refuses those that do not suit the run."""
    cautions: Callable[[OwnConfig], list[str]] = lambda config: []
    plan: Callable[[OwnConfig], list[Request]] = likely_requests
    """What it will ask of the engine; for a search, a guess."""
    reach: Callable[[OwnConfig], list[Request]] = possible_requests
    """All that it may come to ask."""
