"""A user's function as a prepared solver: calling it on copies of its own, and checking what it returns."""

import copy
import time
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from spcli._utils.arrays import Array, doubles, require_finite
from spcli._utils.components import Options
from spcli.exceptions import InputError
from spcli.plugins.binding import VECTORS, Y_2D, Binding, Y
from spcli.plugins.loader import Loaded
from spcli.plugins.octave.function import OctaveFunction
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.prepared import PreparedSolver, Solution, Told
from spcli.solvers.report import Report

_MOST_ITERATIONS = 2**62  # that the store can hold
_MOST_NUMBERS = 32  # besides x, since they are stored with every trial

# The fields of a struct or a dict, in lower case and without underscores. An earlier name comes first.
_X_FIELDS = ("x", "xhat", "xest", "xrec", "solution", "sol", "estimate", "coefficients", "coefs", "coef")
_ITERATION_FIELDS = ("iterations", "iters", "iter", "niter", "niters", "nit", "numiter", "numiters", "it")


class _WrongShape(InputError):
    pass


def _from_fields(returned: Mapping[Any, Any]) -> SimpleNamespace:
    fields = {str(name).lower().replace("_", ""): value for name, value in returned.items()}
    x = returned.get("x", next((fields[name] for name in _X_FIELDS if name in fields), None))
    if x is None:
        names = ", ".join(map(str, returned)) or "none"
        raise InputError(f"the solver's answer has no field x (its fields: {names}); put the estimate in x")
    counts = [np.asarray(fields[name]) for name in _ITERATION_FIELDS if name in fields]
    counts = [count for count in counts if count.size and count.dtype.kind in "iuf" and np.isfinite(count).all()]
    return SimpleNamespace(
        x=x,
        iterations=counts[0] if counts else None,
        residual_history=fields.get("residualhistory"),
        stop=fields.get("stop"),
    )


def _checked_x(returned: Any, shape: tuple[int, ...]) -> Array:
    wanted = f"the array x of length {shape[0]}" if len(shape) == 1 else f"the {shape[0]}×{shape[1]} array x"
    is_several_values = isinstance(returned, tuple) and len(returned) != shape[0] and not hasattr(returned, "x")
    if returned is None or is_several_values:
        wrapper = ", or name a wrapper such as `solve = lambda Phi, y: f(Phi, y)[0]`" if is_several_values else ""
        raise InputError(f"the solver returned {type(returned).__name__}; return {wanted}{wrapper}")
    x = doubles("the solver's answer", getattr(returned, "x", returned))
    if x.squeeze().shape != tuple(side for side in shape if side > 1):
        raise _WrongShape(f"the solver's answer has shape {x.shape}; return {wanted}")
    require_finite("the solver's answer x", x)
    return x.reshape(shape).copy()  # the solver may write its next answer into the same array


def _other_numbers(returned: Any) -> tuple[tuple[str, float], ...]:
    """Find the fields that are one real number each, besides the iterations."""
    fields = returned._asdict() if hasattr(returned, "_asdict") else returned
    fields = fields if isinstance(fields, Mapping) else getattr(returned, "__dict__", {})
    numbers = []
    for name, value in fields.items():
        if isinstance(value, int | float | np.generic | np.ndarray) and str(name)[:1] != "_":
            number = np.asarray(value)
            if number.size == 1 and number.dtype.kind in "biuf" and name not in ("x", "iterations"):
                numbers.append((str(name), float(number.item())))
    return tuple(numbers[:_MOST_NUMBERS])


def _estimate_in(returned: Any, shape: tuple[int, ...]) -> Estimate:
    """From a bare array, or an object or dict with `x` and perhaps `iterations`, `residual_history` and `stop`."""
    numbers = _other_numbers(returned)
    if isinstance(returned, Mapping) and not hasattr(returned, "x"):
        returned = _from_fields(returned)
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
        numbers=numbers,
    )


def _ignore(iterate: object) -> None:
    pass


def _fresh(value: object) -> object:
    return copy.deepcopy(value) if type(value) in (list, dict, set) else value


class PluginSolver(PreparedSolver):
    def __init__(self, loaded: Loaded, options: Options, binding: Binding) -> None:
        self._function = loaded.function
        self._entered = loaded.entered
        self._options = options
        self._binding = binding
        self._keywords = binding.keywords
        self._start()

    def _start(self) -> None:
        """Octave starts before any clock, and again after a solve that ended it."""
        if isinstance(self._function, OctaveFunction):
            self._function.start()

    def is_joint(self, y: Array, told: Told) -> bool:
        """Only if it asks for all the vectors: by its stated arguments, or by having `joint`."""
        if Y not in self._binding.roles:
            return VECTORS in self._binding.roles
        return self._options.get("joint", told.joint and "joint" in self._keywords) is True

    def solve(self, y: Array, told: Told) -> Solution:
        is_joint = y.ndim > 1 and self.is_joint(y, told)
        try:
            return super().solve(y, told._replace(joint=is_joint))
        except Exception as error:
            hints = []
            if Y in self._binding.roles and not is_joint:
                may_be_shape = isinstance(error, IndexError | ValueError) and type(error) is not InputError
                if may_be_shape and not isinstance(self._function, OctaveFunction):
                    hints.append(f"if it is written for an m×1 y, state {self._binding.restated(Y, Y_2D)}")
                if y.ndim > 1:
                    hints.append(f"if it takes all the vectors at once, state {self._binding.restated(Y, VECTORS)}")
            if isinstance(error, _WrongShape):
                raise InputError("; ".join([str(error), *hints])) from None
            for hint in hints:
                error.add_note(f"spcli: {hint}")
            raise

    def _keyword_arguments(self, told: Told) -> dict[str, Any]:
        offered = {"nonnegative": told.nonnegative, "joint": told.joint, "block": told.block if told.block > 1 else 0}
        arguments: dict[str, Any] = {name: value for name, value in offered.items() if value and name in self._keywords}
        if told.noise_norm is not None and "noise_norm" in self._keywords:
            arguments["noise_norm"] = told.noise_norm
        if self._binding.takes_callback and (told.callback or self._binding.needs_callback):
            arguments["callback"] = told.callback or _ignore
        return arguments | {name: _fresh(value) for name, value in self._options.items()}

    def _solve_whole(self, y: Array, told: Told) -> tuple[Estimate, float]:
        """The plug-in gets y in its own units, since its options may be in those units too."""
        arguments = self._keyword_arguments(told)
        self.report = Report(
            given_K=told.K is not None and self._binding.takes_K,
            given_noise=bool(told.noise_norm) and "noise_norm" in self._keywords,
            nonnegative=arguments.get("nonnegative") is True,
            joint=y.ndim > 1,
            blocks=type(arguments.get("block")) is int and arguments["block"] > 1,
        )
        Phi, divisors = self.forms.private_copy(complex_y=y.dtype.kind == "c")
        shape = (Phi.shape[1], *y.shape[1:])
        y = y.copy()
        if isinstance(self._function, OctaveFunction) or Y_2D in self._binding.roles:
            y = y.reshape(len(y), -1)  # a column
        positional, keywords = self._binding.inputs(Phi, y, told.K, arguments)
        self._start()
        with self._entered():
            start = time.perf_counter()
            returned = self._function(*positional, **keywords)
            seconds = time.perf_counter() - start
        estimate = _estimate_in(returned, shape)
        if divisors is not None:
            estimate = estimate._replace(x=(estimate.x.T / divisors).T)
        return estimate, seconds
