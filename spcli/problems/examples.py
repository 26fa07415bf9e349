"""The examples that a solver may train on. They come from streams of their own, so none is a scored trial."""

from dataclasses import replace

import numpy as np

from spcli._utils import limits, parsers
from spcli._utils.arrays import Array
from spcli.exceptions import InputError
from spcli.problems.draw import Draws
from spcli.problems.model import Model


class Examples:
    """Each call gives new ones, measured by the same Φ."""

    def __init__(self, draws: Draws, model: Model, Phi: Array) -> None:
        self._draws = draws
        self._model = replace(model, purpose="training")
        self._Phi = Phi
        self._drawn = 0

    def __call__(self, n: int) -> tuple[Array, Array]:
        n = parsers.named("the number of examples", parsers.integer(1, limits.EXAMPLE_ENTRIES), n)
        most = limits.EXAMPLE_ENTRIES // (max(self._Phi.shape) * self._model.vectors)
        if n > most:
            raise InputError(f"{n:,} examples are too many at once; ask for {most:,} at most, as often as you like")
        numbers = range(self._drawn, self._drawn + n)
        self._drawn += n
        problems = [self._draws.problem(self._model, number, self._Phi) for number in numbers]
        Y = np.stack([problem.y for problem in problems], axis=-1)
        X = np.stack([problem.x for problem in problems], axis=-1)
        return Y, X
