"""The one way into every solver."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from spcli import limits, values
from spcli.arrays import Array
from spcli.errors import InputError
from spcli.linear.scaling import Scaled, checked_matrix, checked_measurements, is_operator, power_of_two, scaled_matrix
from spcli.linear.threads import ONE_THREAD
from spcli.plugins import python as plugins
from spcli.solvers.answers import ZERO, Estimate, Recoveries, Recovery, Stop
from spcli.solvers.registry import SOLVERS, Solver, builtin

_SMALL = 2**21  # entries of Φ
_parse_K = values.integer(1, limits.DIMENSION)


def solve(solver: Solver, Phi: Scaled, y: Array, K: int | None, options: Mapping[str, Any]) -> Estimate:
    """Run a built-in solver on checked input at unit scale, and map its answer back."""
    peak = float(np.abs(y).max())
    if peak == 0:
        return Estimate(np.zeros(Phi.matrix.N, Phi.matrix.dtype), 0, np.zeros(1), Stop.ZERO_RESIDUAL)
    unit = power_of_two(peak)
    y = (y / unit).astype(Phi.matrix.dtype, copy=False)
    y.flags.writeable = False
    if options.get("noise_norm"):
        options = {**options, "noise_norm": options["noise_norm"] / unit}
    x, iterations, history, stop, fallback = solver.function(Phi.matrix, y, K, **options)
    x[np.abs(x) <= 0.1 * ZERO] = 0  # rounding error, where a solver took more columns than y needs
    return Estimate(x * unit / Phi.divisors, iterations, np.multiply(history, unit), stop, fallback)


def _checked_sparsity(K: object, m: int, N: int) -> int | None:
    if K is None:
        return None
    if type(K) is not int or K < 1:
        K = values.named("K", _parse_K, K)
    if min(m, N) < K:
        raise InputError(f"K={K} is more than a {m}×{N} matrix can determine; give K from 1 to {min(m, N)}")
    return K


def _require_suitable(solver: Solver, Phi: object, K: int | None) -> None:
    if K is None and solver.needs_K:
        others = ", ".join(other.name for other in SOLVERS.values() if not other.needs_K)
        raise InputError(f"{solver.name} needs K; give it, or use a solver that does not: {others}")
    if not solver.takes_operators and is_operator(Phi):
        others = ", ".join(other.name for other in SOLVERS.values() if other.takes_operators)
        raise InputError(f"{solver.name} cannot take a matrix-free Phi; pass an array, or use one of {others}")


def _recovery(estimate: Estimate) -> Recovery:
    x, iterations, history, stop, fallback = estimate
    return Recovery(x, x.nonzero()[0], iterations, float(history[-1]), np.asarray(history), stop, fallback)


def recover(
    Phi: Any,
    y: Any,
    K: int | None = None,
    solver: str | Callable[..., Any] = "sp",
    *,
    normalize: bool = True,
    column_norms: Any = None,
    **options: Any,
) -> Recovery | Any:
    """Find a sparse x with Φx ≈ y. Neither input is changed.

    Args:
        Phi: m×N, real or complex: an array, a SciPy sparse matrix, or a SciPy or PyLops operator.
        y: m measurements as a vector, a row or a column; or an m×L matrix with one such vector a column.
        K: the number of non-zero entries. Without it, `sp` and `omp` find it from `tol` or `noise_norm`.
        solver: a name from `spcli solvers`, `file.py:function`, `module:function`, or a function
            `(Phi, y, K, **options)`.
        normalize: scale Φ's columns to unit norm for the solver, and map the answer back.
        column_norms: an operator's column norms. Without them its columns are taken as they are.
        **options: the solver's options, as `spcli solvers` lists them.

    Returns:
        A `Recovery`; or, for L > 1 measurement vectors, `Recoveries`.

    Raises:
        InputError: if the shapes, values or options are not usable.
    """
    Phi = checked_matrix(Phi)
    y = checked_measurements(y, *Phi.shape)
    K = _checked_sparsity(K, *Phi.shape)
    scaling = {"complex_y": y.dtype.kind == "c", "normalize": normalize, "column_norms": column_norms}
    columns = [y] if y.ndim == 1 else y.T
    if plugins.is_plugin(solver):
        from spcli.solvers.plugin_calls import recover_with_plugin

        function = solver if callable(solver) else plugins.find(solver).load()
        estimates = recover_with_plugin(function, Phi, scaled_matrix(Phi, **scaling), columns, K, options)
    else:
        chosen = builtin(solver)
        _require_suitable(chosen, Phi, K)
        resolved, scaled = chosen.resolve(options), scaled_matrix(Phi, **scaling)
        with ONE_THREAD if Phi.shape[0] * Phi.shape[1] <= _SMALL else nullcontext():
            estimates = [solve(chosen, scaled, column, K, resolved) for column in columns]
    return _recovery(estimates[0]) if y.ndim == 1 else Recoveries(tuple(map(_recovery, estimates)))
