"""The settings of `spcli sweep`, in which a user states the design directly."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from spcli._utils import parsers
from spcli.config.base import Config, noise_setting, precision_setting
from spcli.config.choices import parse_choices
from spcli.config.digitized import frame_of
from spcli.config.settings import setting
from spcli.design.axes import AXIS_NAMES, Axes, axis_values, parse_axes
from spcli.design.choice import METRIC, Choice
from spcli.design.design import Design, Settings
from spcli.exceptions import InputError
from spcli.metrics.registry import METRICS, Metric, SummaryName
from spcli.problems.registry import PERTURBATIONS, NoiseFamily
from spcli.published.alignment import Answers, aligned
from spcli.published.points import Published, parse_published

_DEFAULT_M = 128
_metrics = partial(parse_choices, METRIC)


def _one_or_more(name: str, help: str) -> Any:
    """One value of an axis. Several make it a further axis."""
    return setting((), partial(axis_values, name), "LIST", help, written="if set")


@dataclass
class SweepConfig(Config):
    """Measure any metric against any axes.

    An axis is a size, the noise, or an option of a solver, a matrix or a signal. Several values of a flag such as
    --m or --snr make it a further axis.
    """

    experiment = "sweep"

    vary: Axes = setting(
        {},
        parse_axes,
        "AXIS=VALUES",
        "A setting to vary, with its values, such as `m=40:120:10`. The first is the x axis; repeat the "
        f"flag for curves and panels. The axes are {AXIS_NAMES}.",
        paths=True,
    )
    metrics: tuple[Choice[Metric], ...] = setting(
        _metrics("success"),
        _metrics,
        "LIST",
        f"What to measure, from {', '.join(METRICS)}; or your own, as `./mine.py:score`.  [default: success]",
        flags=("--metric",),
        paths=True,
    )
    m: tuple[int, ...] = _one_or_more(
        "m", "The number of measurements, which is the number of rows of Φ.  [default: 128]"
    )
    K: tuple[int, ...] = _one_or_more(
        "K", "The number of non-zero entries of x. A sweep needs this or --rho, fixed or varied."
    )
    delta: tuple[float, ...] = _one_or_more("delta", "The number of measurements, as the ratio m/N. Use this or --m.")
    rho: tuple[float, ...] = _one_or_more("rho", "The number of non-zero entries, as the ratio K/m. Use this or --K.")
    snr: tuple[float, ...] = _one_or_more(
        "snr", "The size of the noise, as ‖Φx‖²/‖e‖² in dB. Use this, --level or --sigma.  [default: no noise]"
    )
    level: tuple[float, ...] = _one_or_more(
        "level", "The size of the noise, as its root-mean-square norm. Use this, --snr or --sigma."
    )
    sigma: tuple[float, ...] = _one_or_more(
        "sigma", "The size of the noise, as the standard deviation of an entry. Use this, --snr or --level."
    )
    noise: Choice[NoiseFamily] = noise_setting()
    perturbation: str = setting(
        "measurement",
        parsers.choice("perturbation", PERTURBATIONS),
        "NAME",
        "Where the noise of --level or --sigma goes: `measurement` adds it to y, and `signal` adds it to x "
        "off its support.  [default: measurement]",
        written="if set",
    )
    vectors: tuple[int, ...] = _one_or_more(
        "vectors",
        "The number of measurement vectors that share one support. Solvers that can use this are told; the "
        "others solve one vector at a time, as does `sp(joint=false)`.  [default: 1]",
    )
    block: tuple[int, ...] = _one_or_more(
        "block",
        "Draw the support in blocks of this size. Solvers that can use this are told; the others solve "
        "without it, as does `sp(block=1)`.  [default: 1]",
    )
    separation: tuple[int, ...] = _one_or_more(
        "separation", "The least distance between the indices of two non-zero entries of x."
    )
    summary: SummaryName | None = setting(
        None,
        parsers.choice("summary", ("mean", "median")),
        "NAME",
        "How to summarise the trials of any metric but a rate: `mean` or `median`.  [default: mean; median "
        "for timings]",
        written="if set",
    )
    map: bool = setting(False, parsers.boolean, help="Draw the first two axes as heat maps.", written="if set")
    precision: float | None = precision_setting()
    published: Published | None = setting(
        None,
        parse_published,
        "FILE",
        "A file of a paper's points, to draw and to test against yours: a CSV, an .xlsx sheet, or an export "
        "of WebPlotDigitizer.",
        paths=True,
        written="if set",
    )
    published_trials: int | None = setting(
        None,
        parsers.integer(1, 10**12),
        "INT",
        "The number of trials behind each of the paper's points.  [default: the file's, or 100]",
        written="if set",
    )
    published_names: tuple[str, ...] = setting(
        (),
        lambda raw: tuple(map(parsers.text, parsers.items(raw))),
        "LIST",
        "New names for the digitized curves of --published, in the file's order, such as `omp,'l1 K=4',none`.",
        written="if set",
    )
    published_scale: float | None = setting(
        None,
        parsers.number(0, 10**12, above=True),
        "NUMBER",
        "The digitized Y value that stands for a rate of 1.  [default: 1 or 100, as the points show]",
        written="if set",
    )
    only_published: bool = setting(
        False, parsers.boolean, help="Run only the points that the file of --published has.", written="if set"
    )

    def _given_values(self) -> dict[str, tuple[Any, ...]]:
        """Of the settings that can hold one value or several."""
        given = {
            "K": self.K,
            "m": self.m,
            "snr": self.snr,
            "level": self.level,
            "vectors": self.vectors,
            "block": self.block,
            "delta": self.delta,
            "rho": self.rho,
            "sigma": self.sigma,
            "separation": self.separation,
        }
        return {name: listed for name, listed in given.items() if listed}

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
        sizes = [name for name in ("snr", "level", "sigma") if self._has(name)]
        if len(sizes) > 1:
            raise InputError(f"{sizes[0]} and {sizes[1]} both set the size of the noise; keep one")
        if "snr" in sizes and self.perturbation == "signal":
            raise InputError("snr sets the noise in y, and cannot perturb the signal; give a level instead")
        for noise in self.vary.get("noise", [self.noise]):
            if noise.component.is_added and noise.builtin != "gaussian" and not sizes:
                raise InputError(f"{noise.label} noise has no size; give it an snr, a level or a sigma")
            if not noise.component.is_added and (sizes or self.perturbation == "signal"):
                raise InputError(f"{noise.label} makes y itself; drop {sizes[0] if sizes else 'the perturbation'}")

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
            raise InputError(f"a rate has no {self.summary}; add a metric such as nmse, or drop summary")
        lengths = [len(listed) for listed in self.vary.values()]
        if self.map and (len(lengths) < 2 or min(lengths[:2]) < 2):
            raise InputError("a map needs two axes of several values each; add --vary delta=… --vary rho=…")
        if self.map and self.published:
            raise InputError("a map cannot show a paper's points; drop one of them")
        if "iteration" in self.vary and any(metric.builtin == "relative-time" for metric in self.metrics):
            raise InputError("relative-time is of a whole solve; against the iteration, use the metric seconds")
        if self.precision and "iteration" in self.vary:
            raise InputError("all iterations share their solves, so none can stop early; drop precision")

    def _summarised(self, metric: Choice[Metric]) -> Choice[Metric]:
        return metric if metric.component.is_rate else replace(metric, summary=self.summary)

    def _resolve_own(self) -> None:
        self._move_lists_to_axes()
        self._resolve_sizes()
        self._require_noise_makes_sense()
        self._require_measures_make_sense()
        if self.precision and not any(metric.component.is_rate for metric in self.metrics):
            raise InputError("precision applies to a rate; add the metric success or support, or drop it")
        if self.only_published and not self.published:
            raise InputError("only_published needs published points; name their file, or drop it")
        self._align_digitized_curves()

    def _align_digitized_curves(self) -> None:
        paper = self.published
        if paper and paper.curves:
            frame = frame_of(self._design(), self.solvers)
            answers = Answers(names=self.published_names, scale=self.published_scale, trials=self.published_trials)
            try:
                self.published = aligned(paper, frame, answers)
            except InputError as error:
                raise InputError(f"{paper.file_name}: {error}") from None
        elif self.published_names or self.published_scale:
            key = "published_names" if self.published_names else "published_scale"
            raise InputError(f"{key} needs an export of WebPlotDigitizer as published; name one, or drop it")

    def _design(self) -> Design:
        given = self._given_values()
        fixed: Settings = {name: given[name][0] for name in ("m", *given) if name in given}
        fixed |= self._common_settings() | {"noise": self.noise, "perturbation": self.perturbation}
        return Design(
            axes=self.vary,
            fixed={name: value for name, value in fixed.items() if name not in self.vary},
            metrics=tuple(self._summarised(metric) for metric in self.metrics),
            shared=True,
            is_map=self.map,
            precision=self.precision,
            only_at=self.published if self.only_published else None,
        )
