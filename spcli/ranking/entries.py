"""One solver's scores on every trial of a suite, whether they come from the archive or from this run."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spcli._utils.arrays import Array


@dataclass(frozen=True, kw_only=True)
class Entry:
    label: str
    algorithm: str = ""
    """The built-in's name; empty for a plug-in."""
    told: tuple[str, ...] = ()
    """What it was given besides Φ and y, in any scenario."""
    tuned: tuple[str, ...] = ()
    """The options that were tuned."""
    options: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By scenario, where they are not the defaults."""
    is_denied_K: bool = False
    """It could use K, and ran without."""
    compiled: bool = False
    scores: Array
    """By scenario, rung and trial, from 0 to 1. NaN in a scenario that it has not entered."""
    times: Array
    """By scenario: the mean over the rungs of the median time, in reference solves."""
    errors: Array
    """By scenario and trial: at how many rungs."""

    @property
    def entered(self) -> Array:
        entered: Array = ~np.isnan(self.scores[:, 0, 0])
        return entered

    def is_told_no_more_than(self, other: "Entry") -> bool:
        return set(self.told) <= set(other.told)

    def first(self, trials: int) -> "Entry":
        return replace(self, scores=self.scores[:, :, :trials], errors=self.errors[:, :trials])
