"""The kinds of noise. Each draws `count` independent entries, which `draw.py` then sizes and adds."""

from numpy.random import Generator

from spcli.arrays import Array


def gaussian(rng: Generator, count: int) -> Array:
    return rng.standard_normal(count)
