"""The colours of a heat map's values, and the bar that explains them. Brighter is always better."""

from collections.abc import Sequence
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LogNorm, Normalize
from matplotlib.figure import Figure

from spcli._utils.arrays import Array
from spcli.design.tables import Measure
from spcli.plotting.markup import capitalised
from spcli.plotting.styles import label_log_axis
from spcli.plotting.text import wrapped

_LONGEST_LABEL = 2.0  # inches
# Both are multiples of the spread of the lowest three quarters of the values.
_DIVERGED = 100
_USUAL = 4


class Shading(NamedTuple):
    colors: Colormap
    norm: Normalize
    is_capped: bool = False
    """Some values lie above its range."""


def _usual_top(values: Array) -> float:
    """The largest value, leaving out those of a solver that diverged: they would give all others one colour."""
    low = values.min()
    spread = np.quantile(values, 0.75, method="lower") - low
    if spread < 1e-3:  # most are exact, up to rounding
        spread = 1
    if values.max() <= low + _DIVERGED * spread:
        return float(values.max())
    return float(values[values <= low + _USUAL * spread].max())


def shading_of(measure: Measure, maps: Sequence[Array]) -> Shading:
    """One scale for all the maps."""
    colors = matplotlib.colormaps["viridis" if measure.higher_is_better else "viridis_r"]
    values = np.concatenate([own[np.isfinite(own)] for own in maps])
    if measure.is_rate or not values.size:
        return Shading(colors, Normalize(0, 1))
    positive = values[values > 0]
    if measure.scale == "log" and positive.size and np.ptp(positive) > 0:
        return Shading(colors, LogNorm(positive.min(), positive.max()))
    low, high = values.min(), _usual_top(values)
    is_capped = bool(high < values.max())
    if low == high:
        high = low + (abs(low) or 1)
    return Shading(colors, Normalize(low, high), is_capped)


def add_colour_bar(figure: Figure, beside: list[Axes], rows: int, shading: Shading, measure: Measure) -> None:
    mappable = ScalarMappable(shading.norm, shading.colors)
    extend = "max" if shading.is_capped else "neither"
    bar = figure.colorbar(mappable, ax=beside, extend=extend, shrink=min(1, 1.5 / rows), aspect=22, pad=0.02)
    bar.set_label(wrapped(figure, capitalised(measure.label), _LONGEST_LABEL, matplotlib.rcParams["axes.labelsize"]))
    if isinstance(shading.norm, LogNorm):
        label_log_axis(bar.ax.yaxis, *bar.ax.get_ylim())
