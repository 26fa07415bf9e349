"""From a checked config to a folder of results."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spcli._utils.files import require_writable
from spcli.config.base import Config
from spcli.design.choice import relative_to
from spcli.design.grid import Point
from spcli.engine.engine import Engine, Mode
from spcli.engine.provenance import changes_since_read, input_hashes, untracked_files
from spcli.engine.replay import Replay, require_repeatable
from spcli.engine.store import FilesRead, Store
from spcli.engine.variety import require_variety
from spcli.exceptions import InputError, NoteWarning, ResultWarning, SpcliError, counted, warn
from spcli.experiments.experiment import Experiment
from spcli.experiments.previous import PreviousVersions
from spcli.migrations.store import open_store
from spcli.problems.draw import Draws, stream_fingerprints
from spcli.published.matcher import Placement
from spcli.registry import EXPERIMENTS
from spcli.results import agreement, filenames, outputs
from spcli.results.export import remember_labels
from spcli.results.failures import failures
from spcli.results.folder import files_read, require_room, write_config
from spcli.results.kept_style import style_of
from spcli.results.locks import locked
from spcli.results.methods import methods_of, write_bibtex
from spcli.results.ownership import OwnedFiles
from spcli.results.record import record_at, run_record
from spcli.results.result import Result
from spcli.results.status import remember_inputs

# Tables and figures need these. They take most of a second to load, which passes while the workers start.
_WANTED_LAST = (
    "scipy.special",
    "spcli.results.figures",
    *(f"matplotlib.backends.backend_{name}" for name in ("pdf", "svg")),
)


class Checked(NamedTuple):
    """A run that nothing stands in the way of."""

    config: Config
    paper: Placement | None
    owned: OwnedFiles


def cautions(config: Config) -> list[str]:
    return [*config.grid.cautions, *EXPERIMENTS[config.experiment].cautions(config)]


def require_drawable(config: Config, experiment: Experiment[Any]) -> None:
    """Draw the first and last problem of each matrix and signal that might refuse, so that it does so now."""
    by_kind: dict[tuple[str, ...], list[Point]] = {}
    for request in experiment.plan(config):
        point, model = request.point, request.point.model
        is_plain_signal = point.signal.builtin and not point.signal.component.is_dense
        if not (is_plain_signal and point.noise.builtin and point.matrix.component.like_gaussian):
            by_kind.setdefault(model.components, []).append(point)
    draws = Draws(config.grid.sources)
    for points in by_kind.values():
        for model in dict.fromkeys([points[0].model, points[-1].model]):
            draws.problem(model, 0)
        require_repeatable(points[0], config.grid.sources)
    ends = {point.model: point for points in by_kind.values() for point in (points[0], points[-1])}
    require_variety(list(ends.values()), config.grid, config.trials, draws)


def _require_one_stream(store: Store, folder: Path, fresh: bool) -> None:
    """Trials from two random streams would pass for the same problems, and spoil every paired comparison."""
    now = stream_fingerprints()
    record = record_at(folder / filenames.RECORD)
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
    reach, replay = experiment.reach(config), Replay(engine)
    engine.begin(reach)
    for caution in cautions(config):
        warn(caution, ResultWarning)
    write_config(owned, experiment, config)
    replay.check_stored(reach)
    tables = replay.checked(lambda: experiment.tables(config, engine, paper))
    engine.end_progress()
    versions = PreviousVersions(engine)
    if config.with_previous:
        tables |= versions.table(tables[experiment.name])
        if not tables["previous"].rows:
            warn(f"{folder} has no trials of a previous version at these points, so none is drawn", NoteWarning)
    owned.add_inputs(files_read(config, engine.store))

    checks = agreement.agreements(engine)
    if config.lp == "cvxpy":
        tables["agreement"] = agreement.agreement_table(checks)
    tables = outputs.plain_tables(tables)
    outputs.write_tables(owned, experiment, tables)
    from spcli.results.figures import write_figures

    style = style_of(folder, experiment)
    figures = write_figures(owned, experiment, style)
    failed = failures(engine)
    record = run_record(engine, started, failed, agreement.totals(checks))
    methods = methods_of(config, experiment, tables[experiment.name], record, paper, style)
    owned.write_text(filenames.METHODS, methods.as_markdown())
    write_bibtex(owned, methods.cited)
    outputs.write_record(owned, record)
    owned.compact_list()
    with engine.store.transaction():
        engine.store.remember("state", "finished")
        remember_labels(engine)
        versions.remember()
        engine.store.remember("started", record["started"])
        read = FilesRead(relative_to(folder, str(Path.cwd())), engine.store.planned_uses())
        engine.store.remember_files_read(experiment.name, read)
        remember_inputs(engine.store, experiment.name, input_hashes(engine.store, config.grid))

    notes = [note for table in tables.values() for note in table.notes]
    notes += changes_since_read(engine.store, config.grid)
    notes += untracked_files(engine.store, config.grid)
    for note in notes:
        warn(note, ResultWarning)
    for story in failed.stories:
        warn(story, ResultWarning)
    require_agreement(checks, folder)
    return Result(folder, tables, record, style, figures=figures, edits=versions.sentences())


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
        engine = Engine(config, store, mode, resources.enter_context(ExitStack()))
        resources.callback(engine.end_progress)
        yield engine


def _load_what_comes_last() -> None:
    for module in _WANTED_LAST:
        import_module(module)


def checked(config: Config) -> Checked:
    """Refuse whatever can be refused, before the folder is touched."""
    experiment = EXPERIMENTS[config.experiment]
    require_drawable(config, experiment)
    if config.figure.changes():
        from spcli.plotting.looks import note_absent, require_usable

        require_usable(config.figure, config.labels)
        note_absent(config.figure, config.labels)
    paper = experiment.published(config)
    return Checked(config, paper, require_room(config, experiment, paper))


def carry_out(run: Checked, mode: Mode) -> Result:
    started = datetime.now(UTC)
    with opened(run.config, mode._replace(meanwhile=_load_what_comes_last)) as engine:
        return _run(engine, EXPERIMENTS[run.config.experiment], run.paper, started, run.owned)


def execute(config: Config, mode: Mode) -> Result:
    return carry_out(checked(config), mode)
