"""Compiled inner loops, for real double precision. They check no bounds: callers pass sound shapes.

Call one as `kernels.omp.omp_steps(...)`. As in SciPy, a module is imported on its first use, so that checking a config
loads no numba. A worker compiles every kernel that has been imported, and `Solver.preload` imports a solver's own.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

# What counts as rounding error, for the kernels and the general code alike.
TIE = 1e-12  # magnitudes this close are tied, so that the choice does not hang on a BLAS's rounding
NEGLIGIBLE = 1e-14  # a correlation, relative to ‖y‖
PROGRESS = 1 - 1e-10  # the same columns in another order leave a residual that differs by rounding alone


def __getattr__(name: str) -> Any:
    if not find_spec(f"{__name__}.{name}"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
