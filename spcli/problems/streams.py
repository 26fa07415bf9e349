"""The random streams that `draw.py` draws from."""

import hashlib
import random
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from spcli.problems.model import Model


class Part(IntEnum):
    """Each part of a shared draw has its own stream, so that a change of one setting leaves the others alone."""

    MATRIX = 0
    SUPPORT = 1
    ENTRIES = 2
    NOISE = 3
    FIXED_MATRIX = 4
    PROBLEM = 5
    FRESH_ROWS = 6


_PURPOSE_KEYS: dict[str, tuple[int, ...]] = {"": (), "tuning": (1,), "training": (2,)}


@lru_cache(256)
def _spawn_key(identity: str) -> tuple[int, ...]:
    digest = hashlib.sha256(identity.encode()).digest()
    return tuple(np.frombuffer(digest[:16], "<u4").tolist())


def seeds(model: Model, trial: int) -> SeedSequence:
    return SeedSequence(model.seed, spawn_key=(*_spawn_key(model.identity), trial))


def fresh_stream(model: Model, trial: int, number: int) -> Generator:
    """For one of the matrices on which a trial's predictions are scored."""
    spawn_key = int(Part.FRESH_ROWS), trial, number, *_PURPOSE_KEYS[model.purpose]
    return Generator(SFC64(SeedSequence(model.seed, spawn_key=spawn_key)))


def seed_globals(sequence: Any) -> None:
    """For users' code that does not use the generator that it is given, or is given none."""
    child = SeedSequence(sequence.entropy, spawn_key=(*sequence.spawn_key, 0))
    seed = int(child.generate_state(1)[0])
    np.random.seed(seed)
    random.seed(seed)


@contextmanager
def globals_kept() -> Iterator[None]:
    numpy_state, python_state = np.random.get_state(), random.getstate()
    try:
        yield
    finally:
        np.random.set_state(numpy_state)
        random.setstate(python_state)


class OwnStream:
    """A trial that shares nothing draws all its parts from one stream, in turn."""

    def __init__(self, model: Model, trial: int) -> None:
        self._rng = Generator(SFC64(seeds(model, trial)))

    def of(self, part: Part) -> Generator:
        return self._rng


class SharedStreams:
    """One trial number's streams. Every model that asks for one gets it from its start."""

    def __init__(self, seed: int, trial: int, purpose: str = "") -> None:
        self.key = seed, trial, purpose
        self._seed = seed
        self._spawn_key = (trial, *_PURPOSE_KEYS[purpose])
        self._started: dict[Part, tuple[Generator, Any]] = {}

    def of(self, part: Part) -> Generator:
        if part not in self._started:
            bits = SFC64(SeedSequence(self._seed, spawn_key=(int(part), *self._spawn_key)))
            self._started[part] = Generator(bits), bits.state
        rng, start = self._started[part]
        rng.bit_generator.state = start
        return rng


Streams = OwnStream | SharedStreams
