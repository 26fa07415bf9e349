"""Experiments from a script or a notebook."""

from typing import Any

from spcli import registry
from spcli._utils import parsers
from spcli._utils.files import expanded
from spcli.engine.engine import Mode
from spcli.exceptions import InputError
from spcli.problems.draw import Problem
from spcli.ranking.settings import solvers_and_entries
from spcli.registry import Source
from spcli.results.problem_lookup import problem_of
from spcli.results.result import Result
from spcli.results.runner import execute

__all__ = ["Result", "build", "load", "problem", "rank", "run"]


def _mode(client: Any, fresh: bool, retry_errors: bool, progress: bool) -> Mode:
    if client is not None and not hasattr(client, "nthreads"):
        raise InputError("client is not a dask.distributed.Client; pass one, or an address as scheduler=")
    return Mode(fresh, retry_errors, progress, client=client)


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

    A script that calls it needs no `if __name__ == "__main__"` guard.

    Args:
        config: The path of a YAML config, or a dict of its keys. The key `experiment` names the experiment. By default
            that is `sweep` if there is a `vary`, and otherwise `phase-transition`. Solvers, matrices, signals and
            metrics may be plain functions, and a matrix or a signal may be an array.
        client: A `dask.distributed.Client` to run the trials on. It is left open.
        fresh: Whether to recompute the stored trials.
        retry_errors: Whether to recompute the stored trials that were errors.
        progress: Whether to show a progress bar.
        **settings: Config keys, which override those of `config`.

    Returns:
        A `Result`.

    Raises:
        InputError: The config is not usable. This is raised before any work.
        SpcliError: The run cannot finish, or `l1` and CVXPY disagree. A solver's own errors raise nothing: they give
            a warning, and are counted in `Result.errors`.

    Example:
        >>> import spcli
        >>> result = spcli.run(vary={"K": [2, 16]}, m=20, N=60, solvers="sp", trials=5, progress=False)
        >>> [(row["K"], row["value"]) for row in result.tables["sweep"]]
        [(2, 1.0), (16, 0.0)]
    """
    mode = _mode(client, fresh, retry_errors, progress)
    return execute(registry.load(config, settings), mode).with_trials()


def build(
    paper: Source,
    *,
    out: Any = None,
    trials: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    fresh: bool = False,
    retry_errors: bool = False,
    progress: bool = True,
) -> dict[str, Result]:
    """Build a paper's figures, tables and methods, as `spcli build` does.

    Args:
        paper: The path of the paper's YAML file, or a dict of its keys `defaults`, `experiments` and `figures`.
        out: The paper's folder. By default it is in `runs/`, and named for the file.
        trials: The number of trials at each point of every experiment, in place of the paper's.
        jobs: The number of worker processes.
        scheduler: The address of a Dask cluster to run the trials on.
        client: A `dask.distributed.Client` to run the trials on. It is left open.
        fresh: Whether to recompute the stored trials.
        retry_errors: Whether to recompute the stored trials that were errors.
        progress: Whether to show a progress bar.

    Returns:
        The `Result` of each experiment, by its name.

    Raises:
        InputError: Some part of the paper is not usable. This is raised before any work.

    Example:
        >>> import spcli
        >>> experiments = {"sparsity": {"vary": {"K": [2, 16]}}, "noise": {"vary": {"snr": [10, 30]}, "K": 2}}
        >>> paper = {"defaults": {"m": 20, "N": 60, "solvers": "sp,omp"}, "experiments": experiments}
        >>> list(spcli.build(paper, out="paper", trials=5, progress=False))
        ['sparsity', 'noise']
    """
    from spcli.paper.build import build as built
    from spcli.paper.plan import plan_of

    mode = _mode(client, fresh, retry_errors, progress)
    results = built(plan_of(paper, out, {"trials": trials, "jobs": jobs, "scheduler": scheduler}), mode)
    return {name: result.with_trials() for name, result in results.items()}


def load(folder: Any) -> Result:
    """Read the results of the latest run in a folder. It computes nothing, and runs no plug-in.

    Args:
        folder: The path of a run's folder, or of an unpacked bundle. A paper has one for each experiment in `runs/`.

    Returns:
        A `Result`.

    Raises:
        InputError: The folder holds no results.

    Example:
        >>> import spcli
        >>> _ = spcli.run(vary={"K": [2, 16]}, m=20, N=60, solvers="sp", trials=5, out="runs/kept", progress=False)
        >>> [row["value"] for row in spcli.load("runs/kept").tables["sweep"]]
        [1, 0]
    """
    return Result.in_folder(expanded(parsers.named("folder", parsers.text, folder)))


def rank(solver: Any = None, **settings: Any) -> Result:
    """Rank a solver against every built-in one on the standard suite, and write the folder of `spcli rank`.

    Args:
        solver: A function `(Phi, y, K)`, anything else that `solvers` takes in a config, the path of an
            `entry.json`, or a list of these. Without one, the result is the leaderboard.
        **settings: The config keys `told_K`, `tell_noise`, `real_only`, `tune`, `tune_trials`, `trials`, `seed`,
            `suite`, `source`, `timeout`, `figure`, `out` and `jobs`; and the keywords of `run`.

    Returns:
        A `Result`, whose tables include `ranking`, `leaderboard`, `rivals` and `best-rivals`.

    Raises:
        InputError: The solver or a setting is not usable. This is raised before any work.

    Example:
        >>> import spcli
        >>> def correlate(Phi, y, K):
        ...     return Phi.conj().T @ y
        >>> result = spcli.rank(correlate, trials=2, progress=False)
        >>> [row["solver"] for row in result.tables["leaderboard"] if row["is_newcomer"]]
        ['correlate']
    """
    named = [] if solver is None else solver if isinstance(solver, list | tuple) else [solver]
    ranked = solvers_and_entries(named)
    given = ranked if ranked["entries"] else {"solvers": solver}
    return run({"experiment": "ranking"} | {key: value or None for key, value in given.items()}, **settings)


def problem(row: Any = None, /, **settings: Any) -> Problem:
    """Draw the very problem that an experiment draws for one trial.

    Args:
        row: A row of `spcli export` or of `Result.trials`, as a dict or a pandas row. Keywords override its cells.
        **settings: Without a row, give `K` or `rho`. These have a sweep's meanings and defaults: `m`, `N`, `delta`,
            `signal`, `matrix`, `seed`, `snr`, `level`, `sigma`, `noise`, `perturbation`, `separation`, `vectors`,
            `block`, `nonnegative`, `fixed_matrix` and `problem`.
            `trial` counts from 0. `decay` is the rate p of a `power-law` or `exponential` signal. The default gives
            the problems of the fixed experiments, and `shared=True` those of `spcli sweep`. For those of a ranking or
            of `sweep --no-shared`, name the perturbation even without noise: `perturbation="measurement"`.

    Returns:
        A `Problem`, with `Phi`, `y`, `K`, the true `x` and its `support`.

    Raises:
        InputError: The settings are not usable, or the row's own matrix, signal or noise has changed since its run.

    Example:
        >>> import spcli
        >>> p = spcli.problem(m=32, N=64, K=4, signal="zero-one", trial=7)
        >>> p.Phi.shape, p.x[p.support].tolist()
        ((32, 64), [1.0, 1.0, 1.0, 1.0])
    """
    return problem_of(row, settings)
