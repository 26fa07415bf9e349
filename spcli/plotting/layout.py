"""The one layout under every figure: a grid of panels, the labels around them, a heading and a legend."""

import math
from collections.abc import Sequence
from typing import Literal, cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from spcli.config.style import Style
from spcli.exceptions import InputError, counted
from spcli.plotting.legends import LegendEntries, add_plain_legend, lay_out_with_legend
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
        onto: Sequence[Axes] = (),
    ) -> None:
        """Make the empty panels, or take a user's `onto`. `size` is in inches, and `heights` are the rows' shares."""
        self._style = style
        self._is_users = bool(onto)
        self.shares_y = share_y and not onto
        self.columns = 1 if onto else columns
        self.rows = math.ceil(panels / self.columns)
        if onto:
            if len(onto) != panels:
                raise InputError(f"the figure has {counted(panels, 'panel')}, but ax has {len(onto)}; give as many")
            self.axes = list(onto)
            self.figure = cast(NotebookFigure, onto[0].figure.figure)
            return
        self.figure = NotebookFigure(size, layout="constrained")
        grid = self.figure.subplots(self.rows, columns, squeeze=False, sharey=share_y, height_ratios=heights)
        self.axes = list(grid.flat[:panels])
        for spare in grid.flat[panels:]:
            spare.remove()

    def is_lowest(self, panel: int) -> bool:
        return self._is_users or panel + self.columns >= len(self.axes)

    def is_leftmost(self, panel: int) -> bool:
        return panel % self.columns == 0

    def set_title(self, panel: int, lines: Sequence[str], room: float) -> None:
        size = matplotlib.rcParams["axes.titlesize"]
        if any(lines):
            self.axes[panel].set_title("\n".join(wrapped(self.figure, line, room, size) for line in lines if line))

    def label(self, axis: Axis, usual: str, given: str | None, room: float) -> None:
        """Label an axis. A label that the user gave may hold mathematics, since it was written for this figure."""
        if given:
            axis.set_label_text(given, parse_math=True)
        else:
            axis.set_label_text(wrapped(self.figure, capitalised(usual), room, matplotlib.rcParams["axes.labelsize"]))

    def finish(self, heading: list[str], entries: LegendEntries, *, has_gaps: bool) -> None:
        """Add the heading and the legend, and fix every place. `has_gaps` lets the legend go inside a panel."""
        if self._is_users:  # the figure's size and heading are theirs
            add_plain_legend(self.axes[0], entries, self._style)
            return
        if self._style.title:
            _add_heading(self.figure, heading)
        lay_out_with_legend(self.figure, self.axes, entries, self._style, has_gaps=has_gaps)
