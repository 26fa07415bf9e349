"""The kinds of noise, and how a model's noise is sized for one problem. `draw.py` adds it.

Most kinds draw `count` independent entries.
"""

import numpy as np
from numpy.random import Generator

from spcli._utils.arrays import Array, Indices, norm
from spcli.problems.model import Model, options_in
from spcli.problems.registry import NOISES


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


def _real_values_in(array: Array) -> int:
    return 2 * array.size if array.dtype.kind == "c" else array.size


def _entries_like(array: Array, model: Model, rng: Generator) -> Array:
    """Complex noise has independent real and imaginary parts."""
    family = NOISES[model.noise]
    entries: Array = family.function(rng, _real_values_in(array), **family.resolve(options_in(model.noise_options)))
    return entries.view(array.dtype).reshape(array.shape)


def _size(entries: Array, real_values: int, model: Model) -> float:
    """The factor that gives these entries the model's sigma or level."""
    if model.sigma:
        parts = 2 if entries.dtype.kind == "c" else 1
        return float(model.sigma / parts**0.5)
    if NOISES[model.noise].has_unit_variance:
        return float(model.level / real_values**0.5)
    return model.level / (norm(entries) or 1.0)


def signal_perturbation(x: Array, support: Indices, model: Model, rng: Generator) -> Array:
    """It lies off the support."""
    entries = _entries_like(x, model, rng)
    entries[support] = 0
    real_values = _real_values_in(x) // model.N * max(model.N - support.size, 1)
    return entries * _size(entries, real_values, model)


def added_noise(y: Array, model: Model, rng: Generator) -> Array:
    entries = _entries_like(y, model, rng)
    if model.snr is None:
        entries *= _size(entries, _real_values_in(y), model)
    else:
        entries *= 10 ** (-model.snr / 20) * norm(y) / norm(entries)
    return entries
