"""All that decides an experiment's results. Every config states a design, and `grid.py` spans it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from spcli._utils.components import Options
from spcli.design.axes import Axes
from spcli.design.choice import Choice
from spcli.design.tables import Cell
from spcli.metrics.registry import Metric
from spcli.solvers.registry import Solver

Settings = dict[str, Any]
"""One value for each of some axes."""
Cells = Mapping[str, Cell]
"""The same, as a table shows them."""


@dataclass(frozen=True, kw_only=True)
class Design:
    axes: Axes
    fixed: Settings
    """The value of any setting that a combination leaves out."""
    metrics: tuple[Choice[Metric], ...]
    solvers: tuple[Choice[Solver], ...]
    trials: int
    seed: int
    tell_noise: bool
    nonnegative: bool = False
    fixed_matrix: bool = False
    plain: bool = False
    scale_columns: bool = True
    tune: Axes = field(default_factory=dict)
    tuning_trials: int = 0
    tunes_each: bool = False
    """Each trial keeps its own best options, as only an oracle could choose them."""
    tuned_across: tuple[str, ...] = ()
    """Points that agree in these settings share one choice of tuned options. By default each point has its own."""
    tunes_in_turn: bool = False
    """One option is tuned at a time, from the defaults on, which takes far fewer solves than every combination."""
    tuned_for: Mapping[Cell, str] = field(default_factory=dict)
    """By the value of the first axis, the label of the metric that guides tuning, if that is not the first."""
    chosen: Mapping[tuple[str, Cell], Options] = field(default_factory=dict)
    """By a solver's label and the value of the first axis, the options that an earlier tuning chose."""
    listed: tuple[Settings, ...] = ()
    """The combinations to run, where they are not all those of the axes."""
    shared: bool = False
    """Within one trial number, the points share their draws."""
    compares_curves: bool = False
    """Each pair of solvers is also compared over a whole curve."""
    is_map: bool = False
    against: str = ""
    """The label of the metric that the first is drawn against."""
    precision: float | None = None
    only_at: tuple[Cells, ...] | None = None
    """Run only the points that agree with one of these, which are a paper's."""

    @property
    def size(self) -> int:
        return len(self.listed) or math.prod(map(len, self.axes.values()))

    def combinations(self) -> Iterator[Settings]:
        if self.listed:
            yield from self.listed
            return
        for combination in product(*self.axes.values()):
            yield dict(zip(self.axes, combination, strict=True))

    def values_of(self, name: str) -> tuple[Any, ...]:
        """All that a setting takes, whether it is varied or fixed."""
        if name in self.axes:
            return self.axes[name]
        return (self.fixed[name],) if name in self.fixed else ()
