"""A point of a sweep: all that decides its problems."""

import json
from dataclasses import dataclass, fields
from functools import cached_property

_ALWAYS_WRITTEN = 10


@dataclass(frozen=True)
class Point:
    """`matrix` and `signal` are families' names, or else hashes of a file's entries or of a plug-in's code."""

    matrix: str
    m: int
    N: int
    K: int
    signal: str
    seed: int
    decay: float = 0.0
    perturbation: str = ""
    level: float = 0.0
    revision: int = 1  # raise it whenever the same point would draw other problems
    # The identity seeds the draw, so these enter it only when they are set.
    matrix_options: str = ""  # JSON
    signal_options: str = ""
    snr: float | None = None
    vectors: int = 1
    block: int = 1
    nonnegative: bool = False
    shared: bool = False
    """Its trials share Φ, x and the noise with those of other points, as far as their settings allow."""

    @cached_property
    def identity(self) -> str:
        written = {
            field.name: getattr(self, field.name)
            for index, field in enumerate(fields(self))
            if index < _ALWAYS_WRITTEN or getattr(self, field.name) != field.default
        }
        return json.dumps(written, sort_keys=True)

    @cached_property
    def matrix_key(self) -> object:
        """Equal for points whose trials have the same Φ."""
        return (self.matrix, self.matrix_options, self.m, self.N, self.seed) if self.shared else self.identity

    @property
    def is_noisy(self) -> bool:
        return self.snr is not None or self.level > 0
