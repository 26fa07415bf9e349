"""How often a ranking finds that a solver is ahead of all others in a scenario: rightly, and wrongly.

Each simulated suite draws its trials from the archive's, with replacement. The newcomer is made from the best
baseline of each scenario, so its true lead is known.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.measuring import Fact
from spcli._utils.arrays import Array
from spcli.metrics.paired import holm
from spcli.metrics.statistics import SIGNIFICANT
from spcli.ranking.baselines import baselines_of
from spcli.ranking.entries import Entry, carried_archive
from spcli.ranking.statistics import Contest, ahead_of_all
from spcli.ranking.suite import FULL_SCORE, STANDARD

_SUITES = 400
_LEAD = 7  # points


def _resampled(rng: np.random.Generator, scores: Array) -> Array:
    """Draw each point's trials anew, and the same ones for every solver."""
    return np.take_along_axis(scores, rng.integers(scores.shape[-1], size=(1, *scores.shape[1:])), axis=-1)


def _found(baselines: list[Entry], theirs: Array, ours: Array) -> tuple[Array, Array]:
    """By scenario: whether the lead is found, and whether it would be with a correction for every comparison."""
    entries = [replace(own, scores=scores) for own, scores in zip(baselines, theirs, strict=True)]
    entries.append(replace(baselines[0], label="newcomer", scores=ours))
    labels = [own.label for own in baselines]
    tests = [Contest(entries, {index: 1.0}).leads("newcomer", labels) for index in range(len(ours))]
    leads, p_values = np.array(tests).transpose(1, 0, 2)
    corrected = holm(p_values.ravel()).reshape(p_values.shape)
    return ahead_of_all(tests) < SIGNIFICANT, ((leads > 0) & (corrected < SIGNIFICANT)).all(axis=1)


def error_rates(suites: int = _SUITES) -> Iterator[Fact]:
    rng, archive = np.random.default_rng(2026), carried_archive()
    baselines = [archive.entries[own.label] for own in baselines_of(STANDARD).values() if own.role == "ranked"]
    scores = np.array([own.scores for own in baselines])
    scenarios = np.arange(scores.shape[1])
    leaders = scores.mean(axis=(2, 3)).argmax(axis=0)
    best = scores[leaders, scenarios]
    room = FULL_SCORE * (1 - best.mean(axis=(1, 2)))
    wrongly, rightly = [], []
    for _ in range(suites):
        theirs = _resampled(rng, scores)
        unrelated = _resampled(rng, best[None])[0]
        wrongly.append([own.any() for own in _found(baselines, theirs, unrelated)])
        chosen, found = rng.choice(np.flatnonzero(room > _LEAD)), []
        for start in (theirs[leaders, scenarios], unrelated):
            ours = start.copy()
            ours[chosen][rng.random(best.shape[1:]) < _LEAD / room[chosen]] = 1
            found += [own[chosen] for own in _found(baselines, theirs, ours)]
        rightly.append(found)
    counts = [*np.sum(wrongly, axis=0), *np.sum(rightly, axis=0)]
    cases = [
        "A false lead over all others in any scenario, for a solver that is as good as the best in each",
        f"A true lead of {_LEAD} points in one scenario, for a solver that mends some of the best one's trials",
        "The same lead, for a solver whose failures are unrelated to the best one's",
    ]
    for case, ours, for_each in zip(cases, counts[::2], counts[1::2], strict=True):
        yield Fact(
            case, f"found in {ours} of {suites} simulated suites; in {for_each} if every comparison is corrected"
        )
