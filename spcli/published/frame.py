"""The one rule by which a number or a name that was read from a paper is taken for one of a design's own."""

import math
from collections.abc import Callable, Iterable, Sequence

from spcli._utils import parsers
from spcli.design.design import Cells, Design
from spcli.design.grid import cell_of
from spcli.design.tables import Cell
from spcli.problems.model import MODEL_QUANTITIES
from spcli.problems.quantities import dimension

_SAME = 2e-3  # a setting that was read from an axis has about three digits
_WHOLE_SLACK = 0.3  # by which a reading of a whole number may miss it
_SIZES = {name for name, own in MODEL_QUANTITIES.items() if own.parse is dimension or type(own.default) is int}
"""They are always whole, unlike an option that happens to be 1."""
_DESCRIPTIONS = {"noise", "perturbation"}  # papers have words of their own for these


def value_meant(
    read: object, ours: Iterable[Cell], *, is_whole: bool, ruler: Callable[[float], float] = float, slack: float = 0.0
) -> Cell:
    """Find the nearest of our values, if `read` may be a reading of it. `slack` is a further error along `ruler`."""
    if not isinstance(read, int | float):
        return next((value for value in ours if parsers.folded(value) == parsers.folded(read)), None)
    numbers = [value for value in ours if isinstance(value, int | float)]
    if not numbers:
        return value_meant(str(read), ours, is_whole=is_whole)
    nearest = min(numbers, key=lambda value: abs(ruler(value) - ruler(read)))
    if is_whole:
        is_same = abs(nearest - read) < _WHOLE_SLACK
    else:
        is_same = math.isclose(nearest, read, rel_tol=_SAME, abs_tol=1e-12)
    return nearest if is_same or abs(ruler(nearest) - ruler(read)) <= slack else None


class Frame:
    """A design's settings, as a paper's table or legend would show them."""

    def __init__(self, design: Design, x_length: float = 0.0) -> None:
        self.x_length = x_length
        """Of a figure's x axis, where that is known. Otherwise its points show how long it is."""
        self.axes: dict[str, Sequence[Cell]] = {name: list(map(cell_of, own)) for name, own in design.axes.items()}
        self.fixed = {name: cell_of(value) for name, value in design.fixed.items() if name not in design.axes}
        self.solvers = design.solvers
        self.x, *self.further_axes = self.axes
        self.is_rate = design.metrics[0].component.is_rate
        """Digitized curves show the first metric."""

    def place_of(self, row: Cells) -> Cells | None:
        """Find the values of the axes at which a paper's point lies; or None if it is at another setting.

        Its noise and its perturbation count only if we vary them. An empty cell says nothing.
        """
        fixed = {name: [value] for name, value in self.fixed.items() if name not in _DESCRIPTIONS}
        meant = {
            name: value_meant(row[name], ours, is_whole=name in _SIZES)
            for name, ours in {**fixed, **self.axes}.items()
            if row.get(name) is not None
        }
        if None in meant.values():
            return None
        return {name: value for name, value in meant.items() if name in self.axes}
