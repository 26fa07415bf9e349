"""The figures of several experiments as the panels (a), (b) and so on of one, with one legend."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from spcli.config.style import BY_CURVE, NO_HIGHLIGHT, OF_ONE_FIGURE, Style
from spcli.plotting.charts import LineChart, Panel
from spcli.plotting.lines import as_shown


class StyledChart(NamedTuple):
    chart: LineChart
    style: Style

    @property
    def keys(self) -> dict[str, str]:
        """By its label, each solver's name in the legend. Curves of one name share an entry there, and so a look."""
        return {label: label for label in self.chart.solvers} | {own.solver: own.name for own in self.chart.curves}


def _panels(part: StyledChart, heading: list[str]) -> list[Panel]:
    """Take the part's panels, each with what its own style and heading said. Strips below a panel are left out."""
    chart, style, keys = part.chart, part.style, part.keys
    own_clauses = [clause for clause in chart.title if clause not in heading] if style.title else []
    panels = []
    for whole in chart.panels:
        if whole.height == 1:
            panel = as_shown(whole, style.shown(list(chart.solvers)), style)
            panel.title = ", ".join(filter(None, [panel.title, *own_clauses]))
            panel.curves = [replace(curve, solver=keys[curve.solver]) for curve in panel.curves]
            panel.guides = [guide._replace(solver="") for guide in panel.guides]
            panel.typed_xlabel, panel.typed_ylabel = style.xlabel, style.ylabel
            panel.xlim, panel.ylim = style.xlim or panel.xlim, style.ylim or panel.ylim
            panel.xscale, panel.yscale = style.xscale or panel.xscale, style.yscale or panel.yscale
            panels.append(panel)
    return panels


def combined(parts: Sequence[StyledChart], style: Style) -> tuple[LineChart, Style]:
    """Make the chart and its style. `style` is the paper's, which gives the size and the type."""
    heading = [clause for clause in parts[0].chart.title if all(clause in part.chart.title for part in parts)]
    panels = [panel for part in parts for panel in _panels(part, heading)]
    for place, panel in enumerate(panels):
        panel.title = f"({chr(ord('a') + place % 26) * (1 + place // 26)}) {panel.title}".rstrip()
    solvers = {
        part.keys[label]: replace(own, label=part.keys[label])
        for part in parts
        for label, own in part.chart.solvers.items()
    }
    by_curve = {
        key: {
            part.keys.get(name, name): own for part in reversed(parts) for name, own in getattr(part.style, key).items()
        }
        for key in BY_CURVE
    }
    highlights = [key for part in parts for label, key in part.keys.items() if label == part.style.highlight]
    order = [part.keys[label] for label in (*style.order, *style.show) for part in parts if label in part.keys]
    of_axes = {key: Style.declared()[key].default for key in OF_ONE_FIGURE}
    whole = style.replaced(**by_curve, **of_axes, order=tuple(order), highlight=next(iter(highlights), NO_HIGHLIGHT))
    whole.math = any(part.style.math for part in parts)
    return LineChart(title=heading, solvers=solvers, panels=panels, share_y=False), whole
