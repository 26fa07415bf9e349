"""The one contract behind sweeps and `recover`: prepare a solver for Φ, then solve for each y.

`builtin.py` and `plugin.py` fulfil it. After each solve, the solver reports what it was given and how it ran, and
captions are made from those reports.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.forms import Forms
from spcli.solvers.prior import Prior
from spcli.solvers.report import Report


class Told(NamedTuple):
    """What the caller offers besides Φ and y. A solver takes what it can use, unless its own options say otherwise."""

    K: int | None = None
    noise_norm: float | None = None
    column_noise_norms: Array | None = None
    """Where y has several columns."""
    nonnegative: bool = False
    joint: bool = False
    block: int = 1
    support: Indices | None = None
    prior: Prior | None = None
    """Like the support, it is for a bound alone."""
    callback: Callable[[Array], None] | None = None
    """To be called with the estimate after each iteration, in the units of x. It may raise to end the solve."""

    def for_column(self, column: int) -> "Told":
        if self.column_noise_norms is None:
            return self
        return self._replace(noise_norm=float(self.column_noise_norms[column]))


class Solution(NamedTuple):
    estimates: Sequence[Estimate]
    """One for the whole of y; or one for each of its columns, if they were solved apart."""
    seconds: float

    @property
    def x(self) -> Array:
        if len(self.estimates) == 1:
            return self.estimates[0].x
        return np.column_stack([estimate.x for estimate in self.estimates])

    @property
    def iterations(self) -> int | None:
        counts = [estimate.iterations for estimate in self.estimates if estimate.counts_iterations]
        return max(counts) if counts else None

    @property
    def history(self) -> Sequence[float] | Array:
        """The residual norms; empty if the solver gave none for the whole of y."""
        return self.estimates[0].history if len(self.estimates) == 1 else ()

    @property
    def is_complex(self) -> bool:
        return self.estimates[0].x.dtype.kind == "c"

    @property
    def diverged(self) -> bool:
        return Stop.DIVERGED in [estimate.stop for estimate in self.estimates]

    @property
    def fallback(self) -> bool:
        return any(estimate.fallback for estimate in self.estimates)


class PreparedSolver(ABC):
    report = Report()
    """Of the latest solve, even one that raised."""

    def prepare(self, forms: Forms) -> None:
        self.forms = forms

    @abstractmethod
    def is_joint(self, y: Array, told: Told) -> bool:
        """Whether it takes all the columns of y at once."""

    @abstractmethod
    def _solve_whole(self, y: Array, told: Told) -> tuple[Estimate, float]:
        """The estimate, and the seconds that the algorithm itself took."""

    def solve(self, y: Array, told: Told) -> Solution:
        if y.ndim == 1 or self.is_joint(y, told):
            estimate, seconds = self._solve_whole(y, told)
            return Solution([estimate], seconds)
        told = told._replace(callback=None)  # no iterate is of the whole of x
        each = [self._solve_whole(vector, told.for_column(column)) for column, vector in enumerate(y.T)]
        return Solution([estimate for estimate, _ in each], sum(seconds for _, seconds in each))
