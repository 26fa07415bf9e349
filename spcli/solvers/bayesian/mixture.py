"""A Bernoulli–Gaussian-mixture prior, learned by expectation-maximisation from entries in Gaussian noise."""

from typing import NamedTuple

import numpy as np

from spcli.arrays import Array

_LEAST_WEIGHT = 1e-8


class Posterior(NamedTuple):
    """By component and entry: the probability, and the mean and variance within the component."""

    shares: Array
    means: Array
    variances: Array

    def mean(self) -> Array:
        return (self.shares * self.means).sum(axis=0)

    def mean_square_distance(self, point: Array) -> float:
        """The mean over the entries of E|x − point|²."""
        return float(np.vdot(self.shares, np.abs(self.means - point) ** 2 + self.variances)) / point.size


class Mixture(NamedTuple):
    """Columns with one row a component. The first is the mass at zero."""

    weights: Array
    means: Array
    variances: Array

    @classmethod
    def uninformed(cls, density: float, energy: float, components: int, dtype: np.dtype) -> "Mixture":
        """Broad components about zero, with a mean square of `energy` in all."""
        spread = energy / density
        centres = np.linspace(-1, 1, components) if components > 1 else np.zeros(1)
        weights = np.r_[1 - density, np.full(components, density / components)]
        means = np.r_[0, centres * np.sqrt(spread / 2)].astype(dtype)
        variances = np.r_[0, np.full(components, spread * (1 - np.mean(centres**2) / 2))]
        return cls(weights[:, None], means[:, None], variances[:, None])

    def posterior(self, seen: Array, noise_variance: float) -> Posterior:
        total, offsets = self.variances + noise_variance, seen - self.means
        half = 1.0 if seen.dtype.kind == "c" else 0.5  # a complex entry has two dimensions
        evidence = np.log(self.weights) - half * np.log(total) - np.abs(offsets) ** 2 * (half / total)
        shares = np.exp(evidence - evidence.max(axis=0))
        shares /= shares.sum(axis=0)
        trust = self.variances / total
        return Posterior(shares, self.means + trust * offsets, trust * noise_variance)

    def refitted(self, posterior: Posterior) -> "Mixture":
        shares = posterior.shares
        counts = shares.sum(axis=1, keepdims=True) + 1e-300
        means = (shares * posterior.means).sum(axis=1, keepdims=True) / counts
        scatter = (shares * np.abs(posterior.means - means) ** 2).sum(axis=1, keepdims=True) / counts
        return Mixture(np.maximum(counts / shares.shape[1], _LEAST_WEIGHT), means, scatter + posterior.variances)
