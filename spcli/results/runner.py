"""From a checked config to a folder of results."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from spcli._utils.files import expanded, require_writable
from spcli.config.base import Config
from spcli.design.choice import relative_to
from spcli.design.tables import Tables
from spcli.engine.engine import Engine, Mode
from spcli.engine.provenance import changes_since_read, untracked_files
from spcli.engine.store import FilesRead, Store
from spcli.exceptions import InputError, ResultWarning, SpcliError, counted, warn
from spcli.experiments.experiment import Experiment
from spcli.migrations.store import check_old_trials, open_store
from spcli.problems.draw import Draws, stream_fingerprints
from spcli.problems.model import Model
from spcli.published.matcher import Placement
from spcli.registry import EXPERIMENTS
from spcli.results import agreement, filenames, outputs
from spcli.results.export import RawTrials
from spcli.results.failures import failures
from spcli.results.folder import files_read, require_room, write_config
from spcli.results.locks import locked
from spcli.results.methods import methods_of, write_bibtex
from spcli.results.ownership import OwnedFiles
from spcli.results.record import record_at, run_record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Tables and figures need these. They take most of a second to load, which passes while the workers start.
_WANTED_LAST = (
    "scipy.special",
    "spcli.results.figures",
    *(f"matplotlib.backends.backend_{name}" for name in ("pdf", "svg")),
)


@dataclass(frozen=True)
class Result:
    """What `run` and `rank` return: the contents of the folder that they wrote.

    Attributes:
        folder: The path of the folder.
        tables: Each CSV's rows as dicts, unrounded, by its name without `.csv`. `pandas.DataFrame` takes them as they
            are.
        trials: The raw trials as dicts, with the columns of `spcli export`.
        figures: Each Matplotlib figure, by its file's name without the extension.
        plot: A method. `plot(out=None, **figure)` redraws the figures with the keys of a config's `figure`, writes them
            into the folder or into `out`, and returns them.
        record: The contents of run.json.
        errors: The number of solves in which a solver raised, returned nonsense, died or ran out of time, plus the
            failures of metrics.

    Example:
        >>> import spcli
        >>> result = spcli.run(vary={"K": [2, 4]}, solvers="sp", trials=3, out="runs/small", progress=False)
        >>> len(result.trials), result.errors, list(result.figures)
        (6, 0, ['sweep-success'])
    """

    folder: Path
    tables: dict[str, list[dict[str, Any]]] = field(repr=False)
    figures: dict[str, "Figure"] = field(repr=False)
    record: dict[str, Any] = field(repr=False)
    errors: int
    _described: Tables = field(default_factory=dict, repr=False)

    @cached_property
    def trials(self) -> list[dict[str, Any]]:
        """The raw trials, with the columns of `spcli export`. They are read from the folder when first asked for."""
        with open_store(self.folder) as store:
            if store.recall("started") != self.record["started"]:
                raise SpcliError(
                    f"another run has used {self.folder} since; run this one again, which recomputes nothing"
                )
            return list(RawTrials(self.folder, store).rows(last_run=True))

    def plot(self, *, out: Any = None, **figure: Any) -> dict[str, "Figure"]:
        """Redraw the figures with the keys of a config's `figure`, write them, and return them."""
        from spcli.results.figures import redraw

        return redraw(self.folder, figure, None if out is None else expanded(out))


def cautions(config: Config) -> list[str]:
    return [*config.grid.cautions, *EXPERIMENTS[config.experiment].cautions(config)]


def require_drawable(config: Config, experiment: Experiment[Any]) -> None:
    """Draw the first and last problem of each matrix and signal that might refuse, so that it does so now."""
    by_kind: dict[tuple[str, ...], list[Model]] = {}
    for request in experiment.plan(config):
        point, model = request.point, request.point.model
        is_plain_signal = point.signal.builtin and not point.signal.component.takes_image
        if not (is_plain_signal and point.noise.builtin and point.matrix.component.like_gaussian):
            by_kind.setdefault(model.components, []).append(model)
    draws = Draws(config.grid.sources)
    for models in by_kind.values():
        for model in dict.fromkeys([models[0], models[-1]]):
            draws.problem(model, 0)


def _require_one_stream(store: Store, folder: Path, fresh: bool) -> None:
    """Trials from two random streams would pass for the same problems, and spoil every paired comparison."""
    now = stream_fingerprints()
    record = record_at(folder / "run.json")
    has_changed = any(then and then != now[name] for name in now for then in (store.recall(name), record.get(name)))
    with store.transaction():
        if has_changed and next(store.pages(), None):
            if not fresh:
                numpy = store.recall("numpy") or record["versions"].get("numpy")
                raise InputError(
                    f"this NumPy draws other random problems than those stored in {folder}; install numpy=={numpy}, "
                    "use another --out, or drop all its trials with --fresh"
                )
            store.forget_all()
        for name, value in (now | {"numpy": np.__version__}).items():
            store.remember(name, value)


def require_agreement(checks: list[agreement.Agreement], folder: Path) -> None:
    differing = [check for check in checks if check.counts.agreed < check.counts.checked]
    if differing:
        first = differing[0]
        raise SpcliError(
            f"l1 and CVXPY found different optimal values at {counted(len(differing), 'point')}, "
            f"first at m={first.point.model.m}, K={first.point.model.K} (by {first.largest_difference:.2g}, "
            f"relatively); do not trust the ℓ1 results in {folder}, and check whether the matrix is ill-conditioned"
        )


def _run(
    engine: Engine, experiment: Experiment[Any], paper: Placement | None, started: datetime, owned: OwnedFiles
) -> Result:
    config, folder = engine.config, engine.config.folder
    engine.begin(experiment.reach(config))
    for caution in cautions(config):
        warn(caution, ResultWarning)
    write_config(owned, config)
    tables = experiment.tables(config, engine, paper)
    engine.stop_workers()
    owned.add_inputs(files_read(config, engine.store))

    checks = agreement.agreements(engine)
    if config.lp == "cvxpy":
        tables["agreement"] = agreement.agreement_table(checks)
    tables = outputs.plain_tables(tables)
    outputs.discard_other_figures(owned, experiment, experiment.figures(config))
    outputs.write_tables(owned, experiment, tables)
    from spcli.results.figures import write_figures

    figures = write_figures(owned, experiment, config.figure)
    failed = failures(engine)
    record = run_record(engine, started, failed, agreement.totals(checks))
    methods = methods_of(config, experiment, tables[experiment.name], record, paper)
    owned.write_text(filenames.METHODS, methods.text)
    write_bibtex(owned, methods.cited)
    outputs.write_record(owned, record)
    owned.compact_list()
    with engine.store.transaction():
        engine.store.remember("state", "finished")
        engine.store.remember("started", record["started"])
        read = FilesRead(relative_to(folder, str(Path.cwd())), engine.store.planned_uses())
        engine.store.remember_files_read(experiment.name, read)

    notes = [note for table in tables.values() for note in table.notes]
    notes += changes_since_read(engine.store, config.grid)
    notes += untracked_files(engine.store, config.grid)
    for note in notes:
        warn(note, ResultWarning)
    for story in failed.stories:
        warn(story, ResultWarning)
    require_agreement(checks, folder)
    return Result(
        folder=folder,
        tables={name: table.rows for name, table in tables.items()},
        figures=figures,
        record=record,
        errors=failed.solver_errors + failed.metric_errors,
        _described=tables,
    )


@contextmanager
def opened(config: Config, mode: Mode) -> Iterator[Engine]:
    """An engine on the config's folder, which is locked meanwhile."""
    folder = config.folder
    with ExitStack() as resources:
        if mode.client is None and config.scheduler:
            from spcli.engine.cluster import connected

            mode = mode._replace(client=resources.enter_context(connected(config.scheduler)))
        require_writable(folder)
        resources.enter_context(locked(folder))
        store = resources.enter_context(open_store(folder, create=True))
        _require_one_stream(store, folder, mode.fresh)
        check_old_trials(store, config)
        yield Engine(config, store, mode, resources.enter_context(ExitStack()))


def _load_what_comes_last() -> None:
    for module in _WANTED_LAST:
        import_module(module)


def execute(config: Config, mode: Mode) -> Result:
    """Whatever can be refused is refused before the folder is touched."""
    started = datetime.now(UTC)
    experiment = EXPERIMENTS[config.experiment]
    require_drawable(config, experiment)
    if config.figure.changes():
        from spcli.plotting.looks import require_usable

        require_usable(config.figure, config.labels)
    paper = experiment.published(config)
    owned = require_room(config, experiment, paper)
    with opened(config, mode._replace(meanwhile=_load_what_comes_last)) as engine:
        return _run(engine, experiment, paper, started, owned)
