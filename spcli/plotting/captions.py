"""The words on a figure: its heading, its legend's entries, and which curves were not reproduced."""

from collections.abc import Sequence

from spcli.config.style import Style
from spcli.plotting.charts import Curve, LineChart, Panel
from spcli.plotting.looks import for_curve
from spcli.plotting.markup import capitalised

_MISFITS = {"differs": "not reproduced", "marginal": "not reproduced, narrowly"}


class Captions:
    def __init__(self, chart: LineChart, curves: Sequence[Curve], style: Style) -> None:
        """`curves` are those that are drawn."""
        self._chart = chart
        self._curves = curves
        self._labels = style.labels
        self._has_one_solver = len({curve.solver for curve in curves}) == 1

    def _is_named_in_heading(self, curve: Curve) -> bool:
        """The only solver is named once, and its curves by what tells them apart."""
        return self._has_one_solver and bool(curve.variant)

    def legend_text(self, curve: Curve) -> str:
        parts = []
        if not self._is_named_in_heading(curve):
            parts.append(curve.name)
        if curve.variant:
            parts.append(self._labels.get(curve.variant, curve.variant))
        text = ", ".join(parts)
        if curve.remark and for_curve(self._labels, curve) is None:
            return f"{text}: {curve.remark}"
        return text

    def heading(self) -> list[str]:
        first = self._curves[0]
        if self._is_named_in_heading(first):
            return [first.name, *self._chart.title]
        return [capitalised(self._chart.title[0]), *self._chart.title[1:]] if self._chart.title else []

    def _short_name(self, curve: Curve) -> str:
        if self._is_named_in_heading(curve):
            return curve.variant
        title = self._chart.solvers[curve.solver].title
        has_namesake = sum(own.title == title for own in self._chart.solvers.values()) > 1
        return f"{curve.name if has_namesake else title} {curve.variant}".strip()

    def panel_title(self, panel: Panel) -> list[str]:
        misfits = []
        for verdict, words in _MISFITS.items():
            names = [self._short_name(curve) for curve in panel.curves if curve.verdict == verdict]
            if names:
                misfits.append(f"{words}: {', '.join(names)}")
        return [line for line in (panel.title, "; ".join(misfits)) if line]
