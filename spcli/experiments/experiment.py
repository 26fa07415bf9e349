"""What an experiment declares: its settings and help, the files that it writes, and how it makes them.

`spcli --help` imports every experiment. So each imports whatever needs NumPy inside the functions that use it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from spcli.config.base import Config
from spcli.design.axes import axis_named
from spcli.design.grid import Request
from spcli.design.tables import UNSTEADY_SOLVER_COLUMNS, Measure, Table, Tables
from spcli.published.matcher import Placement

if TYPE_CHECKING:
    from spcli.engine.engine import Engine
    from spcli.plotting.charts import Chart

OwnConfig = TypeVar("OwnConfig", bound=Config)

SHARED_TABLES: dict[str, Callable[[Config, Placement | None], object]] = {
    "paired": lambda config, paper: len(config.solvers) > 1,
    "agreement": lambda config, paper: config.lp == "cvxpy",
    "published": lambda config, paper: paper,
    "published-points": lambda config, paper: paper,
    "tuning": lambda config, paper: config.tune,
    "previous": lambda config, paper: config.with_previous,
}
"""The tables that any experiment may write, and when it does."""


class Summary(NamedTuple):
    """The main results, as the console and `spcli table` show them."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""
    """What `spcli table` says below it."""
    highlights: Sequence[int] = ()
    """The rows that the console shows, if not all."""


@dataclass(frozen=True, kw_only=True)
class Experiment(Generic[OwnConfig]):
    settings: type[OwnConfig]
    """Its keys and flags. The docstring is the help of its command."""
    layout: Table
    """The main table without its rows, as far as that is the same in every run."""
    required_columns: tuple[str, ...]
    """Those without which the main table cannot be read."""
    side_tables: tuple[str, ...] = ()
    """Its own, beside the main table and the shared ones."""
    figures: Callable[[OwnConfig], Sequence[str]]
    attachments: Callable[[OwnConfig], Sequence[str]] = lambda config: ()
    """The further files that a run writes. Its main table has their texts."""
    possible_attachments: Sequence[str] = ()
    attachment_difference: Callable[[Path, Path], str | None] = lambda stored, found: None
    """For `verify`."""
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
    plan: Callable[[OwnConfig], list[Request]] = lambda config: config.grid.likely_requests()
    """What it will ask of the engine; for a search, a guess."""
    reach: Callable[[OwnConfig], list[Request]] = lambda config: config.grid.possible_requests()
    """All that it may come to ask."""

    @property
    def name(self) -> str:
        """Also that of its main table."""
        return self.settings.experiment

    @property
    def possible_tables(self) -> list[str]:
        return [self.name, *self.side_tables, *SHARED_TABLES]

    def tables_written(self, config: OwnConfig, paper: Placement | None) -> list[str]:
        return [
            name for name in self.possible_tables if name not in SHARED_TABLES or SHARED_TABLES[name](config, paper)
        ]


def layout(axes: Sequence[str], *measures: Measure) -> Table:
    """Make the main table of a preset, without its rows."""
    return Table(
        keys=[*axes, "solver"],
        axes=[axis_named(name) for name in axes],
        measures=list(measures),
        unsteady=UNSTEADY_SOLVER_COLUMNS,
    )


def featured(table: Table) -> Table:
    """Keep the rows that the paper's own plot shows: SP's, or else those of the first solver."""
    solver = next((solver for solver in table.solvers if solver.algorithm == "sp"), table.solvers[0])
    return table.with_rows([row for row in table.rows if row["solver"] == solver.label] or table.rows)
