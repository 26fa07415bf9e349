"""A trial's problem, as a function of its model and its number alone. Workers and `spcli.problem` both draw here."""

import hashlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from spcli._utils.arrays import ZERO, Array, Indices, norm
from spcli.exceptions import InputError, SpcliError, one_line
from spcli.plugins.loader import Loaded, Plugin
from spcli.problems.matrices import random_rows, with_unit_columns
from spcli.problems.model import Model, options_in
from spcli.problems.noises import added_noise, signal_perturbation
from spcli.problems.registry import MATRICES, NOISES, SIGNALS, SignalFamily
from spcli.problems.returned import checked, problem_parts, require_nonzero, require_scorable, support_of
from spcli.problems.streams import OwnStream, Part, SharedStreams, Streams, fresh_stream, globals_kept, seed_globals

Sources = Mapping[str, Plugin | Array]
"""Users' matrices, signals, images and noises, by the names that models have for them."""

_FRESH_ROWS = 500  # at least, unless that takes more than the most matrices
_MOST_FRESH_MATRICES = 8


class Problem(NamedTuple):
    """One trial's y = Φx + e, as `problem` returns it. A solver is shown `Phi`, `y` and `K`; the rest is for scoring.

    Attributes:
        Phi: The m×N matrix.
        y: The m measurements, with one column for each vector if there are several.
        K: The number of entries in the support.
        x: The true signal.
        support: The indices of the non-zero entries of x, in no set order. If x is not exactly sparse, they are those
            of its K-sparse part.
        perturbation_norm: The norm of the noise that was added to y or to x.
        noise_norm: The distance of y from the measurements of the K-sparse part of x.
        details: What the function of `--problem` returned after x, for a metric of your own; otherwise None.

    Example:
        >>> import numpy as np
        >>> import spcli
        >>> p = spcli.problem(m=32, N=64, K=4, snr=20)
        >>> round(float(np.linalg.norm(p.Phi @ p.x) / p.noise_norm))
        10
    """

    Phi: Array
    y: Array
    K: int
    x: Array
    support: Indices
    perturbation_norm: float
    noise_norm: float
    details: Any = None


def _separated(rng: Generator, model: Model) -> Indices:
    """Uniform over the supports with no smaller gap: choose in a shorter signal, and then widen every gap."""
    extra = model.separation - 1
    places = rng.permutation(model.N - (model.K - 1) * extra)[: model.K]
    ranks = np.argsort(np.argsort(places))
    return places + extra * ranks


def _unseen(rows: Array, Phi: Array) -> Array:
    """A user's function may take its rows from one data set, and a fit predicts its own rows too well."""
    if rows.shape[1] != Phi.shape[1]:
        return Phi[:0]
    seen = {row.tobytes() for row in Phi}
    return rows[[row.tobytes() not in seen for row in rows]]


class Draws:
    """It keeps the last trial's shared parts, so that its models pay for them once."""

    def __init__(self, sources: Sources | None = None, *, watched: bool = False) -> None:
        self._watched = watched
        self._sources = sources or {}
        self.loaded: dict[str, Loaded] = {}
        """The plug-ins that it has called, by their names in models."""
        self._shared: SharedStreams | None = None
        self._last_matrix: tuple[object, Array] | None = None
        self._fixed_matrix: tuple[object, Array] | None = None
        self._permutations: dict[int, Indices] = {}

    def _streams(self, model: Model, trial: int) -> Streams:
        if not model.shared:
            return OwnStream(model, trial)
        if self._shared is None or self._shared.key != (model.seed, trial, model.purpose):
            self._shared = SharedStreams(model.seed, trial, model.purpose)
            self._last_matrix = None
            self._permutations = {}
        return self._shared

    def _plugin(self, name: str) -> Plugin:
        plugin = self._sources[name]
        assert isinstance(plugin, Plugin)
        return plugin

    def _call(self, name: str, rng: Generator, /, *given: Any, **options: Any) -> Any:
        plugin = self._plugin(name)
        if name not in self.loaded:
            seed_globals(SeedSequence(0))  # for what it draws as it is imported
            self.loaded[name] = plugin.load(watched=self._watched)
        seed_globals(rng.bit_generator.seed_seq)
        try:
            return self.loaded[name](rng, *given, **options)
        except Exception as error:
            cause = one_line(error) if isinstance(error, SpcliError) else f"{type(error).__name__}: {one_line(error)}"
            raise InputError(f"{plugin.label} raised {cause}; mend the plug-in") from None

    def _from_plugin(self, name: str, shape: tuple[int, ...], rng: Generator, /, *given: Any, **options: Any) -> Array:
        return checked(self._call(name, rng, *given, **options), shape, self._plugin(name).label)

    def _users_problem(self, model: Model, rng: Generator, other_Phi: Array | None = None) -> Problem:
        """With `other_Phi`, that measures the signal, and the noise stays as it was drawn."""
        label = self._plugin(model.problem).label
        returned = self._call(model.problem, rng, **model.sizes, **options_in(model.problem_options))
        Phi, y, x = problem_parts(returned, model, label)
        if other_Phi is not None:
            Phi, y = other_Phi, y + (other_Phi - checked(Phi, other_Phi.shape, label, "Phi")) @ x
        support = support_of(x, len(Phi), model.K)
        distances = norm(y - Phi @ x), norm(y - Phi[:, support] @ x[support])
        perturbation_norm, noise_norm = (own if own > ZERO * norm(y) else 0.0 for own in distances)
        return Problem(Phi, y, support.size, x, support, perturbation_norm, noise_norm, *returned[3:])

    def _new_matrix(self, model: Model, rng: Generator) -> Array:
        options = options_in(model.matrix_options)
        if model.matrix in MATRICES:
            family = MATRICES[model.matrix]
            options = family.resolve(options)
            has_unit_columns = options.pop("unit_columns", False)
            Phi: Array = family.function(rng, model.m, model.N, **options)
            return with_unit_columns(Phi) if has_unit_columns else Phi
        entries = self._sources[model.matrix]
        if isinstance(entries, Plugin):
            Phi = self._from_plugin(model.matrix, (model.m, model.N), rng, model.m, model.N, **options)
            require_nonzero(Phi, entries.label)
            return Phi
        if model.m == len(entries):
            return entries
        return entries[random_rows(rng, model.m, len(entries))]

    def fixed_matrix(self, model: Model) -> Array:
        if self._fixed_matrix is None or self._fixed_matrix[0] != model.matrix_key:
            rng = SharedStreams(model.seed, trial=0).of(Part.FIXED_MATRIX)
            self._fixed_matrix = model.matrix_key, self._new_matrix(model, rng)
        return self._fixed_matrix[1]

    def _matrix(self, model: Model, streams: Streams) -> Array:
        if model.fixed_matrix:
            return self.fixed_matrix(model)
        if not model.shared:
            return self._new_matrix(model, streams.of(Part.MATRIX))
        if self._last_matrix is None or self._last_matrix[0] != model.matrix_key:
            self._last_matrix = model.matrix_key, self._new_matrix(model, streams.of(Part.MATRIX))
        return self._last_matrix[1]

    def _chosen_blocks(self, model: Model, family: SignalFamily, streams: Streams) -> Indices:
        """Which of the N/block places hold the non-zeros. A permutation's first entries make supports nested."""
        if model.separation > 1:
            return _separated(streams.of(Part.SUPPORT), model)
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
        require_scorable(x, self._plugin(model.signal).label)
        return x, support_of(x, model.m, model.K)

    def _signal(self, model: Model, streams: Streams) -> tuple[Array, Indices]:
        rng = streams.of(Part.ENTRIES)
        if model.signal not in SIGNALS:
            return self._users_signal(model, rng)
        family = SIGNALS[model.signal]
        options = family.resolve(options_in(model.signal_options))
        scale = options.pop("scale")
        if family.takes_image:
            options["image"] = self._sources[options["image"]]
        if family.is_dense:
            x = family.function(rng, model.N, **options)
            return scale * x, np.argsort(-np.abs(x), kind="stable")[: model.K]
        support = self._chosen_blocks(model, family, streams)
        if model.block > 1:
            support = (model.block * support[:, None] + np.arange(model.block)).ravel()
        entries = [scale * family.function(rng, support.size, **options) for _ in range(model.vectors)]
        x = np.zeros(model.signal_shape, entries[0].dtype)
        x[support] = np.transpose(entries) if model.vectors > 1 else entries[0]
        return x, support

    def _readings(self, clean: Array, model: Model, rng: Generator) -> Array:
        """Of a noise that is not added, but makes y itself."""
        options = options_in(model.noise_options)
        if model.noise in NOISES:
            family = NOISES[model.noise]
            y: Array = family.function(rng, clean, **family.resolve(options))
            return y
        return self._from_plugin(model.noise, clean.shape, rng, clean.copy(), **options)

    def _perturbed(self, clean: Problem, model: Model, rng: Generator) -> Problem:
        if model.perturbation == "signal":
            perturbation = signal_perturbation(clean.x, clean.support, model, rng)
            noise = clean.Phi.dot(perturbation)
            x = clean.x + perturbation
            return clean._replace(y=clean.y + noise, x=x, perturbation_norm=norm(perturbation), noise_norm=norm(noise))
        if model.adds_noise:
            noise = added_noise(clean.y, model, rng)
            y = clean.y + noise
        else:
            y = self._readings(clean.y, model, rng)
            noise = y - clean.y
        return clean._replace(y=y, perturbation_norm=norm(noise), noise_norm=norm(noise))

    def problem(self, model: Model, trial: int, Phi: Array | None = None) -> Problem:
        """With `Phi`, that matrix stands for the trial's own."""
        streams = self._streams(model, trial)
        if model.problem:
            return self._users_problem(model, streams.of(Part.PROBLEM), Phi)
        x, support = self._signal(model, streams)
        if Phi is None:
            Phi = self._matrix(model, streams)
        if model.nonnegative:
            x = np.abs(x)
        clean = Problem(Phi, Phi.dot(x), support.size, x, support, perturbation_norm=0.0, noise_norm=0.0)
        return self._perturbed(clean, model, streams.of(Part.NOISE)) if model.is_noisy else clean

    def fresh_rows(self, model: Model, trial: int) -> Array:
        """Draw further rows of the same model, which no solver has seen. Of a file, they are those that Φ left."""
        entries = self._sources.get(model.matrix)
        if isinstance(entries, np.ndarray):
            return np.delete(entries, self._rows_of_file(model, trial, len(entries)), axis=0)
        plugin = self._sources.get(model.problem or model.matrix)
        drawn: list[Array] = []
        with globals_kept():  # a solver may be in the middle of its own random stream
            Phi = self.problem(model, trial).Phi if plugin else None
            while sum(map(len, drawn)) < _FRESH_ROWS and len(drawn) < _MOST_FRESH_MATRICES:
                rng = fresh_stream(model, trial, len(drawn))
                rows = self._users_problem(model, rng).Phi if model.problem else self._new_matrix(model, rng)
                drawn.append(rows if Phi is None else _unseen(rows, Phi))
        if isinstance(plugin, Plugin) and not any(map(len, drawn)):
            raise InputError(
                f"risk needs rows that the solver has not seen, but {plugin.label} draws no other rows of that length; "
                "draw them from the argument rng, or drop risk"
            )
        return np.vstack(drawn)

    def _rows_of_file(self, model: Model, trial: int, rows: int) -> Indices:
        if model.fixed_matrix:
            return random_rows(SharedStreams(model.seed, trial=0).of(Part.FIXED_MATRIX), model.m, rows)
        streams = self._streams(model, trial)
        with globals_kept():
            self._signal(model, streams)  # a stream of its own draws that first
        return random_rows(streams.of(Part.MATRIX), model.m, rows)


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
