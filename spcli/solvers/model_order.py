"""Which support does noisy data justify? `auto` takes the one that describes y most briefly.

The length of a description is the gMDL of Hansen and Yu (2001), plus the log of the number of supports of that size.
"""

import math

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.coherent import best_exchange

_LARGEST_SHARE = 0.7  # of the rank; nearer to it, too few residuals are left to measure the noise by
_GROWTH = 1.3
_MOST_EXCHANGES = 50
_EXCHANGE_ENTRIES = 2**20  # of Φ, past which weighing every exchange costs too much


class Selection:
    """The search for the best support for one y. `noise_norm` is None unless the user gave it."""

    def __init__(self, Phi: Matrix, y: Array, structure: Structure, rank: int, noise_norm: float | None) -> None:
        self._Phi = structure.wrap(Phi, y)
        self._bare_Phi = Phi
        self._structure = structure
        self._rank = rank
        self._y = y
        self._energy = norm(y) ** 2 or 1.0  # the rows of a fold may all read 0
        self._given_noise_norm = noise_norm
        self._vectors = y.size // len(y)
        values_per_row = 2 * self._vectors if Phi.is_complex else self._vectors  # real values, as in the next two
        self._values_per_column = values_per_row * structure.block
        if rank == Phi.N:  # overdetermined, so even a fit on all columns leaves a residual
            self._values = values_per_row * Phi.m
            self._most_columns = self._Phi.N
        else:
            self._values = values_per_row * rank
            self._most_columns = max(1, int(_LARGEST_SHARE * rank) // structure.block)

    def on_rows(self, Phi: Matrix, y: Array) -> "Selection":
        """The same search, for some of the rows of Φ and y."""
        noise_norm = self._given_noise_norm and self._given_noise_norm * math.sqrt(len(y) / len(self._y))
        return Selection(Phi, y, self._structure, min(self._rank, Phi.m), noise_norm)

    def spread(self, fit: Fit) -> Array:
        return self._Phi.spread(fit.T, fit.coefficients)

    def _noise_variance(self, fit: Fit) -> float:
        spare = self._values - self._values_per_column * fit.T.size
        return max(fit.residual_norm**2, 1e-28 * self._energy) / max(spare, 1)

    def noise_norm(self, fit: Fit) -> float:
        return self._given_noise_norm or math.sqrt(self._values * self._noise_variance(fit))

    def cost(self, fit: Fit) -> float:
        """The length of y's description by this fit, which spends k real parameters on n real values."""
        size = fit.T.size
        n = self._values
        k = self._values_per_column * size
        if self._given_noise_norm:
            variance = self._given_noise_norm**2 / n
            misfit = fit.residual_norm**2 / variance + k
        else:
            variance = self._noise_variance(fit)
            misfit = n * math.log(variance)
        explained = self._energy - fit.residual_norm**2
        signal_to_noise = max(explained / (max(k, 1) * variance), 1)
        twice_gmdl = misfit + k * math.log(signal_to_noise)
        if size > 0:
            twice_gmdl += math.log(n)
        N = self._Phi.N
        log_supports = math.lgamma(N + 1) - math.lgamma(size + 1) - math.lgamma(N - size + 1)
        return twice_gmdl / 2 + log_supports

    def _neighbours(self, fit: Fit, count: int) -> list[Fit]:
        """With `count` columns fewer, with that many more, and with that many exchanged."""
        Phi, y = self._Phi, self._y
        size = fit.T.size
        neighbours = []
        if count <= size:
            fewer = Phi.project(y, fit.largest(size - count), reuse=fit)
            neighbours.append(fewer)
        if size + count <= self._most_columns:
            correlations = Phi.fresh_correlations(fit, math.sqrt(self._energy))
            more = Phi.project(y, Phi.union(fit.T, Phi.largest(correlations, count)), reuse=fit)
            exchanged = Phi.project(y, more.largest(size), reuse=more)
            neighbours += [more, exchanged]
        return neighbours

    def _best_of_largest(self, sizes: Array) -> Fit:
        """The best fit on an estimate's largest entries, which are tried in growing numbers."""
        best = fit = self._Phi.project(self._y, NO_COLUMNS)
        most = min(self._most_columns, int(np.count_nonzero(sizes)))
        worse_in_a_row = 0
        while fit.T.size < most and (worse_in_a_row < 4 or fit.T.size * self._vectors < 200):
            count = max(1, math.ceil(_GROWTH * fit.T.size))
            T = self._Phi.largest(sizes, min(most, count))
            fit = self._Phi.project(self._y, T, reuse=fit)
            if self.cost(fit) < self.cost(best):
                best = fit
                worse_in_a_row = 0
            else:
                worse_in_a_row += 1
        return best

    def _descended(self, best: Fit) -> Fit:
        """Move to better neighbours by ever smaller steps."""
        step = max(1, best.T.size // 4)
        least_step = max(1, best.T.size // 200)
        while step >= least_step:
            neighbour = min(self._neighbours(best, step), key=self.cost, default=best)
            if self.cost(neighbour) < self.cost(best) - 1e-6:
                best = neighbour
            else:
                step //= 2
        return best

    def best_near(self, sizes: Array) -> Fit:
        """The best fit that a search finds from an estimate's largest entries."""
        return self._descended(self._best_of_largest(sizes))

    def after_exchanges(self, best: Fit) -> Fit:
        """Exchange one column at a time while that helps, which mends a support that is a little off on a fine grid."""
        Phi = self._bare_Phi
        # With one vector, so wide a search ends at supports that fit the noise.
        is_joint = self._structure.joint and self._structure.block == 1
        if not (is_joint and Phi.as_dense and Phi.m * Phi.N <= _EXCHANGE_ENTRIES):
            return best
        for _ in range(_MOST_EXCHANGES):
            if not best.T.size:
                break
            exchanged = self._Phi.project(self._y, best_exchange(Phi.dense(), self._y, best.T), reuse=best)
            if self.cost(exchanged) >= self.cost(best) - 1e-6:
                break
            best = self._descended(exchanged)
        return best
