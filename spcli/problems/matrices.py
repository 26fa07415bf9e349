"""Random sampling matrices. Each is drawn transposed, N×m, which is how the solvers hold it."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from spcli.arrays import Array


def _gaussian(rng: Generator, m: int, N: int) -> Array:
    atoms = rng.standard_normal((N, m))
    atoms *= m**-0.5
    return atoms


def _gaussian_unit(rng: Generator, m: int, N: int) -> Array:
    atoms = rng.standard_normal((N, m))
    return atoms / np.linalg.norm(atoms, axis=1, keepdims=True)


def _bernoulli(rng: Generator, m: int, N: int) -> Array:
    return np.array([-(m**-0.5), m**-0.5])[rng.integers(2, size=(N, m), dtype=np.uint8)]


def random_rows(rng: Generator, m: int, rows: int) -> Array:
    return np.sort(rng.choice(rows, m, replace=False))


def _fourier(rng: Generator, m: int, N: int) -> Array:
    roots = np.exp(-2j * np.pi * np.arange(N) / N) * m**-0.5
    return roots[np.outer(np.arange(N), random_rows(rng, m, N)) % N]


def _dct(rng: Generator, m: int, N: int) -> Array:
    """Rows of the orthonormal DCT-II, scaled so that the columns have a mean squared norm of 1."""
    rows = random_rows(rng, m, N)
    cosines = np.cos(np.pi * np.arange(4 * N) / (2 * N))
    return cosines[np.outer(2 * np.arange(N) + 1, rows) % (4 * N)] * np.sqrt(np.where(rows == 0, 1, 2) / m)


DRAW_MATRIX: dict[str, Callable[[Generator, int, int], Array]] = {
    "gaussian": _gaussian,
    "gaussian-unit": _gaussian_unit,
    "bernoulli": _bernoulli,
    "fourier": _fourier,
    "dct": _dct,
}
