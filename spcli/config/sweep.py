"""The settings of `spcli sweep`, and the grid that they span."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any, NamedTuple

from spcli import limits, values
from spcli.config.axes import AXES, FAMILIES, Axes, axis_values, parse_axes
from spcli.config.choice import Choice, parse_choices, require_callable
from spcli.config.models import Config, precision_setting, require_problem_fits
from spcli.config.settings import setting
from spcli.errors import InputError
from spcli.metrics.registry import METRICS
from spcli.problems.point import Point
from spcli.problems.registry import PERTURBATIONS
from spcli.published.points import Published, parse_published


class Spot(NamedTuple):
    """One combination of the axes' values."""

    place: dict[str, Any]
    point: Point
    solvers: tuple[int, ...]
    """For each solver of the config, the index of the entrant that stands for it here."""
    matrix: Choice
    signal: Choice


def _fixed(name: str, help: str) -> Any:
    """One value of an axis. Several make it a further axis."""
    return setting((), partial(axis_values, name), "LIST", help, written="if set")


_metrics = partial(parse_choices, "metric")


@dataclass
class SweepConfig(Config):
    """Any metric against any axes: sizes, noise, or options of solvers, matrices and signals."""

    experiment = "sweep"

    vary: Axes = setting(
        (),
        parse_axes,
        "AXIS=VALUES",
        f"Such as m=40:120:10. Axes: {', '.join([*AXES, *FAMILIES])}, solver.OPTION, matrix.OPTION, signal.OPTION. "
        "The first is x; repeat the flag for curves and panels.",
        paths=True,
    )
    metrics: tuple[Choice, ...] = setting(
        _metrics("success"),
        _metrics,
        "LIST",
        f"From {', '.join(METRICS)}; or ./mine.py:score.  [default: success]",
        flags=("--metric",),
        paths=True,
    )
    m: tuple[int, ...] = _fixed("m", "Measurements.  [default: 128]")
    K: tuple[int, ...] = _fixed("K", "The sparsity, unless it is varied.")
    snr: tuple[float, ...] = _fixed("snr", "‖Φx‖²/‖e‖² in dB.  [default: no noise]")
    level: tuple[float, ...] = _fixed("level", "Or the root-mean-square norm of the perturbation.")
    perturbation: str = setting(
        "measurement",
        values.choice("perturbation", PERTURBATIONS),
        "NAME",
        "What a level perturbs: signal or measurement.  [default: measurement]",
        written="if set",
    )
    vectors: tuple[int, ...] = _fixed("vectors", "Measurement vectors that share one support.  [default: 1]")
    block: tuple[int, ...] = _fixed("block", "Draw the support in blocks of this size.  [default: 1]")
    precision: float | None = precision_setting()
    published: Published | None = setting(
        None, parse_published, "FILE", "A CSV of a paper's points, to draw and to test.", paths=True, written="if set"
    )
    published_trials: int | None = setting(
        None,
        values.integer(1, 10**12),
        "INT",
        "The paper's trials a point.  [default: the file's, or 100]",
        written="if set",
    )
    only_published: bool = setting(
        False, values.boolean, help="Run only the points that the paper has.", written="if set"
    )

    @property
    def point_count(self) -> int:
        return math.prod(len(axis) for _, axis in self.vary)

    @property
    def timed(self) -> bool:
        return any(metric.builtin == "seconds" for metric in self.metrics)

    @property
    def problem_choices(self) -> tuple[Choice, ...]:
        axes = dict(self.vary)
        return (*axes.get("matrix", [self.matrix]), *axes.get("signal", self.signals))

    @property
    def worker_metrics(self) -> tuple[Choice, ...]:
        return tuple(metric for metric in self.metrics if metric.plugin or metric.has("scored_in_worker"))

    @property
    def fixed(self) -> dict[str, Any]:
        """The settings that are not varied, as a table has them."""
        given = {
            name: getattr(self, name)[0]
            for name in ("m", "K", "snr", "level", "vectors", "block")
            if getattr(self, name)
        }
        given |= {"N": self.N, "told_K": self.told_K, "signal": self.signals[0].label, "matrix": self.matrix.label}
        return {name: value for name, value in given.items() if name not in dict(self.vary)}

    def _options_of(self, kind: str) -> list[str]:
        return [name.removeprefix(f"{kind}.") for name, _ in self.vary if name.startswith(f"{kind}.")]

    def _varied(self, choice: Choice, place: Mapping[str, Any]) -> Choice:
        options = {name: place[f"{choice.kind}.{name}"] for name in self._options_of(choice.kind) if choice.takes(name)}
        varied = choice.with_options(options) if options else choice
        # A signal's own default must not give way to the config's rate of decay.
        return (
            replace(varied, options=varied.options | {"p": float(options["p"])})
            if choice.kind == "signal" and choice.builtin and options
            else varied
        )

    def _point(self, at: Mapping[str, Any], matrix: Choice, signal: Choice) -> Point:
        m, N, K, block = at["m"], at["N"], at["K"], at.get("block", 1)
        rows, columns = (N, N) if matrix.entries is None else matrix.entries.shape
        if m > rows or columns != N:
            have = f"N={N}" if matrix.entries is None else f"{matrix.label}, which is {rows}×{columns}"
            raise InputError(f"m={m} and N={N} do not fit {have}; give no more measurements (m) than {rows}")
        if K % block or N % block:
            raise InputError(f"blocks of {block} do not divide K={K} and N={N}; make both multiples of the block size")
        require_problem_fits(max(m, at.get("vectors", 1)), N)
        more = {name: at[name] for name in ("snr", "vectors", "block") if name in at}
        more |= {"level": at["level"], "perturbation": self.perturbation} if at.get("level") else {}
        return self.point(signal, m, K, N=N, matrix=matrix, shared=True, **more)

    def _places(self) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        """Each combination that can be run: as given, and as a table has it."""
        names, fixed = [name for name, _ in self.vary], self.fixed
        for combination in product(*(axis for _, axis in self.vary)):
            given = dict(zip(names, combination, strict=True))
            place = {name: getattr(value, "label", "none" if value is None else value) for name, value in given.items()}
            at = fixed | place
            if at["K"] <= min(at["m"], at["N"]) and (
                not (self.only_published and self.published) or self.published.at(at)
            ):
                yield given, place

    @cached_property
    def _grid(self) -> tuple[list[Spot], tuple[Choice, ...]]:
        spots, fixed = [], self.fixed
        entrants: dict[tuple[str, str], tuple[int, Choice]] = {}
        for given, place in self._places():
            matrix = self._varied(given.get("matrix", self.matrix), given)
            signal = self._varied(given.get("signal", self.signals[0]), given)
            solvers = [self.as_run(self._varied(solver, given), given.get("told_K")) for solver in self.solvers]
            indices = tuple(entrants.setdefault((s.label, s.identity), (len(entrants), s))[0] for s in solvers)
            spots.append(Spot(place, self._point(fixed | place, matrix, signal), indices, matrix, signal))
        if not spots:
            why = "is among the published ones" if self.only_published else "has K ≤ m and K ≤ N"
            raise InputError(f"no point of the grid {why}; change the axes or K")
        return spots, tuple(solver for _, solver in entrants.values())

    @property
    def spots(self) -> list[Spot]:
        return self._grid[0]

    @property
    def entrants(self) -> tuple[Choice, ...]:
        return self._grid[1]

    def _require_options_taken(self) -> None:
        for kind in ("solver", *FAMILIES):
            choices = [choice for choice in self.choices if choice.kind == kind]
            for option in self._options_of(kind):
                if not any(choice.takes(option) for choice in choices):
                    known = dict.fromkeys(
                        name for c in choices for name in (c.component.options if c.builtin else c.keywords)
                    )
                    fix = f"choose from {', '.join(known)}" if known else f"choose a {kind} that has it"
                    raise InputError(f"no {kind} here has the option {option}; {fix}")

    def _require_plugins_callable(self) -> None:
        axes = dict(self.vary)
        structure = [name for name in ("vectors", "block") if max(axes.get(name) or getattr(self, name) or [1]) > 1]
        for choice in self.choices:
            more = [name for name in self._options_of(choice.kind) if choice.takes(name)]
            require_callable(choice, (*more, *structure * (choice.kind == "signal")))

    def _resolve_grid(self) -> None:
        axes = dict(self.vary)
        for name in ("K", "m", "snr", "level", "vectors", "block"):
            if name in axes and getattr(self, name):
                raise InputError(f"{name} is both varied and given; keep one")
            if len(getattr(self, name)) > 1:
                axes[name] = getattr(self, name)
                setattr(self, name, ())
        if len(self.signals) > 1:
            axes.setdefault("signal", self.signals)
            self.signals = self.signals[:1]
        self.vary = tuple(axes.items())
        if not axes or not (self.K or "K" in axes):
            raise InputError(f"a sweep needs {'K' if axes else 'an axis'}; give both, as in --vary m=40:120:10 --K 20")
        if (self.snr or "snr" in axes) and (self.level or "level" in axes or self.perturbation == "signal"):
            raise InputError("snr sets the noise in y, and level the size of any perturbation; keep one")
        if "m" not in axes:
            self.m = self.m or (self._from_file("m", 0, axis=0) or 128,)
        if self.precision and not any(metric.has("larger_is_better") for metric in self.metrics):
            raise InputError("precision applies to a rate; add the metric success or support, or drop it")
        if self.only_published and not self.published:
            raise InputError("only_published needs published points; name their file, or drop it")
        if self.point_count <= limits.POINTS:
            self._require_options_taken()
