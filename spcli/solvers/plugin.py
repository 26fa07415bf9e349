"""A user's function as a prepared solver: calling it on copies of its own, and checking what it returns."""

import copy
import time
from typing import Any

import numpy as np

from spcli.arrays import Array, doubles, require_finite
from spcli.components import Options
from spcli.errors import InputError
from spcli.plugins.finding import Loaded
from spcli.plugins.octave import OctaveFunction
from spcli.plugins.signatures import keywords
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.prepared import PreparedSolver, Told
from spcli.solvers.report import Report

_MOST_ITERATIONS = 2**62  # that the store can hold


def _checked_x(returned: Any, shape: tuple[int, ...]) -> Array:
    wanted = f"the array x of length {shape[0]}" if len(shape) == 1 else f"the {shape[0]}×{shape[1]} array x"
    is_several_values = isinstance(returned, tuple) and len(returned) != shape[0] and not hasattr(returned, "x")
    if returned is None or is_several_values:
        raise InputError(f"the solver returned {type(returned).__name__}; return {wanted}")
    x = doubles("the solver's answer", getattr(returned, "x", returned))
    if x.squeeze().shape != tuple(side for side in shape if side > 1):
        raise InputError(f"the solver's answer has shape {x.shape}; return {wanted}")
    require_finite("the solver's answer x", x)
    return x.reshape(shape)


def _estimate_in(returned: Any, shape: tuple[int, ...]) -> Estimate:
    """From a bare array, or from an object with `x` and perhaps `iterations`, `residual_history` and `stop`."""
    x = _checked_x(returned, shape)
    iterations = getattr(returned, "iterations", None)
    history = getattr(returned, "residual_history", None)
    is_by_column = len(shape) > 1 and isinstance(history, list)
    if history is None or is_by_column:
        history = ()
    stop = getattr(returned, "stop", None)
    return Estimate(
        x,
        iterations=0 if iterations is None else min(max(int(np.max(iterations)), 0), _MOST_ITERATIONS),
        history=doubles("the solver's residual_history", history).real.ravel(),
        stop=stop if isinstance(stop, Stop) else Stop.UNREPORTED,
        counts_iterations=iterations is not None,
    )


def _fresh(value: object) -> object:
    return copy.deepcopy(value) if type(value) in (list, dict, set) else value


class PluginSolver(PreparedSolver):
    def __init__(self, loaded: Loaded, options: Options) -> None:
        self._function = loaded.function
        self._entered = loaded.entered
        self._options = options
        self._keywords = keywords(loaded.function, after=3)
        self._start()

    def _start(self) -> None:
        """Octave starts before any clock, and again after a solve that ended it."""
        if isinstance(self._function, OctaveFunction):
            self._function.start()

    def is_joint(self, y: Array, told: Told) -> bool:
        return told.joint or self._options.get("joint") is True

    def _keyword_arguments(self, told: Told) -> dict[str, Any]:
        offered = {"nonnegative": told.nonnegative, "joint": told.joint, "block": told.block if told.block > 1 else 0}
        arguments: dict[str, Any] = {name: value for name, value in offered.items() if value and name in self._keywords}
        if told.noise_norm is not None:
            arguments["noise_norm"] = told.noise_norm
        return arguments | {name: _fresh(value) for name, value in self._options.items()}

    def _solve_whole(self, y: Array, told: Told) -> tuple[Estimate, float]:
        """The plug-in gets y in its own units, since its options may be in those units too."""
        arguments = self._keyword_arguments(told)
        self.report = Report(
            given_K=told.K is not None,
            given_noise=bool(told.noise_norm),
            nonnegative=arguments.get("nonnegative") is True,
            joint=y.ndim > 1 and arguments.get("joint") is True,
            blocks=type(arguments.get("block")) is int and arguments["block"] > 1,
        )
        Phi, divisors = self.forms.private_copy(complex_y=y.dtype.kind == "c")
        shape = (Phi.shape[1], *y.shape[1:])
        y = y.copy()
        self._start()
        with self._entered():
            start = time.perf_counter()
            returned = self._function(Phi, y, told.K, **arguments)
            seconds = time.perf_counter() - start
        estimate = _estimate_in(returned, shape)
        if divisors is not None:
            estimate = estimate._replace(x=(estimate.x.T / divisors).T)
        return estimate, seconds
