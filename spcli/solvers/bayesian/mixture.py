"""A Bernoulli–Gaussian-mixture prior, learned by expectation-maximisation from entries in Gaussian noise."""

from typing import NamedTuple

import numpy as np

from spcli.arrays import Array

_LEAST_WEIGHT = 1e-8


def _squares(values: Array) -> Array:
    return (values * values.conj()).real


class Posterior(NamedTuple):
    """By component and entry: the probability, and the mean and variance within the component."""

    shares: Array
    means: Array
    variances: Array

    def mean(self) -> Array:
        return (self.shares * self.means).sum(axis=0)

    def mean_square_distance(self, point: Array) -> float:
        """The mean over the entries of E|x − point|²."""
        return float(np.vdot(self.shares, _squares(self.means - point) + self.variances)) / point.size


class Mixture(NamedTuple):
    """Columns with one row a component. The first is the mass at zero."""

    weights: Array
    means: Array
    variances: Array

    @classmethod
    def uninformed(cls, density: float, energy: float, components: int, dtype: np.dtype) -> "Mixture":
        """Broad components about zero, with a mean square of `energy` in all."""
        spread = energy / density
        centres = [2 * place / (components - 1) - 1 for place in range(components)] if components > 1 else [0.0]
        variance = spread * (1 - sum(centre**2 for centre in centres) / components / 2)
        weights = np.array([1 - density] + [density / components] * components)
        means = np.array([0.0, *centres], dtype) * np.sqrt(spread / 2)
        variances = np.array([0.0] + [variance] * components)
        return cls(weights[:, None], means[:, None], variances[:, None])

    def posterior(self, seen: Array, noise_variance: float) -> Posterior:
        total, offsets = self.variances + noise_variance, seen - self.means
        half = 1.0 if seen.dtype.kind == "c" else 0.5  # a complex entry has two dimensions
        evidence = np.log(self.weights) - half * np.log(total) - _squares(offsets) * (half / total)
        shares = np.exp(evidence - evidence.max(axis=0))
        shares /= shares.sum(axis=0)
        trust = self.variances / total
        return Posterior(shares, self.means + trust * offsets, trust * noise_variance)

    def refitted(self, posterior: Posterior) -> "Mixture":
        shares = posterior.shares
        counts = shares.sum(axis=1, keepdims=True) + 1e-300
        means = np.vecdot(shares, posterior.means)[:, None] / counts
        scatter = np.vecdot(shares, _squares(posterior.means - means))[:, None] / counts
        return Mixture(np.maximum(counts / shares.shape[1], _LEAST_WEIGHT), means, scatter + posterior.variances)
