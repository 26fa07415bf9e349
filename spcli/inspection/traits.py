"""What makes a problem hard, and whether the failed trials have more of it than the others at the same points."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from spcli._utils.arrays import Array
from spcli.metrics.paired import paired_test
from spcli.metrics.statistics import SIGNIFICANT
from spcli.problems.draw import Problem

_NEARLY_ALIKE = 0.9  # the correlation of two columns
_MOST = 0.5  # of the trials
_LEAST_SHIFT = 0.15  # of the chance, from one half, that a failure has more of a trait than another trial


class Trait(NamedTuple):
    column: str
    when_low: str
    when_high: str
    what: str


_TRAITS = (
    Trait(
        "smallest_entry", "one very small entry", "entries of nearly one size", "the smallest entry over the largest"
    ),
    Trait(
        "coherence",
        "columns that are far apart",
        "two columns that are more alike",
        "the largest correlation with a column of the support",
    ),
    Trait(
        "condition",
        "a well-conditioned support",
        "an ill-conditioned support",
        "the condition number of the support's columns",
    ),
    Trait(
        "weakest_correlation",
        "a true column that y hardly shows",
        "true columns that y shows well",
        "its correlation with y, over the best wrong column's",
    ),
)
COLUMNS = (*(trait.column for trait in _TRAITS), "missed_entry", "lookalike", "residual")


def _sizes(x: Array) -> Array:
    sizes: Array = np.linalg.norm(x.reshape(len(x), -1), axis=1)
    return sizes


def _unit_columns(Phi: Array) -> Array:
    norms = np.linalg.norm(Phi, axis=0)
    return Phi / np.where(norms > 0, norms, 1)


def traits_of(problem: Problem) -> dict[str, float]:
    """Measure the problem alone, so that failures can be set against successes."""
    support, columns = problem.support, _unit_columns(problem.Phi)
    if not 0 < support.size < columns.shape[1]:
        return {}
    sizes = _sizes(problem.x)[support]
    correlations = np.abs(columns[:, support].conj().T @ columns)
    correlations[np.arange(support.size), support] = 0
    with_y = _sizes(columns.conj().T @ problem.y)
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "smallest_entry": float(sizes.min() / sizes.max()),
            "coherence": float(correlations.max()),
            "condition": float(np.linalg.cond(columns[:, support])),
            "weakest_correlation": float(with_y[support].min() / np.delete(with_y, support).max()),
        }


def mistakes_in(estimate: Array, problem: Problem) -> dict[str, float]:
    """Set the estimate's K largest entries against the support."""
    support, sizes, found = problem.support, _sizes(problem.x), _sizes(estimate)
    chosen = np.argsort(-found, kind="stable")[: support.size]
    chosen = chosen[found[chosen] > 0]
    missed, wrong = np.setdiff1d(support, chosen), np.setdiff1d(chosen, support)
    residual = np.linalg.norm(problem.y - problem.Phi @ estimate) / (np.linalg.norm(problem.y) or 1)
    mistakes = {"missed": missed.size, "residual": float(residual)}
    if missed.size:
        mistakes["missed_entry"] = float(sizes[missed].max() / sizes.max())
    if wrong.size:
        true, taken = (_unit_columns(problem.Phi[:, own]) for own in (support, wrong))
        mistakes["lookalike"] = float(np.abs(true.conj().T @ taken).max())
    return mistakes


class Sample(NamedTuple):
    point: int
    trial: int
    has_failed: bool
    traits: dict[str, float]


def _difference(samples: Sequence[Sample], trait: Trait) -> str | None:
    """Rank the trials within each point. Points may share their draws, so each trial number counts once in the test."""
    by_point: dict[int, list[Sample]] = {}
    for sample in samples:
        if np.isfinite(sample.traits.get(trait.column, np.nan)):
            by_point.setdefault(sample.point, []).append(sample)
    by_trial: dict[int, float] = {}
    weight, failures, others = 0.0, [], []
    for own in by_point.values():
        values = np.round([sample.traits[trait.column] for sample in own], 9)  # rounding error is no trait
        failed = np.array([sample.has_failed for sample in own])
        if failed.all() or not failed.any():
            continue
        ranks = (rankdata(values) - (len(own) + 1) / 2) / len(own)
        for sample, share in zip(own, ranks * (failed - failed.mean()), strict=True):
            by_trial[sample.trial] = by_trial.get(sample.trial, 0.0) + share
        weight += failed.sum() * (1 - failed.mean())
        failures += list(values[failed])
        others += list(values[~failed])
    shift = sum(by_trial.values()) / weight if weight else 0.0
    if abs(shift) < _LEAST_SHIFT or paired_test(np.array(list(by_trial.values()))) >= SIGNIFICANT / len(_TRAITS):
        return None
    return (
        f"They tend to have {trait.when_high if shift > 0 else trait.when_low}: {trait.what} is "
        f"{np.median(failures):.3g} at the median, against {np.median(others):.3g} in other trials at the same points."
    )


def differences(samples: Sequence[Sample]) -> list[str]:
    return list(filter(None, (_difference(samples, trait) for trait in _TRAITS)))


def common_mistakes(kind: str, mistakes: Sequence[dict[str, float]], threshold: float) -> Iterator[str]:
    """Say what most of the replays of one kind got wrong."""

    def in_most(count: int, finding: str) -> Iterator[str]:
        if count > _MOST * len(mistakes):
            yield f"In {count:,} of the {len(mistakes):,} replayed {kind}, {finding}."

    right = sum(not own["missed"] for own in mistakes)
    yield from in_most(right, "the K largest entries are the true support, and only their values are off")
    alike = sum(own.get("lookalike", 0) >= _NEARLY_ALIKE for own in mistakes)
    yield from in_most(
        alike, f"it took a wrong column that is nearly alike a true one (correlation {_NEARLY_ALIKE} or more)"
    )
    small = sum(own.get("missed_entry", 1) < 0.1 for own in mistakes)
    yield from in_most(small, "it missed only very small entries, under a tenth of the largest")
    fitting = sum(bool(own["missed"]) and own["residual"] <= threshold for own in mistakes)
    yield from in_most(fitting, "it found another x that fits y")
