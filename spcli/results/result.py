"""A run's results in Python. They are held apart from its folder, which a later run may change."""

import tempfile
from collections.abc import Sequence
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from spcli._utils import parsers
from spcli._utils.files import expanded, is_file, require_writable
from spcli.config.style import Style, parse_style
from spcli.design.tables import Tables
from spcli.engine.store import FILE_NAME
from spcli.exceptions import InputError, SpcliError, unknown
from spcli.migrations.store import open_store
from spcli.registry import EXPERIMENTS
from spcli.results import filenames, outputs
from spcli.results.export import RawTrials
from spcli.results.kept_style import style_of
from spcli.results.ownership import OwnedFiles
from spcli.results.paper_tables import MARKUPS, Wanted, as_html, cautions_in, sheets_of
from spcli.results.record import Record, record_at
from spcli.results.status import warn_if_stale

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LARGEST_STORE = 2**29  # bytes; its trials would not fit in memory as dicts


class PrintedTable(str):
    """Text that a notebook shows as a table."""

    html = ""

    def _repr_html_(self) -> str:
        return self.html


class Result:
    """What `run`, `rank` and `load` return. A notebook shows its table and its conclusions.

    A later run in the same folder changes nothing in it.

    Attributes:
        folder: The path of the folder.
        tables: Each CSV's rows as dicts, by its name without `.csv`. `pandas.DataFrame` takes them as they are. They
            are unrounded, except from `load`.
        conclusions: The sentences that the console prints below the table.
        trials: The raw trials as dicts, with the columns of `spcli export`.
        figures: Each Matplotlib figure, by its file's name without the extension.
        table: A method. `table(format="markdown", metric=None, digits=None, intervals=False)` gives the text that
            `spcli table` prints, as `markdown` or `latex`. A notebook shows it as a table.
        plot: A method. `plot(out=None, **figure)` redraws the figures with the keys of a config's `figure`, writes them
            into the folder or into `out`, and returns them by name. Once another run has used the folder, it writes
            only into `out`. `plot(ax=ax)` draws the first figure onto your own Matplotlib axes, one for each panel,
            and writes nothing. `name` picks another of the figures.
        record: The contents of run.json.
        errors: The number of solves in which a solver raised, returned nonsense, died or ran out of time, plus the
            failures of metrics.

    Example:
        >>> import spcli
        >>> result = spcli.run(vary={"K": [2, 4]}, solvers="sp", trials=3, out="runs/small", progress=False)
        >>> len(result.trials), result.errors, list(result.figures)
        (6, 0, ['sweep-success'])
    """

    def __init__(
        self,
        folder: Path,
        tables: Tables,
        record: Record,
        style: Style,
        *,
        figures: dict[str, "Figure"] | None = None,
        edits: Sequence[str] = (),
    ) -> None:
        self.folder = folder
        self.tables = {name: table.rows for name, table in tables.items()}
        self.record = record
        self.errors: int = record["solves"]["errors"] + record.get("metric_errors", 0)
        self._place = folder.absolute()
        self._described = tables
        self._style = style
        self._edits = list(edits)
        self._store: bytes | None = None
        if figures is not None:
            self.figures = figures

    @classmethod
    def in_folder(cls, folder: Path) -> Self:
        """Read the folder's latest run. No plug-in is run."""
        experiments = outputs.experiments_in(folder)
        record = record_at(folder / filenames.RECORD)
        latest = [own for own in experiments if own.name == record.get("experiment")]
        if not latest:
            raise InputError(f"{folder} holds no {filenames.RECORD} of its tables; run its experiment again")
        warn_if_stale(folder)
        return cls(folder, outputs.read_tables(folder, latest[0]), record, style_of(folder, latest[0])).with_trials()

    def with_trials(self) -> Self:
        """Take a copy of the store, which is far smaller than its trials are as dicts."""
        path = self._place / FILE_NAME
        if is_file(path) and path.stat().st_size <= _LARGEST_STORE:
            self._store = path.read_bytes()
        return self

    @property
    def conclusions(self) -> list[str]:
        return [*EXPERIMENTS[self.record["experiment"]].sentences(self._described), *self._edits]

    @cached_property
    def trials(self) -> list[dict[str, Any]]:
        if self._store is None:
            raise SpcliError(f"{self.folder} had no {FILE_NAME}, or one too large for memory; use `spcli export`")
        with tempfile.TemporaryDirectory(prefix="spcli-") as scratch:
            Path(scratch, FILE_NAME).write_bytes(self._store)
            with open_store(Path(scratch)) as store:
                if store.recall("state") == "started":
                    raise SpcliError(
                        f"another run had begun in {self.folder}; let it finish, and load the folder again"
                    )
                return list(RawTrials(self._place, store).rows(last_run=True))

    def _drawn(self, style: Style, name: str | None = None, ax: Any = None) -> dict[str, "Figure"]:
        from spcli.results.figures import charts_of, draw

        charts = charts_of(EXPERIMENTS[self.record["experiment"]], self._described, style)
        if name is not None and name not in charts:
            raise unknown("figure", name, charts)
        if ax is None:
            return {own: draw(chart, style) for own, chart in charts.items()}
        name = name or next(iter(charts))
        return {name: draw(charts[name], style, list(np.ravel(ax)))}

    @cached_property
    def figures(self) -> dict[str, "Figure"]:
        return self._drawn(self._style)

    def plot(self, *, out: Any = None, ax: Any = None, name: str | None = None, **figure: Any) -> dict[str, "Figure"]:
        from spcli.results.figures import redraw, save_all

        changes, out = parse_style(figure), None if out is None else expanded(out)
        if ax is not None and out is not None:
            raise InputError("a figure on your own axes is yours to save; drop out, and call its savefig")
        style = self._style.under(changes)
        if ax is not None:
            return self._drawn(style, name, ax)
        if record_at(self._place / filenames.RECORD) == self.record:
            figures = redraw(self._place, changes, out)
        else:
            figures = self._drawn(style, name)
            if out is not None:
                owned = OwnedFiles(out, "run")
                owned.require_replaceable(filenames.figure_files(figures))
                require_writable(out)
                save_all(owned, figures, style)
        if out is None:
            self._style = style
        return figures

    def table(
        self, format: str = "markdown", *, metric: str | None = None, digits: int | None = None, intervals: bool = False
    ) -> PrintedTable:
        markup = MARKUPS[parsers.choice("format", MARKUPS)(format)]
        experiment = EXPERIMENTS[self.record["experiment"]]
        wanted = Wanted.parsed(metric, digits, intervals)
        wanted.require_among([self._described[experiment.name]])
        sheets, cautions = sheets_of(experiment, self._described, self._style, wanted), cautions_in(self._described)
        printed = PrintedTable(markup(sheets, cautions))
        printed.html = as_html(sheets, cautions)
        return printed

    def _repr_html_(self) -> str:
        return self.table().html + "".join(f"<p>{escape(line)}</p>" for line in self.conclusions if line)

    def __repr__(self) -> str:
        return f"Result(folder={self.folder!r}, errors={self.errors})"
