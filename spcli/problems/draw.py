"""A trial's problem, as a function of its cell's content and its number alone."""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spcli.arrays import Array, Indices, norm
from spcli.problems.matrices import DRAW_MATRIX, random_rows
from spcli.problems.signals import DRAW_ENTRIES


@dataclass(frozen=True)
class Cell:
    """One point of a sweep. `matrix` is a family's name, or `file:` and a hash of the entries."""

    matrix: str
    m: int
    N: int
    K: int
    signal: str
    seed: int
    decay: float = 0.0
    perturbation: str = ""
    level: float = 0.0
    revision: int = 1  # raise it whenever the same cell would draw other problems

    @cached_property
    def identity(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)

    @cached_property
    def _spawn_key(self) -> tuple[int, ...]:
        return tuple(np.frombuffer(hashlib.sha256(self.identity.encode()).digest()[:16], "<u4").tolist())

    def seeds(self, trial: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self.seed, spawn_key=(*self._spawn_key, trial))


class Problem(NamedTuple):
    """y = Φx + e. A solver is shown `Phi`, `y` and `K`; the rest is for scoring."""

    Phi: Array
    y: Array
    K: int
    x: Array
    support: Indices
    perturbation_norm: float
    noise_norm: float
    """The distance of y from the measurements of the K-sparse part of x."""


def draw(cell: Cell, trial: int, file_matrix: Array | None = None) -> Problem:
    """`file_matrix` is the m×N matrix of a `file:` cell; a cell with fewer rows draws which to use."""
    rng = np.random.Generator(np.random.SFC64(cell.seeds(trial)))
    support = rng.choice(cell.N, cell.K, replace=False)
    x = np.zeros(cell.N)
    x[support] = DRAW_ENTRIES[cell.signal](rng, cell.K, cell.decay)
    if file_matrix is None:
        Phi = DRAW_MATRIX[cell.matrix](rng, cell.m, cell.N).T
    else:
        Phi = file_matrix if cell.m == len(file_matrix) else file_matrix[random_rows(rng, cell.m, len(file_matrix))]
    y = Phi.dot(x)
    if not cell.level:
        return Problem(Phi, y, cell.K, x, support, 0.0, 0.0)

    if cell.perturbation == "signal":
        perturbation = rng.standard_normal(cell.N) * (cell.level / max(cell.N - cell.K, 1) ** 0.5)
        perturbation[support] = 0
        x, noise = x + perturbation, Phi.dot(perturbation)
    else:
        parts = 2 if np.iscomplexobj(Phi) else 1
        noise = (rng.standard_normal(parts * cell.m) * (cell.level / (parts * cell.m) ** 0.5)).view(y.dtype)
        perturbation = noise
    return Problem(Phi, y + noise, cell.K, x, support, norm(perturbation), norm(noise))


def stream_fingerprint() -> str:
    """A hash of sample draws. NumPy promises no stream across versions; this tells when one has changed."""
    samples = [draw(Cell(name, 8, 16, 4, "gaussian", 0), 0) for name in ("gaussian", "bernoulli")]
    numbers = np.concatenate([part.ravel() for sample in samples for part in (sample.Phi, sample.x)])
    return hashlib.sha256(numbers.astype("<f4").tobytes()).hexdigest()[:16]
