"""A user's class as a prepared solver: it is trained for a Φ before it solves, and can then travel to other workers."""

import copy
import pickle
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from spcli._utils.arrays import Array
from spcli._utils.components import Options
from spcli.exceptions import InputError, one_line
from spcli.plugins.binding import Binding
from spcli.plugins.classes import Trainable
from spcli.plugins.loader import Loaded
from spcli.solvers.plugin import PluginSolver

Examples = Callable[[int], tuple[Array, Array]]
"""From a count n to Y (m×n) and X (N×n)."""


def no_examples(n: int) -> tuple[Array, Array]:
    raise InputError("only a sweep has examples to train on; prepare the solver yourself, and pass its __call__")


class TrainedSolver(PluginSolver):
    def __init__(self, loaded: Loaded, options: Options, binding: Binding) -> None:
        super().__init__(loaded, options, binding)
        assert isinstance(loaded.function, Trainable)
        self._trainable = loaded.function
        self._instance: Any = None

    def _use(self, instance: Any) -> None:
        self._instance = instance
        self._function = partial(self._trainable.solve, instance)

    def train(self, examples: Examples, *, complex_y: bool) -> float:
        """For the Φ that it was last prepared for. Returns the seconds that this took."""
        Phi, _ = self.forms.private_copy(complex_y=complex_y)
        with self._entered():
            start = time.perf_counter()
            instance = self._trainable.new(copy.deepcopy(self._options))
            instance.prepare(Phi, examples)
            seconds = time.perf_counter() - start
        self._use(instance)
        return seconds

    def saved(self) -> bytes:
        import cloudpickle

        try:
            with self._entered():
                return bytes(cloudpickle.dumps(self._instance))
        except Exception as error:
            raise InputError(
                f"the prepared solver cannot be sent to workers ({one_line(error)}); keep only arrays and numbers in it"
            ) from None

    def restore(self, saved: bytes) -> None:
        with self._entered():
            self._use(pickle.loads(saved))


def plugin_solver(loaded: Loaded, options: Options, binding: Binding) -> PluginSolver:
    kind = TrainedSolver if isinstance(loaded.function, Trainable) else PluginSolver
    return kind(loaded, options, binding)
