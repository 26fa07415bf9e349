"""The K non-zero entries of each kind of signal, which `problems.draw` puts on a support."""

import numpy as np
from numpy.random import Generator

from spcli.arrays import Array


def gaussian(rng: Generator, K: int) -> Array:
    return rng.standard_normal(K)


bernoulli_gaussian = gaussian  # only its K differs


def complex_gaussian(rng: Generator, K: int) -> Array:
    entries: Array = rng.standard_normal(2 * K).view(complex) * 0.5**0.5
    return entries


def zero_one(rng: Generator, K: int) -> Array:
    return np.ones(K)


def rademacher(rng: Generator, K: int) -> Array:
    return 2.0 * rng.integers(2, size=K) - 1


def uniform(rng: Generator, K: int) -> Array:
    return rng.uniform(-1, 1, K)


def power_law(rng: Generator, K: int, *, p: float) -> Array:
    return rademacher(rng, K) * np.arange(1.0, K + 1) ** -p


def exponential(rng: Generator, K: int, *, p: float) -> Array:
    entries: Array = rademacher(rng, K) * np.exp(-p * np.arange(K))
    return entries


def fixed(x: Array, rng: Generator, N: int, K: int) -> Array:
    """With x bound, this is the plug-in that stands for a signal given as an array."""
    return x
