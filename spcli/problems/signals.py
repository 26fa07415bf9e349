"""The K non-zero entries of each kind of signal, which `problems.draw` puts on a support."""

import math
from functools import cache

import numpy as np
from numpy.random import Generator

from spcli._utils.arrays import Array
from spcli.exceptions import InputError

_MOST_BLACK_PATCHES = 10_000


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


def linear(rng: Generator, K: int) -> Array:
    return np.arange(K, 0, -1) / K


def dynamic_range(rng: Generator, K: int, *, ratio: float) -> Array:
    """Magnitudes are uniform in decibels, and stretched so that the least is 1 and the largest is `ratio`."""
    exponents = rng.random(K)
    if K > 1:
        exponents = (exponents - exponents.min()) / np.ptp(exponents)
    magnitudes: Array = ratio**exponents
    return rademacher(rng, K) * magnitudes


def patches(rng: Generator, N: int, *, image: Array) -> Array:
    """All N coefficients of a square block at a random place, in the two-dimensional DCT."""
    import scipy.fft

    side = math.isqrt(N)
    height, width = image.shape
    if side * side != N:
        raise InputError(f"patches are square, so N={N} must be a square too; try {side**2} or {(side + 1) ** 2}")
    if side > min(height, width):
        raise InputError(f"a {side}×{side} patch does not fit in the {height}×{width} image; lower N")
    for _ in range(_MOST_BLACK_PATCHES):
        top = rng.integers(height - side + 1)
        left = rng.integers(width - side + 1)
        patch = image[top : top + side, left : left + side]
        if patch.any():  # a zero signal has no relative error
            coefficients: Array = scipy.fft.dctn(patch, norm="ortho")
            return coefficients.ravel()
    raise InputError("the image is nearly all black; use another")


@cache
def _photograph(name: str) -> Array:
    import pywt.data

    image: Array = getattr(pywt.data, name)() / 255
    return image


def photo(rng: Generator, N: int) -> Array:
    return patches(rng, N, image=_photograph(("camera", "ascent")[rng.integers(2)]))


def compressible(rng: Generator, N: int, *, p: float) -> Array:
    return rng.permutation(power_law(rng, N, p=p))


def fixed(x: Array, rng: Generator, N: int, K: int) -> Array:
    """With x bound, this is the plug-in that stands for a signal given as an array."""
    return x
