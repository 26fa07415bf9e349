"""What is known of x besides its sparsity. A greedy solver meets it as a matrix, and a convex one as its norm.

A solver's options make one `Structure` for each solve.
"""

from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array, Indices, norm, peak
from spcli.linalg.matrix import Fit, Matrix, fit_columns, magnitudes

_EXPLICIT_ENTRIES = 2**22


class Structure(NamedTuple):
    nonnegative: bool = False
    joint: bool = False
    block: int = 1
    weights: Array | None = None
    """One for each group: an entry, or a block with its rows in all vectors."""

    @property
    def grouped(self) -> bool:
        return self.joint or self.block > 1

    @property
    def is_plain(self) -> bool:
        return not (self.nonnegative or self.grouped) and self.weights is None

    def wrap(self, Phi: Matrix, y: Array) -> Matrix:
        """Φ as a greedy solver must see it to honour this structure."""
        if self.nonnegative:
            Phi = NonNegative(Phi)
        if self.grouped:
            Phi = Grouped(Phi, self.block, y.shape[1:])
        return Phi

    def groups(self, K: int) -> int:
        """How many groups K entries fill, rounded up."""
        return -(-K // self.block)

    def sizes(self, x: Array) -> Array:
        """The norm of each group."""
        return magnitudes(x.reshape(len(x) // self.block, -1)) if self.grouped else np.abs(x)

    def entries(self, groups: Indices) -> Indices:
        return (self.block * groups[:, None] + np.arange(self.block)).ravel() if self.block > 1 else groups

    def allowed(self, x: Array) -> Array:
        return np.maximum(x, 0) if self.nonnegative else x

    def norm(self, x: Array) -> float:
        """The weighted sum of the groups' norms, which is ‖x‖₁ without a structure."""
        return float(self.sizes(x).sum() if self.weights is None else self.sizes(x).dot(self.weights))

    def dual_norm(self, correlations: Array) -> float:
        """The least λ for which these correlations are allowed. A free group allows only rounding error."""
        sizes = self.sizes(self.allowed(correlations))
        if self.weights is None:
            return peak(sizes)
        limits = np.where(self.weights > 0, self.weights, 1e-9 * self.weights.max())
        return float((sizes / limits).max())

    def scaled_groups(self, x: Array, factors: Array) -> Array:
        if not self.grouped:
            return x * factors
        return (x.reshape(len(factors), -1) * factors[:, None]).reshape(x.shape)

    def shrunk(self, z: Array, threshold: float) -> Array:
        """The x that minimises threshold·norm(x) + ½‖x − z‖²."""
        z = self.allowed(z)
        cut = threshold if self.weights is None else threshold * self.weights
        if not self.grouped and z.dtype.kind != "c":
            shrunk: Array = z - np.clip(z, -cut, cut)
            return shrunk
        return self.scaled_groups(z, 1 - cut / np.maximum(self.sizes(z), cut + 1e-300))

    def gradient(self, x: Array) -> Array:
        """The gradient of the norm, on the groups that are not zero."""
        weights = 1 if self.weights is None else self.weights
        return self.scaled_groups(x, weights / (self.sizes(x) + 1e-300))


PLAIN = Structure()


class NonNegative(Matrix):
    """Only a positive correlation counts, and a fit has no negative coefficient."""

    def __init__(self, inner: Matrix) -> None:
        super().__init__(inner.m, inner.N, inner.dtype)
        self._inner = inner

    def apply(self, x: Array) -> Array:
        return self._inner.apply(x)

    def correlate(self, residual: Array) -> Array:
        return np.maximum(self._inner.correlate(residual), 0)

    def _project(self, y: Array, T: Indices, reuse: Fit | None) -> Fit:
        fit = self._inner.project(y, T, reuse)
        if fit.coefficients.min() >= 0:
            return fit
        if self.m * T.size <= _EXPLICIT_ENTRIES:
            from scipy.optimize import nnls

            coefficients, _ = nnls(self._inner.columns(T), y, maxiter=30 * T.size + 100)
            return self.fit_of(y, T, coefficients)
        while (fit.coefficients < 0).any():  # feasible, though not always the best such fit
            fit = self._inner.project(y, fit.T[fit.coefficients > 0], reuse=fit)
        return Fit(T, self.spread(fit.T, fit.coefficients)[T], fit.residual, fit.residual_norm)


class Grouped(Matrix):
    """Its "columns" are blocks of Φ's, shared by all vectors of y; so m and N count blocks too."""

    def __init__(self, inner: Matrix, block: int, vectors: tuple[int, ...]) -> None:
        super().__init__(max(1, inner.m // block), inner.N // block, inner.dtype)
        self._inner = inner
        self._blocks = Structure(joint=True, block=block)
        self._shape = (inner.N, *vectors)

    @property
    def most_columns(self) -> int:
        """The largest support to look for without K. L vectors determine one of up to (m + L − 1)/2 entries."""
        vectors = int(np.prod(self._shape[1:]))
        more = min(vectors - 1, self._inner.m - 2) // (2 * self._blocks.block)
        return min(super().most_columns + max(more, 0), self.N)

    def apply(self, x: Array) -> Array:
        return self._inner.apply(x)

    def correlate(self, residual: Array) -> Array:
        return self._blocks.sizes(self._inner.correlate(residual))

    def spread(self, T: Indices, coefficients: Array) -> Array:
        x = np.zeros(self._shape, self.dtype)
        if T.size:
            x.reshape(self.N, -1)[T] = coefficients
        return x

    def _project(self, y: Array, T: Indices, reuse: Fit | None) -> Fit:
        fit = project_all(self._inner, y, self._blocks.entries(T))
        return Fit(T, fit.coefficients.reshape(T.size, -1), fit.residual, fit.residual_norm)


def project_all(Phi: Matrix, y: Array, T: Indices) -> Fit:
    """`Phi.project` for one vector, or for each column of y."""
    if y.ndim == 1:
        return Phi.project(y, T)
    if Phi.as_dense and T.size:
        return fit_columns(Phi.columns(T), y, T)
    fits: list[Fit] = []
    for column in np.ascontiguousarray(y.T):
        fits.append(Phi.project(column, T, fits[-1] if fits else None))
    residual = np.column_stack([fit.residual for fit in fits])
    return Fit(T, np.column_stack([fit.coefficients for fit in fits]), residual, norm(residual))
