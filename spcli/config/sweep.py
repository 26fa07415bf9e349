"""The settings of `spcli sweep`, in which a user states the design directly."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

from spcli._utils import parsers
from spcli.config.axes import axis_values, parse_axes
from spcli.config.base import ProblemConfig, noise_setting, precision_setting
from spcli.config.choices import parse_choice, parse_choices, require_distinct_labels
from spcli.config.published import PublishedConfig
from spcli.config.settings import UnusedSetting, setting
from spcli.design.axes import AXIS_NAMES, QUANTITIES, Axes
from spcli.design.choice import METRIC, PROBLEM, Choice
from spcli.design.design import Design, Settings
from spcli.exceptions import InputError
from spcli.metrics.registry import METRICS, Metric, SummaryName
from spcli.plugins.signatures import signature_of
from spcli.problems.model import NOISE_SIZES, SIZES
from spcli.problems.registry import PERTURBATIONS, NoiseFamily, ProblemFamily
from spcli.published.frame import Frame
from spcli.published.points import respelled

_DEFAULT_M = 128
_metrics = partial(parse_choices, METRIC)
_ONE_OR_MORE = {name: quantity for name, quantity in QUANTITIES.items() if name not in ProblemConfig.declared()}
_RATIOS = {"m": "delta", "K": "rho"}
_REPLACED_BY_A_PROBLEM = (
    *("matrix", "signals", "noise", "perturbation", "nonnegative", "fixed_matrix"),
    *(name for name in _ONE_OR_MORE if name not in (*SIZES, *_RATIOS.values())),
)


class SweepConfig(PublishedConfig):
    """Measure any metric against any axes.

    An axis is a size, the noise, or an option of a solver, a matrix or a signal. Several values of a flag such as
    --m or --snr make it a further axis.

    Example: spcli sweep --vary snr=0:40:5 --K 10 --metric nmse --solvers sp,l1,oracle
    """

    experiment = "sweep"
    m: tuple[int, ...]

    vary: Axes = setting(
        {},
        parse_axes,
        "AXIS=VALUES",
        "A setting to vary, with its values, such as `m=40:120:10`. The first is the x axis; repeat the "
        f"flag for curves and panels. The axes are {AXIS_NAMES}.",
        paths=True,
        heading="What to measure",
    )
    metrics: tuple[Choice[Metric], ...] = setting(
        partial(_metrics, "success"),
        _metrics,
        "LIST",
        f"What to measure, from {', '.join(METRICS)}; or your own, as `./mine.py:score`.  "
        "[default: success; under noise nmse, unless --threshold is given]",
        flags=("--metric",),
        paths=True,
        heading="What to measure",
    )
    against: Choice[Metric] | None = setting(
        None,
        partial(parse_choice, METRIC),
        "METRIC",
        "Draw the first metric against this one, such as `fdr` or `seconds`. The first axis runs along each curve.",
        paths=True,
        heading="What to measure",
    )
    problem: Choice[ProblemFamily] | None = setting(
        None,
        partial(parse_choice, PROBLEM),
        "FUNCTION",
        "Your own function `f(rng, **options)`, such as `./mine.py:draw`, which returns `(Phi, y, x)` in place of the "
        "matrix, the signal and the noise. It gets m, N or K if it names them.",
        paths=True,
        heading="The problem",
    )
    noise: Choice[NoiseFamily] = noise_setting()
    perturbation: str = setting(
        "measurement",
        parsers.choice("perturbation", PERTURBATIONS),
        "NAME",
        "Where the noise of --level or --sigma goes: `measurement` adds it to y, and `signal` adds it to x "
        "off its support.  [default: measurement]",
        heading="Noise",
    )
    summary: SummaryName | None = setting(
        None,
        parsers.choice("summary", ("mean", "median")),
        "NAME",
        "How to summarise the trials of any metric but a rate: `mean` or `median`.  [default: mean; median "
        "for timings]",
        heading="What to measure",
    )
    shared: bool = setting(
        True,
        parsers.boolean,
        help="Whether the points share their draws within one trial number, which makes curves smoother. Otherwise "
        "each problem is drawn on its own.  [default: true]",
        heading="Trials",
    )
    map: bool = setting(False, parsers.boolean, help="Draw the first two axes as heat maps.", heading="What to measure")
    precision: float | None = precision_setting()
    only_published: bool = setting(
        False, parsers.boolean, help="Run only the points that the file of --published has.", heading="A paper's points"
    )

    @property
    def problems(self) -> tuple[Choice[ProblemFamily], ...]:
        return self.vary.get("problem", (self.problem,) if self.problem else ())

    @property
    def problems_text(self) -> str:
        return ", ".join(own.label for own in self.problems) or super().problems_text

    @property
    def unused_keys(self) -> Collection[str]:
        return [*self.vary, *(_REPLACED_BY_A_PROBLEM if self.problems else ()), *([] if self.N else ["N"])]

    def _given_values(self) -> dict[str, tuple[Any, ...]]:
        """Of the settings that can hold one value or several. K is first, so that its values give curves."""
        return {name: getattr(self, name) for name in ("K", *_ONE_OR_MORE) if getattr(self, name)}

    def _has(self, name: str) -> bool:
        return name in self.vary or name in self._given_values()

    def _move_lists_to_axes(self) -> None:
        for name, listed in self._given_values().items():
            if name in self.vary:
                raise InputError(f"{name} is both varied and given; keep one")
            if len(listed) > 1:
                self.vary[name] = listed
                setattr(self, name, ())
        if len(self.signals) > 1:
            self.vary.setdefault("signal", self.signals)
            self.signals = self.signals[:1]

    def _require_noise_makes_sense(self) -> None:
        sizes = [name for name in NOISE_SIZES if self._has(name)]
        if len(sizes) > 1:
            raise InputError(f"{sizes[0]} and {sizes[1]} both set the size of the noise; keep one")
        if "snr" in sizes and self.perturbation == "signal":
            raise InputError("snr sets the noise in y, and cannot perturb the signal; give a level instead")
        for noise in self.vary.get("noise", [self.noise]):
            if noise.component.is_added and noise.builtin != "gaussian" and not sizes:
                raise UnusedSetting("noise", f"{noise.label} noise has no size; give it an snr, a level or a sigma")
            if not noise.component.is_added and (sizes or self.perturbation == "signal"):
                key = sizes[0] if sizes else "perturbation"
                raise UnusedSetting(key, f"{noise.label} makes y itself; drop {key}")

    def _is_never_exact(self) -> bool:
        """Whether some point has noise, or a signal that is not sparse, so that no solver can recover it exactly."""
        sizes = self._given_values() | self.vary
        has_size = any(size != own.default for name, own in NOISE_SIZES.items() for size in sizes.get(name, ()))
        makes_y = any(not noise.component.is_added for noise in self.vary.get("noise", [self.noise]))
        is_dense = any(own.component.is_dense for own in self.vary.get("signal", self.signals))
        return has_size or makes_y or is_dense or bool(self.problems)

    def _needs(self, size: str) -> bool:
        """A user's problem keeps its own default for a size, and one that it does not name is none of ours."""
        for problem in self.problems:
            assert problem.plugin
            if size not in problem.options and f"problem.{size}" not in self.vary:
                arguments = signature_of(problem.plugin.load().function).arguments
                if any(own.name == size and own.is_required for own in arguments):
                    return True
        return not self.problems

    def _resolve_N(self) -> None:
        if self._needs("N") or self._has("delta"):
            super()._resolve_N()

    def _require_problems_take_settings(self) -> None:
        label = self.problems[0].label
        for key in _REPLACED_BY_A_PROBLEM:
            name = "signal" if key == "signals" else key
            if self.is_given(key) or name in self.vary:
                fix = f"drop it, or give {label} an option, and set that as in --vary problem.{name}=…"
                raise UnusedSetting(key, f"{name} does not go with a problem that draws Φ, y and x itself; {fix}")
        given = {name: name for name in SIZES if self._has(name) or (name == "N" and self.N)}
        given |= {ratio: size for size, ratio in _RATIOS.items() if self._has(ratio)}
        for key, size in given.items():
            if not any(own.takes(size) for own in self.problems):
                raise UnusedSetting(key, f"{label} has no argument {size}; add one, or drop {key}")
            if f"problem.{size}" in self.vary or any(size in own.options for own in self.problems):
                raise UnusedSetting(key, f"{size} is both a setting and an option of the problem; keep one")

    def _resolve_sizes(self) -> None:
        for size, ratio in _RATIOS.items():
            if self._has(size) and self._has(ratio):
                raise InputError(f"{ratio} sets {size}; keep one of them")
        if self.problems and not self.vary:
            self.vary["problem"], self.problem = self.problems, None
        if not self.vary or (self._needs("K") and not (self._has("K") or self._has("rho"))):
            lacking = "K" if self.vary else "an axis"
            raise InputError(f"a sweep needs {lacking}; give both, as in --vary m=40:120:10 --K 20")
        if (self._needs("m") or self._has("rho")) and not (self._has("m") or self._has("delta")):
            self.m = (self._size_from_file("m", 0, dimension=0) or _DEFAULT_M,)

    @property
    def _all_metrics(self) -> tuple[Choice[Metric], ...]:
        if self.against is None or self.against in self.metrics:
            return self.metrics
        return require_distinct_labels((*self.metrics, self.against))

    def _require_against_makes_sense(self) -> None:
        if self.against == self.metrics[0]:
            raise UnusedSetting(
                "against", f"{self.metrics[0].label} cannot be drawn against itself; name another metric"
            )
        if self.map or self.published:
            other = "a map" if self.map else "a paper's points"
            raise UnusedSetting("against", f"a figure of one metric against another cannot show {other}; drop one")

    def _require_measures_make_sense(self) -> None:
        if self.summary and all(metric.component.is_rate for metric in self._all_metrics):
            raise UnusedSetting("summary", f"a rate has no {self.summary}; add a metric such as nmse, or drop summary")
        if any(metric.component.is_returned and not metric.options for metric in self._all_metrics):
            raise InputError("the metric returned needs the name of a field; write it as 'returned(name=restarts)'")
        lengths = [len(listed) for listed in self.vary.values()]
        if self.map and (len(lengths) < 2 or min(lengths[:2]) < 2):
            raise InputError("a map needs two axes of several values each; add --vary delta=… --vary rho=…")
        if self.map and self.published:
            raise InputError("a map cannot show a paper's points; drop one of them")
        if "iteration" in self.vary and any(metric.builtin == "relative-time" for metric in self._all_metrics):
            raise InputError("relative-time is of a whole solve; against the iteration, use the metric seconds")
        if self.precision and "iteration" in self.vary:
            raise UnusedSetting(
                "precision", "all iterations share their solves, so none can stop early; drop precision"
            )

    def _summarised(self, metric: Choice[Metric]) -> Choice[Metric]:
        return metric if metric.component.is_rate else replace(metric, summary=self.summary)

    def _resolve_own(self) -> None:
        self._move_lists_to_axes()
        if self.problems:
            self._require_problems_take_settings()
        self._resolve_sizes()
        self._require_noise_makes_sense()
        if self._is_never_exact() and not (self.is_given("metrics") or self.is_given("threshold")):
            self.metrics = _metrics("nmse")
        self._require_measures_make_sense()
        if self.against:
            self._require_against_makes_sense()
        if self.precision and not any(metric.component.is_rate for metric in self.metrics):
            raise UnusedSetting(
                "precision", "precision applies to a rate; add the metric success or support, or drop it"
            )
        if self.only_published and not self.published:
            raise InputError("only_published needs published points; name their file, or drop it")
        self._align_digitized_curves(lambda: Frame(self._whole_design()))

    def _whole_design(self) -> Design:
        given = self._given_values()
        fixed: Settings = {name: given[name][0] for name in ("m", *given) if name in given}
        fixed |= self._common_settings() | {
            "noise": self.noise,
            "perturbation": self.perturbation,
            "problem": self.problem,
        }
        unused = [*self.unused_keys, *(["signal"] if self.problems else [])]
        return self._design_with(
            axes=self.vary,
            fixed={name: value for name, value in fixed.items() if name not in unused and value is not None},
            metrics=tuple(self._summarised(metric) for metric in self._all_metrics),
            against=self.against.label if self.against else "",
            shared=self.shared,
            compares_curves=True,
            is_map=self.map,
            precision=self.precision,
        )

    def _design(self) -> Design:
        design = self._whole_design()
        if not (self.published and self.only_published):
            return design
        places = map(Frame(design).place_of, respelled(self.published.rows, [*design.axes, *design.fixed]))
        return replace(design, only_at=tuple(place for place in places if place is not None))


# Each takes one value of its axis. Several make it a further axis.
for _name, _quantity in _ONE_OR_MORE.items():
    _help = f"{_quantity.help} {_quantity.flag_help}".strip()
    SweepConfig.declare(_name, setting((), partial(axis_values, _name), "LIST", _help, heading=_quantity.heading))
