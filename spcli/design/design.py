"""The sweep that a command's settings stand for. Every config states one, and `grid.py` spans it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from spcli.design.axes import Axes
from spcli.design.choice import Choice
from spcli.metrics.registry import Metric
from spcli.published.points import Published

Settings = dict[str, Any]
"""One value for each of some axes."""


@dataclass(frozen=True, kw_only=True)
class Design:
    axes: Axes
    fixed: Settings
    """The value of any setting that a combination leaves out."""
    metrics: tuple[Choice[Metric], ...]
    listed: tuple[Settings, ...] = ()
    """The combinations to run, where they are not all those of the axes."""
    shared: bool = False
    """Within one trial number, the points share their draws."""
    is_map: bool = False
    precision: float | None = None
    only_at: Published | None = None
    """Run only the points that this paper has."""
    tuned_across: tuple[str, ...] = ()
    """Points that agree in these settings share one choice of tuned options. By default each point has its own."""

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
