"""A trial's problem, as a function of its point's content and its number alone."""

import hashlib
import json
import random
from collections.abc import Callable, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from spcli.arrays import Array, Indices, norm
from spcli.errors import InputError, SpcliError, one_line
from spcli.plugins.finding import Plugin
from spcli.problems.matrices import random_rows
from spcli.problems.point import Point
from spcli.problems.registry import MATRICES, SIGNALS

Sources = Mapping[str, Plugin | Array]
"""Users' matrices and signals, by the names that points have for them."""

_MATRIX, _SUPPORT, _ENTRIES, _NOISE = range(4)  # the streams of a shared draw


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


@lru_cache(256)
def _spawn_key(identity: str) -> tuple[int, ...]:
    return tuple(np.frombuffer(hashlib.sha256(identity.encode()).digest()[:16], "<u4").tolist())


def seeds(point: Point, trial: int) -> SeedSequence:
    return SeedSequence(point.seed, spawn_key=(*_spawn_key(point.identity), trial))


def seed_globals(sequence: Any) -> None:
    """For users' code that does not use the generator that it is given, or is given none."""
    seed = int(SeedSequence(sequence.entropy, spawn_key=(*sequence.spawn_key, 0)).generate_state(1)[0])
    np.random.seed(seed)
    random.seed(seed)


class Draws:
    """It keeps the last trial's shared parts, so that its points pay for them once."""

    def __init__(self, sources: Sources | None = None) -> None:
        self._sources = sources or {}
        self._functions: dict[str, Any] = {}
        self._trial: tuple[int, int] | None = None
        self._streams: dict[int, tuple[Generator, Any]] = {}
        self._matrix: tuple[object, Any] = None, None
        self._orders: dict[int, Indices] = {}

    def _shared_stream(self, point: Point, trial: int, part: int) -> Generator:
        if self._trial != (point.seed, trial):
            self._trial, self._streams, self._matrix, self._orders = (point.seed, trial), {}, (None, None), {}
        if part not in self._streams:
            bits = SFC64(SeedSequence(point.seed, spawn_key=(part, trial)))
            self._streams[part] = Generator(bits), bits.state
        rng, start = self._streams[part]
        rng.bit_generator.state = start
        return rng

    def _from_plugin(
        self, name: str, rng: Generator, sizes: tuple[int, int], shape: tuple[int, ...], options: dict[str, Any]
    ) -> Array:
        plugin: Any = self._sources[name]
        function = self._functions.get(name) or self._functions.setdefault(name, plugin.load())
        seed_globals(rng.bit_generator.seed_seq)
        try:
            returned = function(rng, *sizes, **options)
            array = np.asarray(returned.toarray() if hasattr(returned, "toarray") else returned)
        except Exception as error:
            cause = one_line(error) if isinstance(error, SpcliError) else f"{type(error).__name__}: {one_line(error)}"
            raise InputError(f"{plugin.label} raised {cause}; mend the plug-in") from None
        array = array.ravel() if len(shape) == 1 and array.squeeze().ndim <= 1 else array
        if array.dtype.kind not in "biufc" or array.shape != shape or not np.isfinite(array).all() or not array.any():
            got = f"an array of shape {array.shape}" if array.dtype.kind in "biufc" else type(returned).__name__
            raise InputError(f"{plugin.label} returned {got}; return finite numbers of shape {shape}, not all zero")
        return array.astype(complex if array.dtype.kind == "c" else float, order="F")

    def _drawn_matrix(self, point: Point, rng: Generator) -> Array:
        options, size = json.loads(point.matrix_options or "{}"), (point.m, point.N)
        if family := MATRICES.get(point.matrix):
            return family.function(rng, *size, **family.resolve(options))
        if isinstance(entries := self._sources[point.matrix], Plugin):
            return self._from_plugin(point.matrix, rng, size, size, options)
        return entries if point.m == len(entries) else entries[random_rows(rng, point.m, len(entries))]

    def _signal(self, point: Point, stream: Callable[[int], Generator]) -> tuple[Array, Indices]:
        rng = stream(_ENTRIES)
        N, K, block, vectors = point.N, point.K, point.block, (point.vectors,) * (point.vectors > 1)
        if not (family := SIGNALS.get(point.signal)):
            structure = {name: size for name, size in (("vectors", point.vectors), ("block", block)) if size > 1}
            options = json.loads(point.signal_options or "{}") | structure
            x = self._from_plugin(point.signal, rng, (N, K), (N, *vectors), options)
            sizes = np.abs(x).reshape(N, -1).max(axis=1)
            compressible = np.count_nonzero(sizes) > min(point.m, N - 1)
            return x, np.argsort(-sizes, kind="stable")[:K] if compressible else np.flatnonzero(sizes)
        count, slots = K // block, N // block
        if family.random_count:
            places = stream(_SUPPORT)
            count = max(1, int(np.count_nonzero(places.random(slots) < K / N)))
            support = places.permutation(slots)[:count] if point.shared else places.choice(slots, count, replace=False)
        elif point.shared:  # a permutation's first entries make the supports nested
            if slots not in self._orders:
                self._orders[slots] = stream(_SUPPORT).permutation(slots)
            support = self._orders[slots][:count].copy()
        else:
            support = rng.choice(slots, count, replace=False)
        support = (block * support[:, None] + np.arange(block)).ravel() if block > 1 else support
        options = {"p": point.decay} if family.options else {}
        entries = [family.function(rng, support.size, **options) for _ in range(point.vectors)]
        x = np.zeros((N, *vectors), entries[0].dtype)
        x[support] = np.transpose(entries) if vectors else entries[0]
        return x, support

    def problem(self, point: Point, trial: int) -> Problem:
        if point.shared:
            x, support = self._signal(point, partial(self._shared_stream, point, trial))
            if self._matrix[0] != point.matrix_key:
                self._matrix = point.matrix_key, self._drawn_matrix(point, self._shared_stream(point, trial, _MATRIX))
            Phi = self._matrix[1]
        else:
            rng = Generator(SFC64(seeds(point, trial)))
            x, support = self._signal(point, lambda _: rng)
            Phi = self._drawn_matrix(point, rng)
        x = np.abs(x) if point.nonnegative else x
        problem = Problem(Phi, Phi.dot(x), support.size, x, support, 0.0, 0.0)
        if point.is_noisy:
            return _perturbed(problem, point, self._shared_stream(point, trial, _NOISE) if point.shared else rng)
        return problem


def _normal(rng: Generator, like: Array) -> Array:
    """Standard normal real and imaginary parts."""
    return rng.standard_normal(like.size * (2 if like.dtype.kind == "c" else 1)).view(like.dtype).reshape(like.shape)


def _perturbed(clean: Problem, point: Point, rng: Generator) -> Problem:
    x, y = clean.x, clean.y
    if point.perturbation == "signal":
        values = x.nbytes // 8 // point.N * max(point.N - clean.K, 1)
        perturbation = _normal(rng, x) * (point.level / values**0.5)
        perturbation[clean.support] = 0
        x, noise = x + perturbation, clean.Phi.dot(perturbation)
    else:
        noise = _normal(rng, y)
        noise *= (
            point.level / (y.nbytes // 8) ** 0.5
            if point.snr is None
            else 10 ** (-point.snr / 20) * norm(y) / norm(noise)
        )
        perturbation = noise
    return clean._replace(y=y + noise, x=x, perturbation_norm=norm(perturbation), noise_norm=norm(noise))


def _hashed(*parts: Array) -> str:
    return hashlib.sha256(np.concatenate([part.ravel() for part in parts]).astype("<f4").tobytes()).hexdigest()[:16]


def stream_fingerprints() -> dict[str, str]:
    """Hashes of sample draws. NumPy promises no stream across versions; these tell when one has changed.

    The first is all that folders of format 1 have. The second covers every other call that a draw makes.
    """
    samples = [Draws().problem(Point(name, 8, 16, 4, "gaussian", 0), 0) for name in ("gaussian", "bernoulli")]
    rng = Generator(SFC64(SeedSequence(0, spawn_key=(0, 0))))
    others = rng.uniform(-1, 1, 8), rng.integers(2, size=64), rng.permutation(16), rng.random(8)
    return {
        "random_stream": _hashed(*(part for sample in samples for part in (sample.Phi, sample.x))),
        "other_streams": _hashed(*others, rng.choice(20_000, 500, replace=False), rng.standard_normal(4000)),
    }
