"""The settings of `spcli sweep`, in which a user states the design directly."""

from dataclasses import replace
from functools import partial
from typing import Any

from spcli._utils import parsers
from spcli.config.axes import axis_values, parse_axes
from spcli.config.base import ProblemConfig, noise_setting, precision_setting
from spcli.config.choices import parse_choices
from spcli.config.settings import UnusedSetting, setting
from spcli.design.axes import AXIS_NAMES, QUANTITIES, Axes
from spcli.design.choice import METRIC, Choice
from spcli.design.design import Design, Settings
from spcli.exceptions import InputError
from spcli.metrics.registry import METRICS, Metric, SummaryName
from spcli.problems.model import NOISE_SIZES
from spcli.problems.registry import PERTURBATIONS, NoiseFamily
from spcli.published.alignment import Answers, aligned
from spcli.published.frame import Frame
from spcli.published.points import Published, parse_published, respelled

_DEFAULT_M = 128
_metrics = partial(parse_choices, METRIC)
_ONE_OR_MORE = {name: quantity for name, quantity in QUANTITIES.items() if name not in ProblemConfig.declared()}


class SweepConfig(ProblemConfig):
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
    map: bool = setting(False, parsers.boolean, help="Draw the first two axes as heat maps.", heading="What to measure")
    precision: float | None = precision_setting()
    published: Published | None = setting(
        None,
        parse_published,
        "FILE",
        "A file of a paper's points, to draw and to test against yours: a CSV, an .xlsx sheet, or an export "
        "of WebPlotDigitizer.",
        paths=True,
        heading="A paper's points",
    )
    published_trials: int | None = setting(
        None,
        parsers.integer(1, 10**12),
        "INT",
        "The number of trials behind each of the paper's points.  [default: the file's, or 100]",
        heading="A paper's points",
    )
    published_names: tuple[str, ...] = setting(
        (),
        lambda raw: tuple(map(parsers.text, parsers.items(raw))),
        "LIST",
        "New names for the digitized curves of --published, in the file's order, such as `omp,'l1 K=4',none`.",
        heading="A paper's points",
    )
    published_scale: float | None = setting(
        None,
        parsers.number(0, 10**12, above=True),
        "NUMBER",
        "The digitized Y value that stands for a rate of 1.  [default: 1 or 100, as the points show]",
        heading="A paper's points",
    )
    only_published: bool = setting(
        False, parsers.boolean, help="Run only the points that the file of --published has.", heading="A paper's points"
    )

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
        return has_size or makes_y or any(own.component.takes_image for own in self.vary.get("signal", self.signals))

    def _resolve_sizes(self) -> None:
        for size, ratio in (("m", "delta"), ("K", "rho")):
            if self._has(size) and self._has(ratio):
                raise InputError(f"{ratio} sets {size}; keep one of them")
        if not (self.vary and (self._has("K") or self._has("rho"))):
            lacking = "K" if self.vary else "an axis"
            raise InputError(f"a sweep needs {lacking}; give both, as in --vary m=40:120:10 --K 20")
        if not (self._has("m") or self._has("delta")):
            self.m = (self._size_from_file("m", 0, dimension=0) or _DEFAULT_M,)

    def _require_measures_make_sense(self) -> None:
        if self.summary and all(metric.component.is_rate for metric in self.metrics):
            raise UnusedSetting("summary", f"a rate has no {self.summary}; add a metric such as nmse, or drop summary")
        if any(metric.component.is_returned and not metric.options for metric in self.metrics):
            raise InputError("the metric returned needs the name of a field; write it as 'returned(name=restarts)'")
        lengths = [len(listed) for listed in self.vary.values()]
        if self.map and (len(lengths) < 2 or min(lengths[:2]) < 2):
            raise InputError("a map needs two axes of several values each; add --vary delta=… --vary rho=…")
        if self.map and self.published:
            raise InputError("a map cannot show a paper's points; drop one of them")
        if "iteration" in self.vary and any(metric.builtin == "relative-time" for metric in self.metrics):
            raise InputError("relative-time is of a whole solve; against the iteration, use the metric seconds")
        if self.precision and "iteration" in self.vary:
            raise UnusedSetting(
                "precision", "all iterations share their solves, so none can stop early; drop precision"
            )

    def _summarised(self, metric: Choice[Metric]) -> Choice[Metric]:
        return metric if metric.component.is_rate else replace(metric, summary=self.summary)

    def _resolve_own(self) -> None:
        self._move_lists_to_axes()
        self._resolve_sizes()
        self._require_noise_makes_sense()
        if self._is_never_exact() and not (self.is_given("metrics") or self.is_given("threshold")):
            self.metrics = _metrics("nmse")
        self._require_measures_make_sense()
        if self.precision and not any(metric.component.is_rate for metric in self.metrics):
            raise UnusedSetting(
                "precision", "precision applies to a rate; add the metric success or support, or drop it"
            )
        if self.only_published and not self.published:
            raise InputError("only_published needs published points; name their file, or drop it")
        self._align_digitized_curves()

    def _align_digitized_curves(self) -> None:
        paper = self.published
        if paper and paper.curves:
            frame = Frame(self._whole_design())
            answers = Answers(names=self.published_names, scale=self.published_scale, trials=self.published_trials)
            try:
                self.published = aligned(paper, frame, answers)
            except InputError as error:
                raise InputError(f"{paper.file_name}: {error}") from None
        elif self.published_names or self.published_scale:
            key = "published_names" if self.published_names else "published_scale"
            raise InputError(f"{key} needs an export of WebPlotDigitizer as published; name one, or drop it")

    def _whole_design(self) -> Design:
        given = self._given_values()
        fixed: Settings = {name: given[name][0] for name in ("m", *given) if name in given}
        fixed |= self._common_settings() | {"noise": self.noise, "perturbation": self.perturbation}
        return self._design_with(
            axes=self.vary,
            fixed={name: value for name, value in fixed.items() if name not in self.vary},
            metrics=tuple(self._summarised(metric) for metric in self.metrics),
            shared=True,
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
