"""Which support does noisy data justify? `auto` takes the one that describes y most briefly.

The length of a description is the gMDL of Hansen and Yu (2001), plus the log of the number of supports of that size.
"""

import math

import numpy as np

from spcli._utils.arrays import ZERO, Array, Indices, norm
from spcli.linalg.matrix import NO_COLUMNS, Fit, Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.coherent import best_exchange
from spcli.solvers.stopping import Goal

_LARGEST_SHARE = 0.7  # of the rank; nearer to it, too few residuals are left to measure the noise by
_CLEAR = 7.0  # in the length of a description, which is a factor of 1,000 in likelihood
_BY_CHANCE = 4.0  # by which the luckiest of the false columns may shorten a description
_GROWTH = 1.3
_MOST_EXCHANGES = 50
_EXCHANGE_ENTRIES = 2**20  # of Φ, past which weighing every exchange costs too much
_MODEL_ERROR = 0.05  # the most of ‖y‖ that the true terms of an equation may leave
STEEP = 5  # the least factor by which the last true term cuts the residual
_SMOOTH = 0.5  # the step between the residuals of the nearest rows, over their size; it is 1.4 under noise
_PROBED_ROWS = 50


class Selection:
    """The search for the best support for one y, which has noise in this many `dimensions`.

    `noise_norm` and `K` are None unless the user gave them.
    """

    def __init__(
        self, Phi: Matrix, y: Array, structure: Structure, dimensions: int, noise_norm: float | None, K: int | None
    ) -> None:
        self._Phi = structure.wrap(Phi, y)
        self._bare_Phi = Phi
        self._structure = structure
        self._dimensions = dimensions
        self._y = y
        self._K = K
        self._energy = norm(y) ** 2 or 1.0  # the rows of a fold may all read 0
        self._given_noise_norm = noise_norm
        self._vectors = y.size // len(y)
        values_per_row = 2 * self._vectors if Phi.is_complex else self._vectors  # real values, as in the next two
        self._values_per_column = values_per_row * structure.block
        self._values = values_per_row * dimensions
        self._allowed_columns = min(self._Phi.N, structure.groups(K or dimensions))
        self.most_columns = min(self._allowed_columns, max(1, int(_LARGEST_SHARE * dimensions) // structure.block))

    def on_rows(self, Phi: Matrix, y: Array) -> "Selection":
        """The same search, for some of the rows of Φ and y."""
        noise_norm = self._given_noise_norm and self._given_noise_norm * math.sqrt(len(y) / len(self._y))
        return Selection(Phi, y, self._structure, min(self._dimensions, Phi.m), noise_norm, self._K)

    def fit_on(self, T: Indices, reuse: Fit | None = None) -> Fit:
        return self._Phi.project(self._y, T, reuse)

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

    def _with_more(self, fit: Fit, count: int) -> Fit:
        correlations = self._Phi.fresh_correlations(fit, math.sqrt(self._energy))
        return self.fit_on(self._Phi.union(fit.T, self._Phi.largest(correlations, count)), fit)

    def _neighbours(self, fit: Fit, count: int) -> list[Fit]:
        """With `count` columns fewer, with that many more, and with that many exchanged."""
        size = fit.T.size
        more = self._with_more(fit, count)
        neighbours = [self.fit_on(fit.largest(size - count), fit)] if count <= size else []
        if size + count <= self.most_columns:
            neighbours.append(more)
        return [*neighbours, self.fit_on(more.largest(size), more)]

    def wants_more(self, fit: Fit) -> bool:
        """Tell whether one column more than K allows would make y far likelier."""
        has_room = self._allowed_columns == fit.T.size < _LARGEST_SHARE * self._values / self._values_per_column - 1
        return has_room and self.cost(self._with_more(fit, 1)) < self.cost(fit) - _CLEAR

    def clear_part(self, best: Fit) -> Fit | None:
        """Find the columns of the best fit that stand clear of the noise, if the rest are no more than noise gives.

        Without the weakest of them, y is far less likely.
        """
        cost = self.cost(best)
        if 2 * self._values_per_column * best.T.size > self._values or self.cost(self._with_more(best, 1)) < cost:
            return None
        fit = best
        while fit.T.size and self.cost(fit) < cost + _BY_CHANCE:
            fewer = self.fit_on(fit.largest(fit.T.size - 1), fit)
            if self.cost(fewer) - self.cost(fit) > (_CLEAR if fit is best else 2 * _CLEAR):
                return fit
            fit = fewer
        return None

    def meeting(self, goal: Goal, fit: Fit, *, fewest: bool) -> Fit:
        """Add columns until the fit meets the goal, if K allows; and keep only the `fewest` that do, if asked."""
        while not goal.met_by(fit) and (room := self._allowed_columns - fit.T.size) > 0:
            more = self._with_more(fit, min(room, 1 + fit.T.size // 20))
            if not more.improves_on(fit):
                break
            fit = more
        return goal.fewest_columns(self._Phi, self._y, fit) if fewest and goal.met_by(fit) else fit

    def _best_of_largest(self, sizes: Array, least_residual: float) -> Fit:
        """The best fit on an estimate's largest entries, which are tried in growing numbers."""
        best = fit = self._Phi.project(self._y, NO_COLUMNS)
        most = min(self.most_columns, int(np.count_nonzero(sizes)))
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
                if least_residual and self.cost(fit._replace(residual_norm=least_residual)) > self.cost(best):
                    break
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

    def best_near(self, sizes: Array, least_residual: float = 0.0) -> Fit:
        """The best fit that a search finds from an estimate's largest entries. No x leaves under `least_residual`."""
        starts = [self._best_of_largest(sizes, least_residual)]
        if self._Phi.m == self._bare_Phi.N:  # every solver then gives Φ⁻¹y, whose largest entries may all be noise
            starts.append(self.fit_on(NO_COLUMNS))
        return min(map(self._descended, starts), key=self.cost)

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


def is_smooth(A: Array, residual: Array) -> bool:
    """Tell whether the nearest rows of A have nearly the same residual, as they would not under noise."""
    A = A / np.abs(A).max(axis=0).clip(min=1e-300)
    steps = []
    for row in np.linspace(0, len(A) - 1, _PROBED_ROWS).astype(int):
        distances = np.abs(A - A[row]).sum(axis=1)
        distances[distances <= ZERO * distances.max()] = np.inf  # a row that was drawn twice repeats its noise too
        steps.append(np.abs(residual[distances.argmin()] - residual[row]))
    return bool(np.median(steps) < _SMOOTH * np.median(np.abs(residual)))


def before_model_error(Phi: Matrix, subsets: list[Fit], best: Fit) -> Fit | None:
    """Find the true terms among the best `subsets` of each size, if what the `best` fit leaves is the model's error.

    Such an error is smooth, as that of a finite difference is, so that more columns always explain some of it. The
    true terms are then those at which the residual falls most, and any next one that still explains much of y.
    """
    residuals = np.array([fit.residual_norm for fit in subsets[: best.T.size + 1]]) + ZERO * subsets[0].residual_norm
    falls = residuals[:-1] / residuals[1:] * (residuals[1:] <= _MODEL_ERROR * residuals[0])
    if Phi.m <= Phi.N or falls.max(initial=0) < STEEP:
        return None
    size = 1 + int(falls.argmax())
    while size < falls.size and falls[size] >= STEEP and residuals[size] > _MODEL_ERROR / STEEP * residuals[0]:
        size += 1
    # Under noise, a further true term leaves a smooth residual too, but the best fit then leaves a rough one.
    is_exact = best.residual_norm <= ZERO**0.75 * residuals[0]
    return subsets[size] if not is_exact and is_smooth(Phi.dense(), best.residual) else None
