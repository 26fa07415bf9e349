"""Scores, ranks and tests for some entries on some scenarios.

Each trial number gives one sample, its weighted mean score. That holds whether or not its problems share their draws.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.metrics.paired import holm, paired_test, standard_error
from spcli.metrics.statistics import SIGNIFICANT, Interval, student, student_p_value
from spcli.ranking.entries import Entry
from spcli.ranking.suite import FULL_SCORE, Weights

_TIE = 1e-9  # points


class Rank(NamedTuple):
    place: int
    best: int
    worst: int
    """The places that it could have, since it differs significantly from none of those between."""


def ahead_of_all(tests: Sequence[tuple[Array, Array]]) -> Array:
    """Test, from each scenario's leads and p-values, the claim that a solver is ahead of every other there.

    That claim is false if even one of its parts is, so its p-value is the largest of theirs: an intersection–union
    test. Only the scenarios are then left to correct for.
    """
    return holm(np.array([p_values.max() if (leads > 0).all() else 1.0 for leads, p_values in tests]))


class Contest:
    def __init__(self, entries: Sequence[Entry], weights: Weights) -> None:
        """Of those entries that have entered all the scenarios that count."""
        self.scenarios = scenarios = list(weights)
        self.entries = [entry for entry in entries if entry.entered[scenarios].all()]
        self._index = {entry.label: index for index, entry in enumerate(self.entries)}
        scores = FULL_SCORE * np.array([entry.scores[scenarios] for entry in self.entries])
        self._samples = np.average(scores.mean(axis=2), axis=1, weights=list(weights.values()))
        self._means = self._samples.mean(axis=1)
        self._trials = self._samples.shape[1]
        worth_of_a_problem = FULL_SCORE * max(weights.values()) / scores.shape[2]
        self._least_variance = worth_of_a_problem**2 / self._trials
        """With few trials, the scores can agree by chance. So their spread is at least that of one problem."""

    def __contains__(self, label: str) -> bool:
        return label in self._index

    def samples(self, label: str) -> Array:
        samples: Array = self._samples[self._index[label]]
        return samples

    def score(self, label: str) -> Interval:
        mean = float(self._means[self._index[label]])
        half = float(student(self._trials) * standard_error(self.samples(label), self._least_variance))
        return Interval(mean, max(mean - half, 0.0), min(mean + half, float(FULL_SCORE)))

    def leads(self, label: str, others: Sequence[str]) -> tuple[Array, Array]:
        """Its mean lead over each, and the p-value of Student's paired test, not yet corrected."""
        differences = self.samples(label) - self._samples[[self._index[other] for other in others]]
        means = differences.mean(axis=1)
        p_values = np.array([paired_test(own, self._least_variance) for own in differences])
        return np.where(np.abs(means) > _TIE, means, 0.0), p_values

    def rank(self, label: str, others: Sequence[str]) -> Rank:
        leads, p_values = self.leads(label, others)
        is_significant = holm(p_values) < SIGNIFICANT
        return Rank(
            place=1 + int(np.count_nonzero(leads < 0)),
            best=1 + int(np.count_nonzero(is_significant & (leads < 0))),
            worst=1 + len(others) - int(np.count_nonzero(is_significant & (leads > 0))),
        )

    def in_order(self) -> list[Entry]:
        return [self.entries[index] for index in np.argsort(-self._means.round(9), kind="stable")]

    def change_since(self, earlier: "Contest", label: str, rivals: Sequence[str]) -> tuple[float, float]:
        """How far its lead over the rivals' mean has moved from another draw's, and that move's p-value."""
        leads = [
            own.samples(label) - np.mean([own.samples(rival) for rival in rivals], axis=0) for own in (self, earlier)
        ]
        change = float(leads[0].mean() - leads[1].mean())
        error = math.hypot(*(standard_error(own, self._least_variance) for own in leads))
        return change, student_p_value(change / error, self._trials)
