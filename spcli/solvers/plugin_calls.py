"""Calling a user's solver, and checking what it returns."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import scipy.linalg

from spcli.arrays import Array
from spcli.errors import InputError
from spcli.linear.scaling import Scaled, doubles, is_operator, is_sparse, require_finite
from spcli.plugins.python import Function
from spcli.solvers.answers import Estimate, Recovery, Stop


def checked_answer(returned: Any, N: int) -> tuple[Array, int | None]:
    """The estimate and iteration count in a bare array, or in an object with `x` and maybe `iterations`."""
    if returned is None or (isinstance(returned, tuple) and len(returned) != N and not hasattr(returned, "x")):
        raise InputError(f"the solver returned {type(returned).__name__}; return the array x of length {N}")
    x = doubles("the solver's answer", getattr(returned, "x", returned))
    if x.size != N or x.squeeze().ndim > 1:
        raise InputError(f"the solver's answer has shape {x.shape}; return the array x of length {N}")
    require_finite("the solver's answer x", x)
    iterations = getattr(returned, "iterations", None)
    return x.reshape(N), None if iterations is None else min(max(int(iterations), 0), 2**62)


def _private_copy(Phi: Any, divisors: Array | float) -> Any:
    if np.ndim(divisors) == 0:
        return Phi if is_operator(Phi) else Phi.copy()
    if not (is_sparse(Phi) or is_operator(Phi)):
        return Phi / divisors
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import aslinearoperator

    scale = diags_array(np.broadcast_to(1 / divisors, Phi.shape[1]))
    return aslinearoperator(Phi) @ aslinearoperator(scale) if is_operator(Phi) else Phi @ scale


def recover_with_plugin(
    function: Function, Phi: Any, scaled: Scaled, columns: Iterable[Array], K: int | None, options: Mapping[str, Any]
) -> list[Estimate]:
    """The plug-in gets y in its own units, since its options may be in those units too."""
    estimates = []
    for y in columns:
        returned = function(_private_copy(Phi, scaled.divisors), y.copy(), K, **options)
        x, iterations = checked_answer(returned, Phi.shape[1])
        x = x / scaled.divisors if np.ndim(scaled.divisors) else x
        history = [scipy.linalg.norm(y), scipy.linalg.norm(y - Phi @ x)]
        stop = returned.stop if isinstance(returned, Recovery) else Stop.UNREPORTED
        estimates.append(Estimate(x, iterations or 0, history, stop))
    return estimates
