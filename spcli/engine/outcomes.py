"""The stored outcomes of one solver in one cell, as arrays in order of trial."""

from typing import NamedTuple

import numpy as np

from spcli.arrays import Array
from spcli.engine.messages import Outcome
from spcli.engine.store import Store

_COLUMNS = ", ".join([*Outcome._fields[:-1], "error IS NOT NULL"])
_PAGE = 50_000


class Outcomes(NamedTuple):
    """Each field is NaN where the solve was an error, or where a plug-in did not report it."""

    distortion: Array
    signal_norm: Array
    perturbation_norm: Array
    exact_support: Array
    iterations: Array
    l1_norm: Array
    fallback: Array
    seconds: Array
    error: Array

    @classmethod
    def read(cls, store: Store, cell: int, solver: int, trials: int) -> "Outcomes":
        table = np.empty((len(cls._fields), trials))
        for start in range(0, trials, _PAGE):
            stop = min(start + _PAGE, trials)
            table[:, start:stop] = np.array(store.between(_COLUMNS, cell, solver, start, stop), float).T
        return cls(*table)

    @property
    def answered(self) -> Array:
        return self.error == 0

    @property
    def errors(self) -> int:
        return int(self.error.sum())

    @property
    def fallbacks(self) -> int:
        return int(np.nansum(self.fallback))

    def recovered(self, threshold: float) -> Array:
        return self.distortion <= threshold * self.signal_norm
