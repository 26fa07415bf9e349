"""Does a curve run through a paper's points? Both sides are estimates, so each test is two-sample."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from spcli._utils.arrays import Array
from spcli.design.tables import Measure, Table, Tables
from spcli.exceptions import counted
from spcli.io.csvfile import Row
from spcli.metrics.statistics import Interval, student, weighted_chi2_tail

DIFFERS, MARGINAL = 0.001, 0.01  # p-values
_LEAST_EXPECTED = 3  # successes, and failures, in the smaller sample, for a point to count toward χ²
_PLAIN_GAP = 0.2  # a gap this large counts however few were expected
_NESTED_MARGIN = 1.1  # nested counts have a longer tail than χ²: without it, 0.15% of correct runs differ
_READING_ERROR = 0.003  # of a mean


class Match(NamedTuple):
    """Our estimate at one point, with the paper's."""

    ours: Interval
    trials: int
    theirs: float
    their_trials: int
    shared_scores: Array | None = None
    """Our trials' outcomes, if they share their draws with those of the curve's other points."""
    is_count: bool = False
    rests_on_few: bool = False
    """It is a mean that a few trials carry, or would if any had failed. Its variance is then unknown."""


def _columns(matches: list[Match]) -> Array:
    """Our values, our trials, their values and their trials."""
    return np.array([(match.ours.value, match.trials, match.theirs, match.their_trials) for match in matches]).T


def _our_correlations(matches: list[Match]) -> Array:
    """Between our rates, as our trials show them."""
    fewest = min(match.trials for match in matches)
    shared = [match.shared_scores[:fewest] for match in matches if match.shared_scores is not None]
    if len(shared) < 2:
        return np.eye(len(matches))
    scores = np.nan_to_num(shared)
    scores -= scores.mean(axis=1, keepdims=True)
    scores /= np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), 1e-300)
    correlations: Array = scores @ scores.T
    np.fill_diagonal(correlations, 1)
    return correlations


def _greatest_correlations(rates: Array) -> Array:
    """Between rates whose trials are nested: whichever succeeds at a hard point succeeds at every easier one."""
    odds = rates / (1 - rates)
    correlations: Array = np.sqrt(np.minimum.outer(odds, odds) / np.maximum.outer(odds, odds))
    return correlations


def _exact_chi2(ours: float, trials: float, theirs: float, paper: float) -> float:
    """The χ² with the p-value of Fisher's test, for a point with too few trials for the approximation."""
    from scipy.stats import fisher_exact  # slow to load, and seldom needed

    counts = np.rint([[ours * trials, (1 - ours) * trials], [theirs * paper, (1 - theirs) * paper]]).astype(int)
    return float(scipy.special.chdtri(1, max(fisher_exact(counts).pvalue, 1e-300)))


def rates_p_value(matches: list[Match], *, paper_may_share: bool = True) -> float:
    """χ² over the points that are not at 0 or 1, held against its law for points that are correlated.

    A figure does not show whether its points share their draws, so this is the larger p-value of the two cases.
    """
    ours, trials, theirs, paper = _columns(matches)
    pooled = (ours * trials + theirs * paper) / (trials + paper)
    spread = 1 / trials + 1 / paper
    ample = np.minimum(trials, paper) * np.minimum(pooled, 1 - pooled) >= _LEAST_EXPECTED
    used = ample | (np.abs(ours - theirs) > _PLAIN_GAP)
    if not used.any():
        return 1.0
    chi2 = ((ours - theirs)[ample] ** 2 / (pooled * (1 - pooled) * spread)[ample]).sum()
    chi2 += sum(_exact_chi2(ours[i], trials[i], theirs[i], paper[i]) for i in np.flatnonzero(used & ~ample))
    used_matches = [match for match, is_used in zip(matches, used, strict=True) if is_used]
    our_share = (1 / trials / spread)[used]  # of each gap's variance
    our_part = _our_correlations(used_matches) * np.sqrt(np.outer(our_share, our_share))

    def p_value(their_correlations: Array, margin: float = 1.0) -> float:
        their_part = their_correlations * np.sqrt(np.outer(1 - our_share, 1 - our_share))
        return weighted_chi2_tail(chi2 / margin, np.linalg.eigvalsh(our_part + their_part))

    if_independent = p_value(np.eye(len(used_matches)))
    if not paper_may_share or len(used_matches) == 1:
        return if_independent
    return max(if_independent, p_value(_greatest_correlations(pooled[used]), _NESTED_MARGIN))


def _is_testable(match: Match) -> bool:
    return not match.rests_on_few or match.ours.value == match.theirs


def means_p_value(matches: list[Match]) -> float:
    """The smaller of two t-tests, corrected by Bonferroni's rule: of the mean gap, and of the largest.

    The paper's points are taken to have our variance, and to share their draws, which it may have done.
    """
    matches = [match for match in matches if _is_testable(match)]
    if not matches:
        return math.nan
    ours, trials, theirs, paper = _columns(matches)
    widths = np.array([match.ours.high - match.ours.low for match in matches])
    if not np.isfinite(widths).all():
        return math.nan
    variance = trials * (widths / 2 / student(trials)) ** 2
    if matches[0].is_count:  # our trials may have missed its rarer values, but whole numbers vary at least this much
        fraction = (ours * trials + theirs * paper) / (trials + paper) % 1
        variance = np.maximum(variance, fraction * (1 - fraction))
    our_error = np.sqrt(variance / trials)
    their_error = np.hypot(np.sqrt(variance / paper), _READING_ERROR * theirs) + 1e-12
    error = np.hypot(our_error, their_error)
    z = (ours - theirs) / error
    our_part = our_error / error
    is_shared = matches[0].shared_scores is not None
    our_variance = our_part.mean() ** 2 if is_shared else (our_part**2).mean() / z.size
    mean_z = z.mean() / math.sqrt(our_variance + (their_error / error).mean() ** 2)
    p_of_mean = 2 * scipy.special.stdtr(trials.min() - 1, -abs(mean_z))
    p_of_each = 2 * scipy.special.stdtr(trials - 1, -np.abs(z))
    return float(min(1.0, 2 * min(p_of_mean, z.size * p_of_each.min())))


def _verdict(p_value: float) -> str:
    if math.isnan(p_value):
        return "untested"
    if p_value < DIFFERS:
        return "differs"
    return "marginal" if p_value < MARGINAL else "fits"


def _judged(matches: list[Match], is_rate: bool) -> Row:
    gaps = np.array([match.ours.value - match.theirs for match in matches])
    p_value = rates_p_value(matches) if is_rate else means_p_value(matches)
    return {
        "points": len(matches),
        "largest_gap": np.abs(gaps).max(),
        "p_value": p_value,
        "verdict": _verdict(p_value),
        "mean_gap": round(gaps.mean(), 12),
        "test": "chi-square" if is_rate else "t",
    }


def _notes(by_curve: dict[tuple[object, ...], list[Match]], is_rate: bool) -> list[str]:
    notes = []
    untestable = sum(not _is_testable(match) for matches in by_curve.values() for match in matches)
    if untestable:
        notes.append(
            f"the verdicts leave out {counted(untestable, 'published point')}, where our mean rests on a few "
            "failures or on none; give more --trials, or compare the rate of success"
        )
    if not is_rate:
        return notes
    spared = []
    for key, matches in by_curve.items():
        stricter = _verdict(rates_p_value(matches, paper_may_share=False))
        if stricter != _verdict(rates_p_value(matches)):
            spared.append(f"`{stricter}` for {' '.join(map(str, key))}")
    if spared:
        notes.append(
            "the verdicts allow for a paper whose points share their draws; if each had its own, they would be "
            + ", ".join(spared)
        )
    return notes


def compared(matches: Sequence[tuple[Row, Match]], curve: list[str], along: list[str], measure: Measure) -> Tables:
    """published.csv and published-points.csv. Each match comes with its settings, `curve` and `along` among them."""
    points = []
    by_curve: dict[tuple[object, ...], list[Match]] = {}
    for settings, match in matches:
        if math.isnan(match.ours.value):
            continue
        by_curve.setdefault(tuple(settings[name] for name in curve), []).append(match)
        values = {"value": match.ours.value, "published": match.theirs, "gap": match.ours.value - match.theirs}
        points.append({name: settings[name] for name in (*curve, *along)} | values)
    curves = [dict(zip(curve, key, strict=True)) | _judged(own, measure.is_rate) for key, own in by_curve.items()]

    def measures(*columns: str) -> list[Measure]:
        return [replace(measure, column=column, has_interval=False) for column in columns]

    return {
        "published": Table(
            rows=curves,
            keys=curve,
            measures=measures("largest_gap", "p_value", "verdict", "mean_gap"),
            notes=_notes(by_curve, measure.is_rate),
        ),
        "published-points": Table(rows=points, keys=[*curve, *along], measures=measures("value", "gap")),
    }
