"""Which support does noisy data justify? The one that describes y most briefly.

The length is Hansen and Yu's gMDL, plus the log of the number of supports of that size.
"""

import math

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear.matrix import NO_COLUMNS, Fit, Matrix
from spcli.linear.structure import Structure

_LARGEST_SHARE = 0.7  # of the rank; nearer to it, too few residuals are left to measure the noise by
_GROWTH = 1.3


class Selection:
    def __init__(self, Phi: Matrix, y: Array, structure: Structure, rank: int, noise_norm: float | None) -> None:
        self._Phi, self._y, self._energy, self._told = structure.wrap(Phi, y), y, norm(y) ** 2, noise_norm
        parts = y.size // len(y) * (2 if Phi.is_complex else 1)
        overdetermined = rank == Phi.N
        self._values, self._group = parts * (Phi.m if overdetermined else rank), parts * structure.block
        self._most = self._Phi.N if overdetermined else max(1, int(_LARGEST_SHARE * rank) // structure.block)

    def _noise_variance(self, fit: Fit) -> float:
        spare = self._values - self._group * fit.T.size
        return max(fit.residual_norm**2, 1e-28 * self._energy) / max(spare, 1)

    def noise_norm(self, fit: Fit) -> float:
        return self._told or math.sqrt(self._values * self._noise_variance(fit))

    def cost(self, fit: Fit) -> float:
        size, N, n = fit.T.size, self._Phi.N, self._values
        k, variance = self._group * size, self._told**2 / n if self._told else self._noise_variance(fit)
        misfit = fit.residual_norm**2 / variance + k if self._told else n * math.log(variance)
        signal_to_noise = max((self._energy - fit.residual_norm**2) / (max(k, 1) * variance), 1)
        supports = math.lgamma(N + 1) - math.lgamma(size + 1) - math.lgamma(N - size + 1)
        return (misfit + k * math.log(signal_to_noise) + math.log(n) * (size > 0)) / 2 + supports

    def _neighbours(self, fit: Fit, count: int) -> list[Fit]:
        """With `count` columns fewer, with that many more, and with that many exchanged."""
        Phi, y, size = self._Phi, self._y, fit.T.size
        fewer = [Phi.project(y, fit.largest(size - count), reuse=fit)] if count <= size else []
        if size + count > self._most:
            return fewer
        correlations = Phi.fresh_correlations(fit, math.sqrt(self._energy))
        more = Phi.project(y, Phi.union(fit.T, Phi.largest(correlations, count)), reuse=fit)
        return [*fewer, more, Phi.project(y, more.largest(size), reuse=more)]

    def best_near(self, sizes: Array) -> Fit:
        """Try the largest entries of an estimate in growing numbers, then search on from the best by smaller steps."""
        best = fit = self._Phi.project(self._y, NO_COLUMNS)
        most, worse = min(self._most, int(np.count_nonzero(sizes))), 0
        while fit.T.size < most and (worse < 4 or fit.T.size < 200):
            count = min(most, math.ceil(_GROWTH * fit.T.size) or 1)
            fit = self._Phi.project(self._y, self._Phi.largest(sizes, count), reuse=fit)
            best, worse = (fit, 0) if self.cost(fit) < self.cost(best) else (best, worse + 1)
        step, least = max(1, best.T.size // 4), max(1, best.T.size // 200)
        while step >= least:
            nearby = min(self._neighbours(best, step), key=self.cost, default=best)
            best, step = (nearby, step) if self.cost(nearby) < self.cost(best) - 1e-6 else (best, step // 2)
        return best
