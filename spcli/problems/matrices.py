"""The families of random sampling matrices, which `problems.registry` names for the experiments.

Each is drawn column by column, which is how the solvers hold it.
"""

import numpy as np
from numpy.random import Generator

from spcli._utils.arrays import Array
from spcli.exceptions import InputError


def with_unit_columns(Phi: Array) -> Array:
    """A column that is zero but for rounding error stays so."""
    scaled: Array = Phi / np.maximum(np.linalg.norm(Phi, axis=0), 1e-6)
    return scaled


def gaussian(rng: Generator, m: int, N: int) -> Array:
    atoms = rng.standard_normal((N, m))
    atoms *= m**-0.5
    return atoms.T


def gaussian_unit(rng: Generator, m: int, N: int) -> Array:
    atoms = rng.standard_normal((N, m))
    atoms /= np.sqrt(np.vecdot(atoms, atoms))[:, None]
    return atoms.T


def bernoulli(rng: Generator, m: int, N: int) -> Array:
    return np.array([-(m**-0.5), m**-0.5])[rng.integers(2, size=(N, m), dtype=np.uint8)].T


def random_rows(rng: Generator, m: int, rows: int) -> Array:
    return np.sort(rng.choice(rows, m, replace=False))


def _waves(N: int, frequencies: Array) -> Array:
    return np.exp(-2j * np.pi * np.arange(N) / N)[np.outer(np.arange(N), frequencies) % N]


def fourier(rng: Generator, m: int, N: int) -> Array:
    atoms: Array = _waves(N, random_rows(rng, m, N)) * m**-0.5
    return atoms.T


def real_fourier(rng: Generator, m: int, N: int) -> Array:
    """Frequencies 0 and N/2 have no imaginary part, and are left out. An odd m lacks its last imaginary part."""
    if (m + 1) // 2 > (available := (N - 1) // 2):
        raise InputError(f"real-fourier has only {2 * available} rows at N={N}; lower m")
    atoms = _waves(N, 1 + random_rows(rng, (m + 1) // 2, available)).view(float)[:, :m]
    return with_unit_columns(atoms.T)


def dct(rng: Generator, m: int, N: int) -> Array:
    """Rows of the orthonormal DCT-II, scaled so that the columns have a mean squared norm of 1."""
    rows = random_rows(rng, m, N)
    cosines = np.cos(np.pi * np.arange(4 * N) / (2 * N))
    Phi: Array = (cosines[np.outer(2 * np.arange(N) + 1, rows) % (4 * N)] * np.sqrt(np.where(rows == 0, 1, 2) / m)).T
    return Phi


def _orthonormal(rng: Generator, rows: int, columns: int) -> Array:
    Q, R = np.linalg.qr(rng.standard_normal((rows, columns)))
    uniform: Array = Q * np.sign(R.diagonal())  # whatever signs LAPACK chose
    return uniform


def conditioned(rng: Generator, m: int, N: int, *, condition: float) -> Array:
    rank = min(m, N)
    gains = np.geomspace(1, 1 / condition, rank)
    right = _orthonormal(rng, N, rank)
    left = _orthonormal(rng, m, m) if m <= N else _orthonormal(rng, m, N).T
    atoms: Array = (right * (gains * N**0.5 / np.linalg.norm(gains))) @ left
    return atoms.T


def correlated(rng: Generator, m: int, N: int, *, rho: float) -> Array:
    atoms = gaussian(rng, m, N).T
    atoms[1:] *= (1 - rho**2) ** 0.5
    for column in range(1, N):
        atoms[column] += rho * atoms[column - 1]
    return atoms.T


def sparse(rng: Generator, m: int, N: int, *, d: int) -> Array:
    if d > m:
        raise InputError(f"sparse(d={d}) does not fit in columns of m={m}; lower d")
    draws = rng.random((N, m))
    Phi: Array = ((draws <= np.partition(draws, d - 1, axis=1)[:, d - 1 : d]) * d**-0.5).T
    return Phi


def oversampled_dct(rng: Generator, m: int, N: int, *, F: float) -> Array:
    """The larger F, the more alike are neighbouring columns."""
    atoms: Array = np.cos(np.outer(np.arange(1, N + 1), 2 * np.pi / F * rng.random(m)))
    atoms *= m**-0.5
    return atoms.T


def equicorrelated(rng: Generator, m: int, N: int, *, rho: float) -> Array:
    own = gaussian(rng, m, N)
    common = gaussian(rng, m, 1)
    Phi: Array = (1 - rho) ** 0.5 * own + rho**0.5 * common
    return np.asfortranarray(Phi)


def uneven(rng: Generator, m: int, N: int, *, ratio: float) -> Array:
    Phi: Array = gaussian_unit(rng, m, N) * ratio ** rng.uniform(-0.5, 0.5, N)
    return Phi


def convolution(rng: Generator, m: int, N: int, *, width: float) -> Array:
    places = (np.arange(m) + rng.random()) * N / m
    distances = (np.arange(N)[:, None] - places + N / 2) % N - N / 2
    pulses = np.exp(-0.5 * np.minimum((distances / width) ** 2, 200))  # denormal numbers would slow every solver
    return with_unit_columns(pulses.T)
