"""From a checked config to a folder of results."""

import sys
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spcli.config.models import Config
from spcli.engine.run import Mode, Sweep
from spcli.engine.store import Store
from spcli.errors import InputError, SpcliError, counted
from spcli.experiments.experiment import Experiment
from spcli.experiments.registry import EXPERIMENTS
from spcli.files import expanded, require_writable, write_text
from spcli.problems.draw import Draws, stream_fingerprints
from spcli.problems.registry import MATRICES
from spcli.report.looks import require_usable
from spcli.runs import agreement, outputs
from spcli.runs.failures import failure_reports
from spcli.runs.inspection import EXPORT_COLUMNS, raw_trials
from spcli.runs.locking import locked
from spcli.runs.methods import methods_text
from spcli.runs.ownership import record_in
from spcli.runs.record import run_record


@dataclass(frozen=True)
class Result:
    """What a run has written into `folder`."""

    folder: Path
    tables: dict[str, list[dict[str, Any]]] = field(repr=False)
    """Each CSV's rows, unrounded, by its name without `.csv`. `pandas.DataFrame` takes them as they are."""
    figures: dict[str, Figure] = field(repr=False)
    """Each figure, by its file's name without the extension."""
    record: dict[str, Any] = field(repr=False)
    """The contents of run.json."""
    errors: int
    """The solves in which a solver raised, returned nonsense, died or ran out of time."""

    @cached_property
    def trials(self) -> list[dict[str, Any]]:
        """The raw trials, with the columns of `spcli export`. They are read from the folder when first asked for."""
        with Store(self.folder, create=False) as store:
            if store.recall("started") != self.record["started"]:
                raise SpcliError(
                    f"another run has used {self.folder} since; run this one again, which recomputes nothing"
                )
            rows = (dict(zip(EXPORT_COLUMNS, row, strict=True)) for row in raw_trials(store))
            checks = ("l1-cvxpy (check of ", "l1 (check of ")
            return [row for row in rows if row["in_last_run"] and not row["solver"].startswith(checks)]

    def plot(self, *, out: Any = None, **figure: Any) -> dict[str, Figure]:
        """Redraw the figures with the keys of a config's `figure`, write them, and return them."""
        return outputs.redraw(self.folder, figure, None if out is None else expanded(out))


def cautions(config: Config) -> list[str]:
    found = EXPERIMENTS[config.experiment].cautions(config)
    if config.matrix.entries is not None:
        norms = np.linalg.norm(config.matrix.entries, axis=0)
        if norms.max() > 2 * norms.min():
            found.append(
                f"the columns of {config.matrix.label} have norms from {norms.min():.3g} to {norms.max():.3g}, "
                "and a sweep takes them as they are; scale them alike to see what `spcli recover` can do"
            )
    return found


def require_drawable(config: Config, experiment: Experiment) -> None:
    """Draw the first and last problem of each matrix and signal that might refuse, so that it does so now."""
    ends: dict[object, list[Any]] = {}
    for point, *_ in experiment.plan(config):
        family = MATRICES.get(point.matrix)
        if point.signal in config.sources or not (family and family.like_gaussian):
            kind = point.matrix, point.matrix_options, point.signal, point.signal_options
            ends.setdefault(kind, [point, point])[1] = point
    draws = Draws(config.sources)
    for point in dict.fromkeys(point for pair in ends.values() for point in pair):
        draws.problem(point, 0)


def _require_one_stream(store: Store, folder: Path, fresh: bool) -> None:
    """Trials from two random streams would pass for the same problems, and spoil every paired comparison."""
    now, record = stream_fingerprints(), record_in(folder)
    stored = [(name, value) for name in now for value in (store.recall(name), record.get(name)) if value]
    with store.transaction():
        if any(now[name] != value for name, value in stored) and next(store.pages(), None):
            if not fresh:
                numpy = store.recall("numpy") or record["versions"].get("numpy")  # type: ignore[attr-defined]
                raise InputError(
                    f"this NumPy draws other random problems than those stored in {folder}; install numpy=={numpy}, "
                    "use another --out, or drop all its trials with --fresh"
                )
            store.forget_all()
        for name, value in (now | {"numpy": np.__version__}).items():
            store.remember(name, value)


def execute(config: Config, mode: Mode) -> Result:
    experiment, started, folder = EXPERIMENTS[config.experiment], datetime.now(UTC), config.folder
    require_drawable(config, experiment)
    require_usable(config.figure, [solver.label for solver in config.solvers])
    has_published = experiment.has_published(config)
    outputs.require_room(config, experiment, has_published)
    with ExitStack() as resources:
        if mode.client is None and config.scheduler:
            from spcli.engine.cluster import connected

            mode = mode._replace(client=resources.enter_context(connected(config.scheduler)))
        require_writable(folder)
        resources.enter_context(locked(folder))
        store = resources.enter_context(Store(folder, create=True))
        _require_one_stream(store, folder, mode.fresh)
        sweep = Sweep(config, store, mode, resources.enter_context(ExitStack()))
        sweep.begin((experiment.reach or experiment.plan)(config))
        for caution in cautions(config):
            print(f"warning: {caution}", file=sys.stderr)
        outputs.write_config(config)
        tables = experiment.measure(config, sweep)
        sweep.stop_workers()

        checks = agreement.agreement_table(sweep)
        tables = outputs.plain_tables(tables | {"agreement": checks if config.lp == "cvxpy" else []})
        outputs.delete_figures(folder, outputs.figure_names(folder, experiment) - set(experiment.figures(config)))
        outputs.write_tables(folder, experiment, tables)
        figures = outputs.write_figures(folder, experiment, config.figure)
        errors, reports = failure_reports(sweep)
        record = run_record(sweep, started, errors, agreement.totals(checks))
        write_text(folder / "methods.md", methods_text(config, experiment, record, has_published))
        outputs.write_record(folder, record)
        with store.transaction():
            store.remember("state", "finished")
            store.remember("started", record["started"])

    for report in reports:
        print(report, file=sys.stderr)
    if differing := [row for row in checks if row["agreed"] < row["checked"]]:
        first = differing[0]
        raise SpcliError(
            f"l1 and CVXPY found different optimal values at {counted(len(differing), 'point')}, "
            f"first at m={first['m']}, K={first['K']} (by {first['largest_difference']:.2g}, relatively); "
            f"do not trust the ℓ1 results in {folder}, and check whether the matrix is ill-conditioned"
        )
    return Result(folder, tables, figures, record, errors)
