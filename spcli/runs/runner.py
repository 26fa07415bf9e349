"""From a checked config to a folder of results."""

import sys
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from spcli.config.models import Config
from spcli.errors import SpcliError, counted
from spcli.metrics import agreement
from spcli.runs import outputs
from spcli.runs.failures import failure_reports
from spcli.metrics.paired import paired_table
from spcli.runs.record import run_record
from spcli.experiments.registry import EXPERIMENTS
from spcli.engine.run import Mode, opened


@dataclass(frozen=True)
class Result:
    """What a run has written into `folder`."""

    folder: Path
    tables: dict[str, list[dict[str, Any]]] = field(repr=False)
    """Each CSV's rows, by its name without `.csv`. `pandas.DataFrame` takes them as they are."""
    figures: dict[str, Figure] = field(repr=False)
    """Each figure, by its file's name without the extension."""
    record: dict[str, Any] = field(repr=False)
    """The contents of run.json."""
    errors: int
    """The solves in which a solver raised, returned nonsense, died or ran out of time."""


def cautions(config: Config) -> list[str]:
    found = EXPERIMENTS[config.experiment].cautions(config)
    if config.matrix.entries is not None:
        norms = np.linalg.norm(config.matrix.entries, axis=0)
        if norms.max() > 2 * norms.min():
            found.append(
                f"the columns of {config.matrix.name} have norms from {norms.min():.3g} to {norms.max():.3g}, "
                "and a sweep takes them as they are; scale them alike to see what `spcli recover` can do"
            )
    return found


def execute(config: Config, mode: Mode) -> Result:
    experiment, started = EXPERIMENTS[config.experiment], datetime.now(UTC)
    with ExitStack() as resources:
        if mode.client is None and config.scheduler:
            from spcli.engine.cluster import connected

            mode = mode._replace(client=resources.enter_context(connected(config.scheduler)))
        sweep = resources.enter_context(opened(config, mode._replace(timed=experiment.timed)))
        for caution in cautions(config):
            print(f"warning: {caution}", file=sys.stderr)
        outputs.write_config(config)
        tables = experiment.measure(config, sweep)
        sweep.stop_workers()

        checks = agreement.agreement_table(sweep)
        tables |= {"paired": paired_table(experiment, sweep), "agreement": checks if config.lp == "cvxpy" else []}
        tables = outputs.write_tables(config.folder, tables)
        figures = outputs.write_figures(config.folder, experiment)
        errors, reports = failure_reports(sweep)
        record = run_record(sweep, started, errors, agreement.totals(checks))
        outputs.write_record(config.folder, record)

    for report in reports:
        print(report, file=sys.stderr)
    if differing := [row for row in checks if row["agreed"] < row["checked"]]:
        first = differing[0]
        raise SpcliError(
            f"l1 and CVXPY found different optimal values at {counted(len(differing), 'point')}, "
            f"first at m={first['m']}, K={first['K']} (by {first['largest_difference']:.2g}, relatively); "
            f"do not trust the ℓ1 results in {config.folder}, and check whether the matrix is ill-conditioned"
        )
    return Result(config.folder, tables, figures, record, errors)
