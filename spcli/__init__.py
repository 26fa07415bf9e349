"""Sparse recovery and its Monte Carlo experiments.

The problem is to find x from y = Φx + e, where Φ is m×N, x has K non-zero entries, and e is noise. `recover` solves
one such problem, `problem` draws one, `run` runs an experiment over many, and `rank` ranks a solver on a standard
suite. `build` makes a whole paper, and `load` reads a folder of results. `SparseRegression` is `recover` for
scikit-learn. These, their results, errors and warnings, and `__version__` are the whole public API.

Example:
    >>> import spcli
    >>> p = spcli.problem(m=128, N=256, K=30)
    >>> found = spcli.recover(p.Phi, p.y, K=30)
    >>> set(found.support) == set(p.support)
    True
"""

from importlib import import_module
from typing import TYPE_CHECKING

from spcli._utils.time_limit import TIME_LIMIT
from spcli._utils.version import __version__
from spcli.exceptions import InputError, NoteWarning, ResultWarning, SpcliError, SpcliWarning

if TYPE_CHECKING:
    from spcli.api import Result, build, load, problem, rank, run
    from spcli.estimator import SparseRegression as SparseRegression
    from spcli.problems.draw import Problem
    from spcli.recovery.recover import recover
    from spcli.solvers.answers import Recoveries, Recovery, Stop

__all__ = [
    "InputError",
    "NoteWarning",
    "Problem",
    "Recoveries",
    "Recovery",
    "Result",
    "ResultWarning",
    "SpcliError",
    "SpcliWarning",
    "Stop",
    "__version__",
    "build",
    "load",
    "problem",
    "rank",
    "recover",
    "run",
]

# Loaded on first use, so that `spcli --help` does not wait for NumPy.
_HOMES = {
    "Problem": "spcli.problems.draw",
    "Recoveries": "spcli.solvers.answers",
    "Recovery": "spcli.solvers.answers",
    "Result": "spcli.api",
    "SparseRegression": "spcli.estimator",  # not in `__all__`, since it needs an extra
    "Stop": "spcli.solvers.answers",
    "build": "spcli.api",
    "load": "spcli.api",
    "problem": "spcli.api",
    "rank": "spcli.api",
    "recover": "spcli.recovery.recover",
    "run": "spcli.api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'spcli' has no attribute {name!r}")
        with TIME_LIMIT.paused():
            globals()[name] = getattr(import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
