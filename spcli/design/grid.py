"""The one grid under every experiment: its points, each with its model and its entrants.

Building it checks the settings against each other, so a config that has a grid can be run.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from spcli._utils import limits
from spcli._utils.components import Component
from spcli.design.axes import FAMILIES, axis_named
from spcli.design.choice import Choice, measure_of, require_callable
from spcli.design.design import Design, Settings
from spcli.design.entrants import Entrant, true_prior
from spcli.design.options import OptionAxes, candidates, option_grids
from spcli.design.sizes import (
    most_entries,
    require_problem_fits,
    require_rows_left,
    require_sizes_fit,
    require_structure_fits,
    with_sizes,
)
from spcli.design.tables import Cell
from spcli.exceptions import InputError
from spcli.metrics.registry import Metric
from spcli.plugins.loader import Plugin
from spcli.problems.model import MODEL_QUANTITIES, SIZES, Model, options_as_json
from spcli.problems.registry import Family, MatrixFamily, NoiseFamily, SignalFamily
from spcli.solvers.registry import SOLVERS, Solver
from spcli.solvers.solver import IF_UNEVEN

if TYPE_CHECKING:
    from spcli.problems.draw import Sources


class Candidate(NamedTuple):
    """One setting of a tuned solver."""

    options: dict[str, Any]
    entrant: int


@dataclass(frozen=True, kw_only=True)
class Point:
    """One combination of the axes' values."""

    at: dict[str, Cell]
    """Each axis's value, as a table shows it."""
    model: Model
    matrix: Choice[MatrixFamily]
    signal: Choice[SignalFamily]
    noise: Choice[NoiseFamily]
    """A user's whole problem stands for all three."""
    entrants: tuple[int, ...]
    """For each solver of the config, the index of the entrant that stands for it here."""
    candidates: dict[int, list[Candidate]]
    """By the index of each tuned solver. Tuning puts the best among the `entrants`."""
    iteration: int | None
    absent: frozenset[int] = frozenset()
    """The indices of the solvers that are not run here."""
    kept: dict[int, list[int]] = field(default_factory=dict)
    """By the index of each solver under oracle tuning, the entrant that each trial keeps."""

    @property
    def families(self) -> list[Choice[Family]]:
        return [self.matrix] if self.model.problem else [self.matrix, self.signal, self.noise]

    @property
    def running(self) -> dict[int, int]:
        """The entrant of each solver that is run here."""
        return {solver: entrant for solver, entrant in enumerate(self.entrants) if solver not in self.absent}

    @property
    def has_exact_law(self) -> bool:
        """Whether ℓ1's probability of recovery is known exactly here: see `theory/l1_recovery.py`."""
        model, signal = self.model, self.signal.component
        if model.is_noisy or model.nonnegative or model.vectors > 1 or model.block > 1 or model.fixed_matrix:
            return False
        is_plain_signal = self.signal.builtin and not (signal.is_complex or signal.random_count or signal.is_dense)
        return self.matrix.builtin == "gaussian" and bool(is_plain_signal)

    @property
    def has_one_matrix(self) -> bool:
        is_whole_file = self.matrix.entries is not None and len(self.matrix.entries) == self.model.m
        return self.model.fixed_matrix or is_whole_file

    def without(self, solvers: Collection[int]) -> "Point":
        candidates = {own: listed for own, listed in self.candidates.items() if own not in solvers}
        return replace(self, candidates=candidates, absent=frozenset(solvers))

    def for_tuning(self) -> "Point":
        """The same point, with problems of its own that score nothing."""
        return replace(self, model=replace(self.model, purpose="tuning"))

    def with_K(self, K: int) -> "Point":
        return replace(self, model=replace(self.model, K=K))


class Request(NamedTuple):
    """The first `trials` trials at a point, for entrants given by their indices in the grid."""

    point: Point
    entrants: Sequence[int]
    trials: int


def cell_of(value: Cell | Choice[Component]) -> Cell:
    if isinstance(value, Choice):
        return value.label
    return "none" if value is None else value


def _cells(settings: Settings) -> dict[str, Cell]:
    return {name: cell_of(value) for name, value in settings.items()}


class Grid:
    def __init__(self, design: Design) -> None:
        self.design = design
        self.axes = [axis_named(name) for name in design.axes]
        self.fixed = _cells(design.fixed)
        self.solvers = design.solvers
        self.metrics = design.metrics
        self.timed = any(metric.component.needs_quiet for metric in design.metrics)
        """Times taken beside other workers must never pass for undisturbed ones."""
        self.entrants: list[Entrant] = []
        self._entrant_indices: dict[tuple[str, str], int] = {}
        self._scores = tuple(sorted(metric.identity() for metric in self.worker_metrics))

        self._option_axes = OptionAxes(design.axes, self.choices)
        self.cautions = self._option_axes.cautions
        self.tuned = option_grids(design.tune, self.solvers, self._option_axes)
        self._candidates = {index: candidates(grid) for index, grid in enumerate(self.tuned) if grid}
        if any(self.tuned) and not measure_of(self.metrics[0]).has_direction:
            raise InputError(
                f"tuning cannot tell whether a higher or a lower {self.metrics[0].label} is better; put another metric "
                "first, or give your own the option better=higher or better=lower"
            )
        self._require_within_limits()
        self._require_plugins_callable()
        self._require_iterates()
        self.points = [self._point(given) for given in design.combinations() if self._is_wanted(given)]
        if not self.points:
            raise InputError(self._why_empty())

    def _why_empty(self) -> str:
        if self.design.only_at is not None:
            return "no point of the grid is among the published ones; change the axes or K"
        sizes = [with_sizes(self.design.fixed | given) for given in self.design.combinations()]
        most = max(map(most_entries, sizes))
        return f"no point has K ≤ m and K ≤ N; give K from 1 to {most:.0f}"

    @property
    def worker_metrics(self) -> tuple[Choice[Metric], ...]:
        return tuple(metric for metric in self.metrics if metric.component.needs_answer)

    @property
    def families(self) -> list[Choice[Family]]:
        """Every matrix, signal, noise and whole problem, before any option is varied."""
        return [choice for name in FAMILIES for choice in self.design.values_of(name)]

    @property
    def choices(self) -> list[Choice[Component]]:
        return [*self.families, *self.solvers, *self.worker_metrics]

    @property
    def plugins(self) -> list[Plugin]:
        return [choice.plugin for choice in self.choices if choice.plugin]

    @property
    def sources(self) -> "Sources":
        plugins = {choice.source: choice.plugin for choice in self.families if choice.plugin}
        arrays = {choice.entries_source: choice.entries for choice in self.families if choice.entries is not None}
        return {**plugins, **arrays}

    @property
    def varies_a_solver(self) -> bool:
        return any(self.tuned) or any(self._option_axes.options_of(solver) for solver in self.solvers)

    def requests(self, points: Sequence[Point]) -> list[Request]:
        return [Request(point, list(point.running.values()), self.design.trials) for point in points if point.running]

    def tuning_requests(self, points: Sequence[Point]) -> list[Request]:
        requests = []
        for point in points:
            entrants = [candidate.entrant for listed in point.candidates.values() for candidate in listed]
            if entrants:
                tried_at = point if self.design.tunes_each else point.for_tuning()
                requests.append(Request(tried_at, entrants, self.design.tuning_trials))
        return requests

    def likely_requests(self) -> list[Request]:
        """Each once. A tuned solver's first candidate stands for the one that will be chosen."""
        untuned = [point.without(point.candidates) if self.design.tunes_each else point for point in self.points]
        requests = [*self.tuning_requests(self.points), *self.requests(untuned)]
        return list({(request.point.model, tuple(request.entrants)): request for request in requests}.values())

    def possible_requests(self) -> list[Request]:
        requests = self.likely_requests()
        for point in self.points:
            for listed in point.candidates.values():
                requests.append(Request(point, [candidate.entrant for candidate in listed], self.design.trials))
        return requests

    def axes_of_options(self, choice: Choice[Component]) -> dict[str, str]:
        return self._option_axes.options_of(choice)

    def tuning_metric(self, point: Point) -> Choice[Metric]:
        label = self.design.tuned_for.get(point.at[self.axes[0].name])
        return next((metric for metric in self.metrics if metric.label == label), self.metrics[0])

    def is_bound(self, solver: int) -> bool:
        """Whether it gains from the truth, and so wins no comparison."""
        return self.solvers[solver].component.is_bound or (self.design.tunes_each and bool(self.tuned[solver]))

    def varied_or_tuned(self, choice: Choice[Component]) -> set[str]:
        """Find the options of a component that an axis or tuning sets."""
        tuned = [option for own, grid in zip(self.solvers, self.tuned, strict=True) if own is choice for option in grid]
        return {choice.component.option_named(name) or name for name in (*self._option_axes.options_of(choice), *tuned)}

    def axes_that_miss(self, solver: Choice[Solver]) -> list[str]:
        """The axes along which this solver stays the same."""
        names = self._option_axes.that_miss(solver)
        if "told_K" in self.design.axes and not solver.component.uses_K:
            names.append("told_K")
        return names

    def scales_columns(self, solver: Choice[Solver], matrix: Choice[MatrixFamily]) -> bool:
        """Tell whether the solver scales this matrix's columns, if they are uneven, without being asked to."""
        option = solver.component.options.get("unit_columns")
        may_scale = option is not None and option.default is None and "unit_columns" not in solver.options
        return self.design.scale_columns and may_scale and not matrix.component.has_even_columns

    def _entrant(self, solver: Choice[Solver], told_K: float | str, is_noisy: bool) -> int:
        traits = solver.component
        # A plug-in may require the norm, even where it is zero.
        is_offered = self.design.tell_noise and (is_noisy or bool(solver.plugin))
        if told_K == "none" and traits.needs_K:
            others = ", ".join(name for name, other in SOLVERS.items() if not other.needs_K)
            raise InputError(f"{solver.label} needs K, but told_K is none; drop it, or choose from {others}")
        iterates = self.design.values_of("iteration") if solver.has_iterates else ()
        entrant = Entrant(
            choice=solver,
            told_K=told_K if traits.uses_K else 1.0,
            told_noise=is_offered and solver.asks_for_noise_norm and not traits.always_told_noise,
            timed=self.timed,
            plain=self.design.plain and traits.is_greedy,
            scores=self._scores,
            iterates=iterates,
            iterate_supports=bool(iterates) and any(metric.component.needs_support for metric in self.metrics),
        )
        return self._index_of(entrant)

    def _index_of(self, entrant: Entrant) -> int:
        key = entrant.label, entrant.identity
        if key not in self._entrant_indices:
            self._entrant_indices[key] = len(self.entrants)
            self.entrants.append(entrant)
        return self._entrant_indices[key]

    def _is_wanted(self, given: Settings) -> bool:
        settings = with_sizes(self.design.fixed | given)
        if settings.get("K", 0) > most_entries(settings):
            return False
        only_at = self.design.only_at
        return only_at is None or any(place.items() <= _cells(given).items() for place in only_at)

    def _model_of_problem(self, settings: Settings, problem: Choice[Family]) -> Model:
        sizes: Settings = {name: settings.get(name, 0) if problem.takes(name) else 0 for name in SIZES}
        require_problem_fits(sizes["m"], sizes["N"])
        options = options_as_json(problem.options)
        shared, seed = self.design.shared, self.design.seed
        return Model(
            matrix="", signal="", problem=problem.source, problem_options=options, seed=seed, shared=shared, **sizes
        )

    def _model(
        self, settings: Settings, matrix: Choice[MatrixFamily], signal: Choice[SignalFamily], noise: Choice[NoiseFamily]
    ) -> Model:
        has_size = settings.get("level") or settings.get("sigma")
        # Shared draws with no perturbation are the noiseless ones, whose stored trials then serve.
        perturbation = settings.get("perturbation", "") if has_size or not self.design.shared else ""
        model = Model(
            matrix=matrix.source,
            matrix_options=options_as_json(matrix.options),
            signal=signal.source,
            signal_options=options_as_json(signal.drawing_options),
            noise=noise.source,
            noise_options=options_as_json(noise.options),
            seed=settings.get("seed", self.design.seed),
            perturbation=perturbation,
            nonnegative=self.design.nonnegative,
            shared=self.design.shared,
            fixed_matrix=self.design.fixed_matrix,
            **{name: settings[name] for name in MODEL_QUANTITIES if name in settings},
        )
        require_sizes_fit(model, matrix)
        require_structure_fits(model, signal)
        return model

    def _point(self, given: Settings) -> Point:
        settings = with_sizes(self.design.fixed | given)
        matrix, signal, noise = (
            self._option_axes.applied(settings.get("problem") or settings[kind], settings)
            for kind in ("matrix", "signal", "noise")
        )
        if "problem" in settings:
            model = self._model_of_problem(settings, matrix)
        else:
            model = self._model(settings, matrix, signal, noise)
        if any(metric.component.needs_fresh_rows for metric in self.metrics):
            require_rows_left(model, matrix)

        def entrant_for(solver: Choice[Solver]) -> int:
            if solver.builtin and model.N % solver.options.get("block", 1):
                raise InputError(f"the blocks of {solver.label} do not divide N={model.N}; give a divisor of it")
            if solver.component.shown == "prior":
                true_prior(model, solver.label)  # so that a model without one is refused before any trial
            if self.scales_columns(solver, matrix):
                solver = solver.with_options({"unit_columns": IF_UNEVEN})
            return self._entrant(solver, settings["told_K"], model.is_noisy)

        solvers = [self._option_axes.applied(solver, settings) for solver in self.solvers]
        if self.design.chosen:
            place = cell_of(given[self.axes[0].name])
            solvers = [own.with_options(self.design.chosen.get((own.label, place), {})) for own in solvers]
        tuned = {
            index: [Candidate(options, entrant_for(solvers[index].with_options(options))) for options in listed]
            for index, listed in self._candidates.items()
        }
        entrants = [
            tuned[index][0].entrant if index in tuned else entrant_for(own) for index, own in enumerate(solvers)
        ]
        return Point(
            at=_cells(given),
            model=model,
            matrix=matrix,
            signal=signal,
            noise=noise,
            entrants=tuple(entrants),
            candidates=tuned,
            iteration=settings.get("iteration"),
        )

    def has_size(self, name: str) -> bool:
        return name in with_sizes(self.design.fixed | next(self.design.combinations()))

    def _require_iterates(self) -> None:
        if "iteration" in self.design.axes and not any(solver.has_iterates for solver in self.solvers):
            raise InputError("no solver here has iterates; add one such as amp, or give your own a `callback` argument")

    def _require_within_limits(self) -> None:
        tuning = sum(map(len, self._candidates.values())) * self.design.tuning_trials
        solves = self.design.size * (self.design.trials * len(self.solvers) + tuning)
        if self.design.size > limits.POINTS or solves > limits.SOLVES:
            raise InputError(
                f"{self.design.size:,} points and {solves:,} solves are over the limits of "
                f"{limits.POINTS:,} and {limits.SOLVES:,}; use a coarser grid or fewer trials"
            )

    def _always_told(self) -> list[str]:
        """What a plug-in solver that declares it gets at every point, although it is not given as an option."""
        told = {
            "noise_norm": self.design.tell_noise,
            "nonnegative": self.design.nonnegative,
            "joint": min(self.design.values_of("vectors"), default=1) > 1,
            "block": min(self.design.values_of("block"), default=1) > 1,
        }
        return [name for name, is_told in told.items() if is_told]

    def _require_plugins_callable(self) -> None:
        structure = [name for name in ("vectors", "block") if max(self.design.values_of(name), default=1) > 1]
        for choice in self.choices:
            more = list(self._option_axes.options_of(choice))
            if choice.kind.name == "signal":
                more += structure
            if choice.kind.name == "problem":
                more += [name for name in SIZES if choice.takes(name) and self.has_size(name)]
            if choice.kind.name == "solver":
                more += [name for name in self._always_told() if name in choice.keywords]
                more += self.tuned[[solver.label for solver in self.solvers].index(choice.label)]
            require_callable(choice, tuple(more))
            if choice.binding and "vectors" in structure:
                choice.binding.announce_vectors(choice.label, choice.options)
