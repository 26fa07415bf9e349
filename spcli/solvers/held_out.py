"""Is x sparse, or only compressible? `auto` lets measurements that were held out decide.

A sparse fit takes the many small entries of a compressible x for noise, and ℓ1 recovers part of them. So each is made
again without some of the rows, and judged by how well it predicts those.
"""

import math
from functools import cached_property

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import Fit, Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Estimate
from spcli.solvers.convex import primal_dual
from spcli.solvers.convex.lasso import at_lam
from spcli.solvers.folds import Fold, fold
from spcli.solvers.model_order import Selection

FEWEST_ROWS = 10
"""With fewer, a part would be empty."""

_PARTS = 10
_ENOUGH_VALUES = 256  # held out in all; a large problem reaches this with fewer folds
_COSTLY = 2**19  # entries of Φ, past which half as many must do
_LAMS = (0.02, 0.2, 0.5, 1.0)  # in units of a column's correlation with the noise; the first is nearly `l1`
_GAIN = 0.9  # a larger λ must cut the error to this share, since folds with fewer rows favour it
_GAP = 1e-3
_FOLD_STEPS = 100
_FINAL_STEPS = 1000
_DESCENT_STEPS = 40
_LARGE = 2500  # rows

# Ratios of a sparse fit's squared error on the held-out rows to that of ℓ1.
_CLEARLY_BETTER = 0.7
_WORSE = 1.1
_FAR_BETTER = 0.3


def _roughly_fitted(part: Fold, x: Array, chosen: Array, structure: Structure) -> Array:
    """x on the groups where `chosen` is 1, after some steps of steepest descent toward their least-squares fit."""
    x = structure.scaled_groups(x, chosen)
    for _ in range(_DESCENT_STEPS):
        direction = structure.scaled_groups(part.Phi.correlate(part.y - part.Phi.apply(x)), chosen)
        curvature = norm(part.Phi.apply(direction)) ** 2
        if not curvature:
            break
        x = structure.allowed(x + norm(direction) ** 2 / curvature * direction)
    return x


class HeldOut:
    """The trial of sparse fits against the lasso, for one y. `fit` is the best so far, and sets the scale of λ."""

    def __init__(self, Phi: Matrix, y: Array, structure: Structure, selection: Selection, fit: Fit) -> None:
        self._Phi = Phi
        self._y = y
        self._structure = structure
        self._selection = selection
        self._is_large = Phi.m > _LARGE
        self._size = fit.T.size
        noise_norm = max(selection.noise_norm(fit), fit.residual_norm)
        self._lam_unit = noise_norm * math.sqrt(structure.block * Phi.column_energy / Phi.m)
        enough = _ENOUGH_VALUES / 2 if Phi.m * Phi.N > _COSTLY else _ENOUGH_VALUES
        count = min(_PARTS, math.ceil(enough * _PARTS / y.size))
        self._folds = [fold(Phi, y, index, _PARTS) for index in range(count)]

    def _squares(self, estimates: list[Array]) -> Array:
        """The squared errors of each fold's estimate on the values that it did not see."""
        misses = [(self._y - self._Phi.apply(x))[~part.kept] for part, x in zip(self._folds, estimates, strict=True)]
        squares: Array = np.abs(np.concatenate(misses)) ** 2
        return squares

    def _error(self, estimates: list[Array]) -> float:
        squares = self._squares(estimates)
        if self._is_large:  # an image's few lowest frequencies, which nothing predicts, would drown all the others
            squares = np.minimum(squares, np.quantile(squares, 0.9))
        return float(squares.sum())

    def _lasso(self, Phi: Matrix, y: Array, lam: float, steps: int) -> Estimate:
        solve = at_lam if self._Phi.compiled else primal_dual.lasso  # which needs no kernel
        return solve(Phi, y, lam, self._structure, _GAP, steps, None)

    def _lassos(self, lam: float) -> list[Array]:
        def solved(part: Fold) -> Array:
            if not part.y.any():
                return part.Phi.zeros_for(part.y)
            own_lam = lam * self._lam_unit * part.kept.mean()  # the squared error has fewer terms
            return self._lasso(part.Phi, part.y, own_lam, _FOLD_STEPS).x

        return [solved(part) for part in self._folds]

    def _sparse_error(self, starts: list[Array]) -> float:
        """The error of the sparse fits that are found in each fold, from the largest entries of that fold's start."""
        estimates = []
        for part, start, l1_x in zip(self._folds, starts, self._l1_estimates, strict=True):
            sizes = self._structure.sizes(start)
            if part.Phi.as_dense:
                selection = self._selection.on_rows(part.Phi, part.y)
                estimates.append(selection.spread(selection.best_near(sizes)))
            else:  # a search would take minutes, since an operator's fits slow down without the held-out rows
                chosen = np.zeros(sizes.size)
                chosen[np.argsort(-sizes)[: self._size]] = 1
                estimates.append(_roughly_fitted(part, l1_x, chosen, self._structure))
        return self._error(estimates)

    @cached_property
    def _l1_estimates(self) -> list[Array]:
        return self._lassos(_LAMS[0])

    @cached_property
    def _l1_error(self) -> float:
        return self._error(self._l1_estimates)

    @cached_property
    def _unaided_error(self) -> float:
        """Of sparse fits that owe nothing to the held-out rows."""
        return self._sparse_error(self._l1_estimates)

    @property
    def favours_sparsity(self) -> bool:
        return self._unaided_error < _CLEARLY_BETTER * self._l1_error

    def rejects(self, sparse_x: Array) -> bool:
        """Whether ℓ1 predicts better than this sparse answer."""
        margin = 1.0 if self._is_large else _WORSE  # for chance, which many held-out rows leave no room for
        if self._unaided_error <= margin * self._l1_error:
            return False
        # With fewer rows and one solver, the folds may have missed a true support that all the rows show. So they
        # search again from the answer. It has seen the held-out rows, so it must then win by a wide margin.
        aided_error = self._sparse_error([sparse_x] * len(self._folds))
        return aided_error > _FAR_BETTER * self._l1_error

    def rejects_clear(self, fit: Fit) -> bool:
        """Whether ℓ1 predicts much better than this support, which is so clear that every fold would find it."""
        selections = [self._selection.on_rows(part.Phi, part.y) for part in self._folds]
        error = self._error([selection.spread(selection.fit_on(fit.T)) for selection in selections])
        return _CLEARLY_BETTER * error > self._l1_error

    @cached_property
    def _best_lam(self) -> tuple[float, list[Array]]:
        """The λ that predicts best, with each fold's estimate."""
        best_lam, best_estimates = _LAMS[0], self._l1_estimates
        for lam in _LAMS[1:]:
            estimates = self._lassos(lam)
            error, least_error = self._error(estimates), self._error(best_estimates)
            if error > _WORSE * least_error:
                break
            if error < _GAIN * least_error:
                best_lam, best_estimates = lam, estimates
        return best_lam, best_estimates

    @property
    def miss(self) -> float:
        """The norm by which the best lasso would miss a y of which it had seen no row."""
        return math.sqrt(self._squares(self._best_lam[1]).mean() * self._y.size)

    def best_lasso(self) -> Estimate:
        """The lasso on all the rows, at the λ that predicts best."""
        estimate = self._lasso(self._Phi, self._y, self._best_lam[0] * self._lam_unit, _FINAL_STEPS)
        miss = self.miss / norm(self._y)
        doubt = (
            "no sparse x predicts held-out measurements as well as the lasso, so this is the lasso's approximation, "
            f"which misses them by about {miss:.2%} of ‖y‖; take more measurements for a closer one"
        )
        return estimate._replace(doubts=(doubt,))
