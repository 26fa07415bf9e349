"""Complex basis pursuit by Douglas–Rachford splitting: its path is not piecewise linear, so has no homotopy."""

from collections.abc import Iterator

import numpy as np

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.linear.rowspace import RowSpace

_MOST_STEPS = 20_000
_RELAXATION = 1.7
_THRESHOLD = 0.15  # like the relaxation, it sets the speed and not the answer


def _correction(space: RowSpace, z: Array, radius: float) -> Array:
    """The shortest move from z into ‖gains · (target − rows·x)‖ ≤ radius, in the coordinates of the rows."""
    misfit = space.target - space.rows.dot(z)
    if not radius:
        return misfit
    energies, multiplier = space.gains**2, 0.0
    for _ in range(50):  # Newton's method on 1/distance, which is nearly linear in the multiplier
        left = np.abs(misfit) ** 2 * energies / (1 + multiplier * energies) ** 2
        distance = left.sum() ** 0.5
        if distance <= radius * (1 + 1e-13):
            break
        multiplier += (distance / radius - 1) * distance**2 / left.dot(energies / (1 + multiplier * energies))
    return misfit * (multiplier * energies / (1 + multiplier * energies))


def _on_support(Phi: Matrix, y: Array, x: Array, dual: Array) -> tuple[Array, Array]:
    """The exact fit on x's support, and the nearest dual vector whose correlations there are its phases."""
    fit = Phi.project(y, np.flatnonzero(x))
    fit = Phi.project(y, fit.T[np.abs(fit.coefficients) > 1e-10])
    columns = Phi.dense()[:, fit.T]
    adjoint = columns.conj().T
    wanting = np.sign(fit.coefficients) - adjoint @ dual
    return Phi.spread(fit.T, fit.coefficients), dual + columns @ np.linalg.solve(adjoint @ columns, wanting)


def candidates(Phi: Matrix, y: Array, noise_norm: float) -> Iterator[tuple[Array, Array, list[float]]]:
    """Ever better pairs of x and a dual vector, with the residual norms so far. The caller certifies them."""
    space = RowSpace.of(Phi, y)
    if space.gap > noise_norm + 1e-9 * norm(y):
        return
    radius = max(noise_norm**2 - space.gap**2, 0) ** 0.5
    z = space.lifted(space.target)
    threshold, history, next_check = _THRESHOLD * norm(z) / Phi.m**0.5, [norm(y)], 20
    while len(history) <= _MOST_STEPS:
        x = z * (1 - threshold / np.maximum(np.abs(z), threshold))
        reflected = 2 * x - z
        correction = _correction(space, reflected, radius)
        z = z + _RELAXATION * (reflected + space.lifted(correction) - x)
        history.append(norm(y - Phi.apply(x)))
        if len(history) > next_check:
            next_check += 10 + next_check // 5
            dual = Phi.apply(space.lifted(correction / space.gains**2)) / threshold
            yield x, dual, history
            if not noise_norm and 0 < np.count_nonzero(x) < Phi.m:
                try:
                    yield *_on_support(Phi, y, x, dual), history
                except np.linalg.LinAlgError:
                    continue
