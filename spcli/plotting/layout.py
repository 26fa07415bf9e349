"""The one layout under every figure: a grid of panels, the labels around them, a heading and a legend."""

import math
from collections.abc import Sequence
from typing import Literal

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from spcli.config.style import Style
from spcli.plotting.legends import LegendEntries, lay_out_with_legend
from spcli.plotting.markup import capitalised
from spcli.plotting.styles import NotebookFigure
from spcli.plotting.text import inches, wrapped


def font_growth() -> float:
    """Find the factor by which panels must grow for a larger type."""
    return float(max(1, (matplotlib.rcParams["font.size"] / 8) ** 0.7))


def usual_columns(panels: int) -> int:
    return 2 if panels == 4 else min(panels, 3)


def _add_heading(figure: Figure, clauses: list[str]) -> None:
    """The first clause, and as many more as fit on its line. The figure grows to hold it."""
    if not clauses:
        return
    size = matplotlib.rcParams["figure.titlesize"]
    room = figure.get_figwidth() - 0.1
    text = clauses[0]
    for clause in clauses[1:]:
        if inches(figure, f"{text}, {clause}", size) > room:
            break
        text += f", {clause}"
    title = figure.suptitle(wrapped(figure, text, room, size))
    figure.set_figheight(figure.get_figheight() + title.get_window_extent().height / figure.dpi)


class Layout:
    def __init__(
        self,
        style: Style,
        size: tuple[float, float],
        *,
        panels: int = 1,
        columns: int = 1,
        heights: Sequence[float] | None = None,
        share_y: Literal["all", "row", False] = False,
    ) -> None:
        """Make the empty panels. `size` is in inches, and `heights` are the rows' shares of it."""
        self._style = style
        self.columns = columns
        self.rows = math.ceil(panels / columns)
        self.figure = NotebookFigure(size, layout="constrained")
        grid = self.figure.subplots(self.rows, columns, squeeze=False, sharey=share_y, height_ratios=heights)
        self.axes = list(grid.flat[:panels])
        for spare in grid.flat[panels:]:
            spare.remove()

    def is_lowest(self, panel: int) -> bool:
        return panel + self.columns >= len(self.axes)

    def is_leftmost(self, panel: int) -> bool:
        return panel % self.columns == 0

    def set_title(self, panel: int, lines: Sequence[str], room: float) -> None:
        size = matplotlib.rcParams["axes.titlesize"]
        self.axes[panel].set_title("\n".join(wrapped(self.figure, line, room, size) for line in lines if line))

    def label(self, axis: Axis, usual: str, given: str | None, room: float) -> None:
        """Label an axis. A label that the user gave may hold mathematics, since it was written for this figure."""
        if given:
            axis.set_label_text(given, parse_math=True)
        else:
            axis.set_label_text(wrapped(self.figure, capitalised(usual), room, matplotlib.rcParams["axes.labelsize"]))

    def finish(self, heading: list[str], entries: LegendEntries, *, has_gaps: bool) -> None:
        """Add the heading and the legend, and fix every place. `has_gaps` lets the legend go inside a panel."""
        if self._style.title:
            _add_heading(self.figure, heading)
        lay_out_with_legend(self.figure, self.axes, entries, self._style, has_gaps=has_gaps)
