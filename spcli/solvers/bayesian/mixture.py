"""EM-VAMP's prior: a Bernoulli–Gaussian mixture, learned by expectation-maximisation from noisy entries."""

from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.linalg.kernels.denoising import denoise

_LEAST_WEIGHT = 1e-8


def _parts(values: Array) -> Array:
    return values.view(float).reshape(values.size, -1)


class Mixture(NamedTuple):
    """One entry a component. The first is the mass at zero."""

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
        return cls(weights, means, variances)

    def denoised(self, seen: Array, noise_variance: float) -> tuple[Array, float, "Mixture"]:
        """The posterior mean, its mean square error, and this prior fitted again to the posterior."""
        x, error, weights, means, variances = denoise(
            _parts(seen), noise_variance, self.weights, _parts(self.means), self.variances
        )
        refitted = Mixture(np.maximum(weights, _LEAST_WEIGHT), means.view(seen.dtype).ravel(), variances)
        return x.view(seen.dtype).ravel(), error, refitted
