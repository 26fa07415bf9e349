"""Does a curve run through a paper's points? Both sides are estimates, so each test is two-sample."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from spcli.arrays import Array
from spcli.csvfile import Row, Table, grouped, numbers
from spcli.stats import student

DIFFERS, MARGINAL = 0.001, 0.01  # p-values
_LEAST_EXPECTED = 3  # successes, and failures, in the smaller sample, for a point to count toward χ²
_PLAIN_GAP = 0.2  # a gap this large counts however few were expected
_READING_ERROR = 0.003  # of a mean


class Match(NamedTuple):
    """One of our rows, which has `trials`, `ci_low` and `ci_high`, with the paper's value there."""

    row: Row
    ours: float
    theirs: float
    their_trials: int
    shared_scores: Array | None = None
    """Our trials' outcomes, if they share their draws with those of the curve's other points."""
    is_count: bool = False


def _shared_correlations(matches: list[Match], spread: Array, trials: Array) -> Array:
    """Between the points' z-scores: only our side of each is shared."""
    if matches[0].shared_scores is None or len(matches) < 2:
        return np.eye(len(matches))
    scores = np.nan_to_num([match.shared_scores[: int(trials.min())] for match in matches])  # type: ignore[index]
    scores -= scores.mean(axis=1, keepdims=True)
    scores /= np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), 1e-300)
    share = np.sqrt(1 / trials / spread)
    correlations = scores @ scores.T * np.outer(share, share)
    np.fill_diagonal(correlations, 1)
    return correlations


def _exact_chi2(ours: float, trials: float, theirs: float, paper: float) -> float:
    """The χ² with the p-value of Fisher's test, for a point with too few trials for the approximation."""
    from scipy.stats import fisher_exact  # slow to load, and seldom needed

    counts = np.rint([[ours * trials, (1 - ours) * trials], [theirs * paper, (1 - theirs) * paper]]).astype(int)
    return float(special.chdtri(1, max(fisher_exact(counts).pvalue, 1e-300)))


def rates_p_value(matches: list[Match]) -> float:
    """χ² over the points that are not at 0 or 1. Shared draws rescale it by Satterthwaite's rule."""
    ours, theirs, paper = np.array([(match.ours, match.theirs, match.their_trials) for match in matches]).T
    trials = numbers([match.row for match in matches], "trials")
    pooled, spread = (ours * trials + theirs * paper) / (trials + paper), 1 / trials + 1 / paper
    ample = np.minimum(trials, paper) * np.minimum(pooled, 1 - pooled) >= _LEAST_EXPECTED
    if not (used := ample | (np.abs(ours - theirs) > _PLAIN_GAP)).any():
        return 1.0
    chi2 = ((ours - theirs)[ample] ** 2 / (pooled * (1 - pooled) * spread)[ample]).sum()
    chi2 += sum(_exact_chi2(ours[i], trials[i], theirs[i], paper[i]) for i in np.flatnonzero(used & ~ample))
    counted = [match for match, is_used in zip(matches, used, strict=True) if is_used]
    scale = (_shared_correlations(counted, spread[used], trials[used]) ** 2).sum() / used.sum()
    return float(special.chdtrc(used.sum() / scale, chi2 / scale))


def means_p_value(matches: list[Match]) -> float:
    """The smaller of two t-tests, corrected by Bonferroni's rule: of the mean gap, and of the largest.

    The paper's points are taken to have our variance, and to share their draws, which it may have done.
    """
    rows = [match.row for match in matches]
    ours, theirs, paper = np.array([(match.ours, match.theirs, match.their_trials) for match in matches]).T
    trials, widths = numbers(rows, "trials"), numbers(rows, "ci_high") - numbers(rows, "ci_low")
    if not np.isfinite(widths).all():
        return math.nan
    variance = trials * (widths / 2 / student(trials)) ** 2
    if matches[0].is_count:  # our trials may have missed its rarer values, but whole numbers vary at least this much
        fraction = (ours * trials + theirs * paper) / (trials + paper) % 1
        variance = np.maximum(variance, fraction * (1 - fraction))
    our_error, their_error = np.sqrt(variance / trials), np.hypot(np.sqrt(variance / paper), _READING_ERROR * theirs)
    their_error += 1e-12
    error = np.hypot(our_error, their_error)
    z, our_part = (ours - theirs) / error, our_error / error
    our_variance = our_part.mean() ** 2 if matches[0].shared_scores is not None else (our_part**2).mean() / z.size
    mean_z = z.mean() / math.sqrt(our_variance + (their_error / error).mean() ** 2)
    of_mean, of_each = 2 * special.stdtr(trials.min() - 1, -abs(mean_z)), 2 * special.stdtr(trials - 1, -np.abs(z))
    return float(min(1.0, 2 * min(of_mean, z.size * of_each.min())))


def _verdict(p_value: float) -> str:
    return (
        "untested"
        if math.isnan(p_value)
        else "differs"
        if p_value < DIFFERS
        else "marginal"
        if p_value < MARGINAL
        else "fits"
    )


def compared(matches: list[Match], curve: list[str], along: list[str], is_rate: bool) -> dict[str, Table]:
    """published.csv and published-points.csv. `curve` names a curve, and `along` its points."""
    matches = [match for match in matches if not math.isnan(match.ours)]
    points = [
        {column: match.row[column] for column in (*curve, *along)}
        | {"value": match.ours, "published": match.theirs, "gap": match.ours - match.theirs, "_match": match}
        for match in matches
    ]
    curves = []
    for rows in grouped(points, *curve).values():
        gaps, p_value = (
            numbers(rows, "gap"),
            (rates_p_value if is_rate else means_p_value)([row["_match"] for row in rows]),
        )
        curves.append(
            {column: rows[0][column] for column in curve}
            | {"points": len(rows), "largest_gap": np.abs(gaps).max(), "p_value": p_value, "verdict": _verdict(p_value)}
            | {"mean_gap": round(gaps.mean(), 12), "test": "chi-square" if is_rate else "t"}
        )
    return {"published": curves, "published-points": points}
