"""The K non-zero entries of each kind of signal. `p` is the decay rate of the two kinds that decay."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from spcli.arrays import Array


def _signs(rng: Generator, K: int) -> Array:
    return 2.0 * rng.integers(2, size=K) - 1


def decaying(signal: str, K: int, p: float) -> Array:
    i = np.arange(1.0, K + 1)
    return i**-p if signal == "power-law" else np.exp(-p * (i - 1))


DRAW_ENTRIES: dict[str, Callable[[Generator, int, float], Array]] = {
    "gaussian": lambda rng, K, p: rng.standard_normal(K),
    "zero-one": lambda rng, K, p: np.ones(K),
    "rademacher": lambda rng, K, p: _signs(rng, K),
    "uniform": lambda rng, K, p: rng.uniform(-1, 1, K),
    "power-law": lambda rng, K, p: _signs(rng, K) * decaying("power-law", K, p),
    "exponential": lambda rng, K, p: _signs(rng, K) * decaying("exponential", K, p),
}
