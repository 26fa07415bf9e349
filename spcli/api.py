"""Experiments from a script or a notebook."""

from typing import Any

from spcli import limits, values
from spcli.config.loading import Source, load
from spcli.engine.run import Mode
from spcli.errors import InputError
from spcli.experiments.grid import cell_at
from spcli.problems.draw import Problem, draw
from spcli.problems.names import DEFAULT_DECAY, PERTURBATIONS
from spcli.runs.runner import Result, execute

__all__ = ["Result", "problem", "run"]


def run(
    config: Source = None,
    *,
    client: Any = None,
    fresh: bool = False,
    retry_errors: bool = False,
    progress: bool = True,
    **settings: Any,
) -> Result:
    """Run an experiment, or resume it, and write its folder as the command line does.

    Args:
        config: the path of a YAML config, or a dict of its keys. `experiment` names the experiment, and is
            `phase-transition` by default. Among `solvers` may be plain functions `(Phi, y, K)`.
        client: a `dask.distributed.Client` to run the trials on. It is left open.
        fresh: recompute stored trials.
        retry_errors: recompute the stored trials that were errors.
        progress: show a progress bar.
        **settings: config keys that override those of `config`.

    Raises:
        InputError: before any work, if the config is not usable.
        SpcliError: if the run cannot finish, or `l1` and CVXPY disagree. A solver's own errors raise nothing:
            they are printed, and counted in `Result.errors`.
    """
    if client is not None and not hasattr(client, "nthreads"):
        raise InputError("client is not a dask.distributed.Client; pass one, or an address as scheduler=")
    return execute(load(config, settings), Mode(fresh, retry_errors, progress, client=client))


def problem(
    *,
    K: int,
    m: int | None = None,
    N: int | None = None,
    signal: str = "gaussian",
    matrix: str = "gaussian",
    seed: int = 0,
    trial: int = 0,
    decay: float | None = None,
    perturbation: str | None = None,
    level: float = 0.0,
) -> Problem:
    """The very problem that sweeps draw for one trial: `Phi`, `y`, `K`, the true `x` and its `support`.

    `decay` is the rate p of a `power-law` or `exponential` signal; `perturbation` and `level` are `noise`'s.
    """
    choice = load(None, {"matrix": matrix}).matrix
    settings: dict[str, Any] = {"m": m, "N": N, "K": 1, "signals": signal, "matrix": choice, "seed": seed}
    settings |= {f"{name}_p": decay for name in DEFAULT_DECAY}
    # A phase diagram may use fewer rows of a file's matrix than it has.
    from_file = choice.entries is not None
    config: Any = load(None, settings | ({"m": None} if from_file else {}))
    rows = values.named("m", values.integer(1, config.m), m or config.m)
    K = values.named("K", values.integer(1, min(rows, config.N)), K)
    noise: dict[str, Any] = {}
    if perturbation or level:
        noise["perturbation"] = values.choice("perturbation", PERTURBATIONS)(perturbation)
        noise["level"] = values.named("level", values.number(0, 1e12), level)
    cell = cell_at(config, config.signals[0], rows, K, **noise)
    return draw(cell, values.named("trial", values.integer(0, 2 * limits.TRIALS), trial), config.matrix.entries)
