"""Entries of a Gaussian mixture seen in Gaussian noise. An entry is a row: of two numbers if it is complex."""

import math

import numpy as np

from spcli._utils.arrays import Array
from spcli.linalg.kernels.compiler import FLOAT, MATRIX, VECTOR, helper, kernel


@helper
def _distance(a: Array, i: int, b: Array, j: int) -> float:
    """The squared distance between two rows."""
    first, last = a[i, 0] - b[j, 0], a[i, -1] - b[j, -1]
    return first * first + last * last * (a.shape[1] - 1)


@kernel(MATRIX, FLOAT, VECTOR, MATRIX, VECTOR)
def denoise(
    seen: Array, noise_variance: float, weights: Array, means: Array, variances: Array
) -> tuple[Array, float, Array, Array, Array]:
    """The posterior mean and its mean square error; then the weights, means and variances that EM moves on to."""
    (N, parts), components = seen.shape, weights.size
    x, centres, moved = np.zeros((N, parts)), np.zeros((components, parts)), np.empty((components * N, parts))
    shares, table = np.empty((components, N)), np.zeros((5, components))
    heights, slopes, trust, counts, spreads = table[0], table[1], table[2], table[3], table[4]
    for c in range(components):
        total = variances[c] + noise_variance
        heights[c] = math.log(weights[c]) - parts / 2 * math.log(total)
        slopes[c], trust[c], counts[c] = parts / 2 / total, variances[c] / total, 1e-300

    for i in range(N):
        top, total = -math.inf, 0.0
        for c in range(components):
            shares[c, i] = heights[c] - slopes[c] * _distance(seen, i, means, c)
            top = max(top, shares[c, i])
        for c in range(components):
            shares[c, i] = math.exp(shares[c, i] - top)
            total += shares[c, i]
        for c in range(components):
            share = shares[c, i] = shares[c, i] / total
            counts[c] += share
            for part in range(parts):
                mean = moved[c * N + i, part] = means[c, part] + trust[c] * (seen[i, part] - means[c, part])
                x[i, part] += share * mean
                centres[c, part] += share * mean

    error = 0.0
    for c in range(components):
        for part in range(parts):
            centres[c, part] /= counts[c]
        scatter, within = 0.0, trust[c] * noise_variance
        for i in range(N):
            scatter += shares[c, i] * _distance(moved, c * N + i, centres, c)
            error += shares[c, i] * (_distance(moved, c * N + i, x, i) + within)
        spreads[c], counts[c] = scatter / counts[c] + within, counts[c] / N
    return x, error / N, counts, centres, spreads
