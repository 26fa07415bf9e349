"""A trial's problem, as a function of its model and its number alone. Workers and `spcli.problem` both draw here."""

import hashlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from spcli.arrays import Array, Indices, norm
from spcli.errors import InputError, SpcliError, one_line
from spcli.plugins.finding import Loaded, Plugin
from spcli.problems.matrices import random_rows
from spcli.problems.model import Model, options_in
from spcli.problems.registry import MATRICES, NOISES, SIGNALS, SignalFamily
from spcli.problems.streams import OwnStream, Part, SharedStreams, Streams, seed_globals

Sources = Mapping[str, Plugin | Array]
"""Users' matrices and signals, by the names that models have for them."""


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


def _checked(returned: Any, shape: tuple[int, ...], label: str) -> Array:
    array = np.asarray(returned.toarray() if hasattr(returned, "toarray") else returned)
    if len(shape) == 1 and array.squeeze().ndim <= 1:
        array = array.ravel()
    is_numeric = array.dtype.kind in "biufc"
    if not (is_numeric and array.shape == shape and np.isfinite(array).all() and array.any()):
        got = f"an array of shape {array.shape}" if is_numeric else type(returned).__name__
        raise InputError(f"{label} returned {got}; return finite numbers of shape {shape}, not all zero")
    return array.astype(complex if array.dtype.kind == "c" else float, order="F")


def _support_of(x: Array, model: Model) -> Indices:
    """A user's signal with more non-zeros than could be recovered counts as compressible."""
    sizes = np.abs(x).reshape(model.N, -1).max(axis=1)
    if np.count_nonzero(sizes) > min(model.m, model.N - 1):
        return np.argsort(-sizes, kind="stable")[: model.K]
    return np.flatnonzero(sizes)


def _real_values_in(array: Array) -> int:
    return 2 * array.size if array.dtype.kind == "c" else array.size


def _noise_like(array: Array, model: Model, rng: Generator) -> Array:
    """Complex noise has independent real and imaginary parts."""
    family = NOISES[model.noise]
    entries: Array = family.function(rng, _real_values_in(array), **family.resolve(options_in(model.noise_options)))
    return entries.view(array.dtype).reshape(array.shape)


def _with_perturbed_signal(clean: Problem, model: Model, rng: Generator) -> Problem:
    perturbed_values = _real_values_in(clean.x) // model.N * max(model.N - clean.K, 1)
    perturbation = _noise_like(clean.x, model, rng) * (model.level / perturbed_values**0.5)
    perturbation[clean.support] = 0
    noise = clean.Phi.dot(perturbation)
    return clean._replace(
        y=clean.y + noise, x=clean.x + perturbation, perturbation_norm=norm(perturbation), noise_norm=norm(noise)
    )


def _with_noise(clean: Problem, model: Model, rng: Generator) -> Problem:
    noise = _noise_like(clean.y, model, rng)
    if model.snr is None:
        noise *= model.level / _real_values_in(clean.y) ** 0.5
    else:
        noise *= 10 ** (-model.snr / 20) * norm(clean.y) / norm(noise)
    return clean._replace(y=clean.y + noise, perturbation_norm=norm(noise), noise_norm=norm(noise))


class Draws:
    """It keeps the last trial's shared parts, so that its models pay for them once."""

    def __init__(self, sources: Sources | None = None, *, watched: bool = False) -> None:
        self._watched = watched
        self._sources = sources or {}
        self.loaded: dict[str, Loaded] = {}
        """The plug-ins that it has called, by their names in models."""
        self._shared: SharedStreams | None = None
        self._last_matrix: tuple[object, Array] | None = None
        self._permutations: dict[int, Indices] = {}

    def _streams(self, model: Model, trial: int) -> Streams:
        if not model.shared:
            return OwnStream(model, trial)
        if self._shared is None or (self._shared.seed, self._shared.trial) != (model.seed, trial):
            self._shared = SharedStreams(model.seed, trial)
            self._last_matrix = None
            self._permutations = {}
        return self._shared

    def _from_plugin(self, name: str, shape: tuple[int, ...], rng: Generator, /, *given: Any, **options: Any) -> Array:
        plugin = self._sources[name]
        assert isinstance(plugin, Plugin)
        if name not in self.loaded:
            self.loaded[name] = plugin.load(watched=self._watched)
        seed_globals(rng.bit_generator.seed_seq)
        try:
            returned = self.loaded[name](rng, *given, **options)
        except Exception as error:
            cause = one_line(error) if isinstance(error, SpcliError) else f"{type(error).__name__}: {one_line(error)}"
            raise InputError(f"{plugin.label} raised {cause}; mend the plug-in") from None
        try:
            return _checked(returned, shape, plugin.label)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{plugin.label} returned rows of different lengths; return an array") from None

    def _new_matrix(self, model: Model, rng: Generator) -> Array:
        options = options_in(model.matrix_options)
        if model.matrix in MATRICES:
            family = MATRICES[model.matrix]
            Phi: Array = family.function(rng, model.m, model.N, **family.resolve(options))
            return Phi
        entries = self._sources[model.matrix]
        if isinstance(entries, Plugin):
            return self._from_plugin(model.matrix, (model.m, model.N), rng, model.m, model.N, **options)
        if model.m == len(entries):
            return entries
        return entries[random_rows(rng, model.m, len(entries))]

    def _matrix(self, model: Model, streams: Streams) -> Array:
        if not model.shared:
            return self._new_matrix(model, streams.of(Part.MATRIX))
        if self._last_matrix is None or self._last_matrix[0] != model.matrix_key:
            self._last_matrix = model.matrix_key, self._new_matrix(model, streams.of(Part.MATRIX))
        return self._last_matrix[1]

    def _chosen_blocks(self, model: Model, family: SignalFamily, streams: Streams) -> Indices:
        """Which of the N/block places hold the non-zeros. A permutation's first entries make supports nested."""
        count = model.K // model.block
        places = model.N // model.block
        if family.random_count:
            rng = streams.of(Part.SUPPORT)
            count = max(1, int(np.count_nonzero(rng.random(places) < model.K / model.N)))
            return rng.permutation(places)[:count] if model.shared else rng.choice(places, count, replace=False)
        if not model.shared:
            return streams.of(Part.SUPPORT).choice(places, count, replace=False)
        if places not in self._permutations:
            self._permutations[places] = streams.of(Part.SUPPORT).permutation(places)
        return self._permutations[places][:count].copy()

    def _users_signal(self, model: Model, rng: Generator) -> tuple[Array, Indices]:
        options = options_in(model.signal_options)
        if model.vectors > 1:
            options["vectors"] = model.vectors
        if model.block > 1:
            options["block"] = model.block
        x = self._from_plugin(model.signal, model.signal_shape, rng, model.N, model.K, **options)
        return x, _support_of(x, model)

    def _signal(self, model: Model, streams: Streams) -> tuple[Array, Indices]:
        rng = streams.of(Part.ENTRIES)
        if model.signal not in SIGNALS:
            return self._users_signal(model, rng)
        family = SIGNALS[model.signal]
        support = self._chosen_blocks(model, family, streams)
        if model.block > 1:
            support = (model.block * support[:, None] + np.arange(model.block)).ravel()
        options = family.resolve(options_in(model.signal_options))
        entries = [family.function(rng, support.size, **options) for _ in range(model.vectors)]
        x = np.zeros(model.signal_shape, entries[0].dtype)
        x[support] = np.transpose(entries) if model.vectors > 1 else entries[0]
        return x, support

    def problem(self, model: Model, trial: int) -> Problem:
        streams = self._streams(model, trial)
        x, support = self._signal(model, streams)
        Phi = self._matrix(model, streams)
        if model.nonnegative:
            x = np.abs(x)
        clean = Problem(Phi, Phi.dot(x), support.size, x, support, perturbation_norm=0.0, noise_norm=0.0)
        if not model.is_noisy:
            return clean
        if model.perturbation == "signal":
            return _with_perturbed_signal(clean, model, streams.of(Part.NOISE))
        return _with_noise(clean, model, streams.of(Part.NOISE))


def _hashed(parts: list[Array]) -> str:
    numbers = np.concatenate([part.ravel() for part in parts])
    return hashlib.sha256(numbers.astype("<f4").tobytes()).hexdigest()[:16]


def stream_fingerprints() -> dict[str, str]:
    """Hashes of sample draws. NumPy promises no stream across versions; these tell when one has changed.

    The first is all that folders of format 1 have. The second covers the other calls that a draw makes.
    """
    problems = []
    for matrix in ("gaussian", "bernoulli"):
        problem = Draws().problem(Model(matrix=matrix, m=8, N=16, K=4, signal="gaussian", seed=0), 0)
        problems += [problem.Phi, problem.x]
    rng = Generator(SFC64(SeedSequence(0, spawn_key=(0, 0))))
    others: list[Array] = [rng.uniform(-1, 1, 8), rng.integers(2, size=64), rng.permutation(16), rng.random(8)]
    others += [rng.choice(20_000, 500, replace=False), rng.standard_normal(4000)]
    return {"random_stream": _hashed(problems), "other_streams": _hashed(others)}
