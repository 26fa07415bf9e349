"""What a setting names: a built-in component, a plug-in or a file's matrix; with its options and its label.

`config/choices.py` makes one from a user's text. Its `component` has its traits, whichever of these it is.
"""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, cast

from spcli._utils import limits
from spcli._utils.components import Component, Options
from spcli.design.tables import Measure
from spcli.metrics.registry import METRICS, Metric, SummaryName
from spcli.plugins.binding import Binding, bind
from spcli.plugins.loader import Plugin
from spcli.plugins.signatures import Signature, require_signature
from spcli.problems.registry import MATRICES, NOISES, SIGNALS, MatrixFamily, NoiseFamily, ProblemFamily, SignalFamily
from spcli.solvers.registry import SOLVERS, Solver

if TYPE_CHECKING:
    from spcli._utils.arrays import Array


ARRAY_FILE = "matrix.npy"  # where a folder keeps a matrix that came as an array
_TELLING_NOTHING = ("solve", "solver", "recover", "run", "main", "score", "metric", "draw")  # as a function's name

C = TypeVar("C", bound=Component, covariant=True)


@dataclass(frozen=True, eq=False)
class Kind(Generic[C]):
    name: str
    registry: Mapping[str, C] = field(repr=False)
    arguments: tuple[str, ...]
    """Those that a plug-in is called with."""
    users_own: C = field(repr=False)
    """The traits of a plug-in or a file."""

    def __reduce__(self) -> str:
        return self.name.upper()  # a worker has its own copy


SOLVER = Kind(
    "solver",
    SOLVERS,
    ("Phi", "y", "K"),
    Solver(name="", title="", iteration="as it reports them", uses_K=True),
)
_SOLVER_WITHOUT_K = replace(SOLVER.users_own, uses_K=False)
MATRIX = Kind("matrix", MATRICES, ("rng", "m", "N"), MatrixFamily(name="", description="", has_even_columns=False))
SIGNAL = Kind("signal", SIGNALS, ("rng", "N", "K"), SignalFamily(name="", description=""))
NOISE = Kind("noise", NOISES, ("rng", "clean"), NoiseFamily(name="", description="", is_added=False))
PROBLEM = Kind("problem", {}, ("rng",), ProblemFamily(name="", description="", is_added=False, has_even_columns=False))
METRIC = Kind(
    "metric",
    METRICS,
    ("problem", "x_hat"),
    Metric(name="", noun="", lowest=None, has_direction=False, needs_answer=True),
)


def for_print(options: Options) -> dict[str, Any]:
    """Shorten each absolute path to its file's name, since labels and methods go to other people."""
    return {
        name: Path(value).name if isinstance(value, str) and os.path.isabs(value) else value
        for name, value in options.items()
    }


def options_text(options: Options) -> str:
    return ", ".join(f"{name}={value}" for name, value in options.items())


def as_typed(name: str, options: Options) -> str:
    return f"{name}({options_text(options)})" if options else name


def default_label(name: str, options: Options) -> str:
    return " ".join(as_typed(name, for_print(options)).split())[: limits.LABEL_LENGTH]


@dataclass(frozen=True, kw_only=True)
class Choice(Generic[C]):
    kind: Kind[C]
    label: str
    builtin: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    """A built-in's hold only what is not the default."""
    plugin: Plugin | None = None
    keywords: tuple[str, ...] = ()
    """Those that the plug-in takes; `**` stands for any."""
    signature: Signature | None = None
    """Of a plug-in solver."""
    arguments: str = ""
    """Its binding, if the user has stated one."""
    is_trained: bool = False
    """It is a class, which is prepared for each Φ."""
    inferred: bool = False
    """It stands for a paper's curve, with options that were inferred from the figure."""
    better: str = ""
    """Of a user's metric: `higher` or `lower`, if they have said which."""
    summary: SummaryName | None = None
    """Of a metric, where it is not its usual one."""
    file: str = field(default="", compare=False)
    entries: "Array | None" = field(default=None, compare=False, repr=False)
    digest: str = ""
    """Of the entries: a matrix's, or those of a signal's image."""

    @cached_property
    def binding(self) -> Binding | None:
        if self.plugin is None or self.signature is None:
            return None
        return bind(self.signature, self.plugin.label, self.options, self.arguments)

    @property
    def component(self) -> C:
        if self.binding and not self.binding.takes_K:
            return cast(C, _SOLVER_WITHOUT_K)
        return self.kind.registry.get(self.builtin, self.kind.users_own).under(self.options)

    @property
    def has_own_label(self) -> bool:
        """A built-in that has none goes by its title in print."""
        return not self.builtin or self.label not in (self.builtin, default_label(self.builtin, self.options))

    @property
    def users_title(self) -> str:
        """The label; but one that we made of a file and a function, such as `img:mean_gap`, gives `mean gap`."""
        if self.plugin is None or self.label not in (self.plugin.label, default_label(self.plugin.label, self.options)):
            return self.label
        file, colon, function = self.plugin.label.rpartition(":")
        if not colon:
            return self.label
        options = self.label.removeprefix(self.plugin.label)
        return (file if function in _TELLING_NOTHING else function).replace("_", " ") + options

    @property
    def source(self) -> str:
        """What a model calls this matrix, signal or noise."""
        if self.plugin:
            return f"plug-in {self.plugin.name}:{self.plugin.revision[:32]}"
        return self.builtin or self.entries_source

    @property
    def entries_source(self) -> str:
        return f"file:{self.digest[:32]}"

    @property
    def drawing_options(self) -> dict[str, Any]:
        """As a model has them: an image goes by its content, and not by its file's name."""
        return self.options | {"image": self.entries_source} if self.builtin and self.digest else self.options

    @property
    def has_iterates(self) -> bool:
        """Of a solver."""
        if self.plugin is None:
            return SOLVERS[self.builtin].has_iterates
        return self.plugin.kind != "octave" and "callback" in self.keywords and "callback" not in self.options

    @property
    def function_name(self) -> str:
        return self.plugin.name if self.plugin else self.builtin

    @property
    def identity_name(self) -> str:
        return f"plug-in {self.plugin.name}" if self.plugin else self.builtin

    def identity(self, **conditions: object) -> str:
        """What decides its results, and so the key of its stored trials. The label is no part of it."""
        revision = self.plugin.revision if self.plugin else str(self.component.revision_with(self.options))
        if self.binding and not self.binding.is_usual:
            conditions["arguments"] = self.binding.text
        written = {"name": self.identity_name, "options": self.options, "revision": revision}
        return json.dumps(written | conditions, sort_keys=True)

    @property
    def score_key(self) -> str:
        """What stored trials call this metric's score."""
        return self.builtin if self.builtin and not self.options else self.identity()

    @property
    def option_names(self) -> tuple[str, ...]:
        return tuple(self.component.options) if self.builtin else self.keywords

    def takes(self, option: str) -> bool:
        if self.builtin:
            return self.component.option_named(option) is not None
        return option in self.keywords or "**" in self.keywords

    @property
    def asks_for_noise_norm(self) -> bool:
        """A plug-in must name it, since one that takes any keyword may pass it on to code that refuses it."""
        return "noise_norm" in self.keywords if self.plugin else self.takes("noise_norm")

    def with_options(self, more: Options) -> "Choice[C]":
        options = self.options | dict(more)
        return replace(self, options=self.component.changed(options) if self.builtin else options)

    def as_setting(self, locate: "Locate", defaults: Options | None = None) -> str | dict[str, Any]:
        """Turn it back into the entry that names it in a config, with these `defaults` spelled out.

        Every text that names a component for a rerun is made from this.
        """
        name, files, workdir, paths = Location(self.builtin) if self.builtin else locate(self)
        usual_label = self.plugin.label if self.plugin else Path(name).name
        if self.plugin and self.plugin.kind != "octave":
            name = f"{name}:{self.plugin.name}"
        options = {**(defaults or {}), **self.options, **(paths or {})}
        optional = {
            "options": options | {"image": locate(self).name} if self.builtin and self.digest else options,
            "arguments": self.arguments,
            "inferred": self.inferred,
            "better": self.better,
            "files": list(files),
            "workdir": workdir,
        }
        given = {key: value for key, value in optional.items() if value}
        if self.label == usual_label and not given:
            return name
        return {"name": name, "label": self.label} | given


class Location(NamedTuple):
    """Where a config says that a choice's files are."""

    name: str
    files: tuple[str, ...] = ()
    workdir: str = ""
    paths: Options | None = None
    """The options that name files which have moved."""


Locate = Callable[[Choice[Component]], Location]


def relative_to(folder: Path, path: str) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(folder))).as_posix()
    except ValueError:  # another drive
        return path


def located_from(folder: Path) -> Locate:
    def locate(choice: Choice[Component]) -> Location:
        plugin = choice.plugin
        if plugin is None:
            return Location(relative_to(folder, choice.file or str(folder / ARRAY_FILE)))
        return Location(
            relative_to(folder, plugin.location) if plugin.is_a_file else plugin.location,
            files=tuple(relative_to(folder, path) for path in plugin.declared),
            workdir=relative_to(folder, plugin.workdir) if plugin.workdir else "",
        )

    return locate


def traits_of(metric: Choice[Metric]) -> Metric:
    return replace(metric.component, summary=metric.summary) if metric.summary else metric.component


def measure_of(metric: Choice[Metric], column: str = "value") -> Measure:
    """Describe a metric for a table that has it in this column."""
    traits = traits_of(metric)
    is_named_by_solver = traits.is_returned and not metric.has_own_label
    noun = metric.options["name"].replace("_", " ") if is_named_by_solver else traits.noun or metric.users_title
    return Measure(
        name=metric.label,
        title=traits.title_of(noun),
        column=column,
        unit=traits.unit,
        scale=traits.scale,
        higher_is_better=traits.higher_is_better or metric.better == "higher",
        has_direction=traits.has_direction or bool(metric.better),
        success_column="succeeded" if traits.is_cost else "",
        is_rate=traits.is_rate,
        is_timing=traits.is_timing,
        lowest=traits.lowest,
        highest=traits.highest,
        builtin=traits.name,
    )


def builtin_measure(name: str, column: str = "value") -> Measure:
    return measure_of(Choice(kind=METRIC, label=name, builtin=name), column)


def require_callable(choice: Choice[Component], more_options: tuple[str, ...] = ()) -> None:
    if choice.plugin and choice.signature:
        names = [*choice.options, *more_options]
        bound = bind(choice.signature, choice.plugin.label, names, choice.arguments)
        bound.require(choice.plugin.label, names)
        bound.announce(choice.plugin.label, names)
    elif choice.plugin:
        options = dict.fromkeys([*choice.options, *more_options])
        require_signature(choice.plugin.load().function, choice.plugin.label, choice.kind.arguments, options)
