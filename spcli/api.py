"""Experiments from a script or a notebook."""

from dataclasses import replace
from typing import Any

from spcli import limits, values
from spcli.config.axes import QUANTITIES
from spcli.config.loading import Source, load
from spcli.engine.engine import Mode
from spcli.errors import InputError
from spcli.problems.draw import Draws, Problem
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
            `sweep` if there is a `vary`, or else `phase-transition`. Solvers, matrices, signals and metrics may be
            plain functions, and a matrix may be an array.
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
    signal: Any = "gaussian",
    matrix: Any = "gaussian",
    seed: int = 0,
    trial: int = 0,
    decay: float | None = None,
    perturbation: str | None = None,
    level: float = 0.0,
    snr: float | None = None,
    vectors: int = 1,
    block: int = 1,
    nonnegative: bool = False,
    shared: bool = False,
    noise: Any = "gaussian",
) -> Problem:
    """The very problem that an experiment draws for one trial: `Phi`, `y`, `K`, the true `x` and its `support`.

    `decay` is the rate p of a `power-law` or `exponential` signal. `shared` gives the problems of `spcli sweep`.
    """
    sizes = {"K": K, "m": m, "N": N, "snr": snr, "level": level or None, "vectors": vectors, "block": block}
    settings = {
        name: values.named(name, QUANTITIES[name].parse, size) for name, size in sizes.items() if size is not None
    }
    settings |= {
        "vary": {"K": settings.pop("K")},
        "signals": [signal],
        "matrix": matrix,
        "noise": noise,
        "perturbation": perturbation or None,
        "seed": seed,
        "nonnegative": nonnegative,
        "power_law_p": decay,
        "exponential_p": decay,
        "solvers": "sp",
    }
    grid = load(None, settings).grid
    model = replace(grid.points[0].model, shared=bool(shared))
    if perturbation:  # `spcli noise` names it at level 0 too
        model = replace(model, perturbation=str(grid.fixed["perturbation"]))
    return Draws(grid.sources).problem(model, values.named("trial", values.integer(0, 2 * limits.TRIALS), trial))
