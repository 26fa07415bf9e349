"""Calling a user's solver, and checking what it returns."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.linalg

from spcli.arrays import Array, doubles, is_sparse, require_finite
from spcli.errors import InputError
from spcli.linear.scaling import Scaled
from spcli.linear.user_operators import is_operator, times
from spcli.plugins.signatures import Function
from spcli.solvers.answers import Estimate, Stop


def checked_answer(returned: Any, shape: tuple[int, ...]) -> tuple[Array, int | None, Array | None]:
    """x, the iterations and the residual norms, from a bare array or from an object with `x` and maybe the others."""
    wanted = f"the array x of length {shape[0]}" if len(shape) == 1 else f"the {shape[0]}×{shape[1]} array x"
    if returned is None or (isinstance(returned, tuple) and len(returned) != shape[0] and not hasattr(returned, "x")):
        raise InputError(f"the solver returned {type(returned).__name__}; return {wanted}")
    x = doubles("the solver's answer", getattr(returned, "x", returned))
    if x.squeeze().shape != tuple(side for side in shape if side > 1):
        raise InputError(f"the solver's answer has shape {x.shape}; return {wanted}")
    require_finite("the solver's answer x", x)
    iterations, history = getattr(returned, "iterations", None), getattr(returned, "residual_history", None)
    if len(shape) > 1 and isinstance(history, list):  # one for each column
        history = None
    history = None if history is None else doubles("the solver's residual_history", history).real.ravel()
    return x.reshape(shape), None if iterations is None else min(max(int(np.max(iterations)), 0), 2**62), history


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
    function: Function, Phi: Any, scaled: Scaled, y: Array, K: int | None, options: Mapping[str, Any]
) -> Estimate:
    """The plug-in gets y in its own units, since its options may be in those units too."""
    fresh = {key: copy.deepcopy(value) if type(value) in (list, dict, set) else value for key, value in options.items()}
    returned = function(_private_copy(Phi, scaled.divisors), y.copy(), K, **fresh)
    x, iterations, history = checked_answer(returned, (Phi.shape[1], *y.shape[1:]))
    x = (x.T / scaled.divisors).T if np.ndim(scaled.divisors) else x
    earlier = [scipy.linalg.norm(y)] if history is None else history[:-1]
    stop = stop if isinstance(stop := getattr(returned, "stop", None), Stop) else Stop.UNREPORTED
    return Estimate(x, iterations or 0, [*earlier, scipy.linalg.norm(y - times(Phi, x))], stop)
