"""The kinds of noise. Most draw `count` independent entries, which `draw.py` then sizes and adds to y."""

import numpy as np
from numpy.random import Generator

from spcli._utils.arrays import Array


def gaussian(rng: Generator, count: int) -> Array:
    return rng.standard_normal(count)


def laplace(rng: Generator, count: int) -> Array:
    return rng.laplace(scale=0.5**0.5, size=count)


def student(rng: Generator, count: int, *, df: float) -> Array:
    return rng.standard_t(df, count)


def outliers(rng: Generator, count: int, *, share: float, size: float) -> Array:
    entries = rng.standard_normal(count)
    entries[rng.random(count) < share] *= size
    variance: float = 1 - share + share * size**2
    entries /= np.sqrt(variance)
    return entries


def quantized(rng: Generator, clean: Array, *, bits: int) -> Array:
    """Each reading moves to the middle of its interval. Real and imaginary parts are readings of their own."""
    readings = np.ascontiguousarray(clean).view(float)
    half = 2 ** (bits - 1)
    width = np.abs(readings).max() / half or 1.0
    intervals = np.clip(np.floor(readings / width), -half, half - 1)
    middles: Array = (intervals + 0.5) * width
    return middles.view(clean.dtype)
