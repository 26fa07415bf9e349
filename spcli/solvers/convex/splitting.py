"""Douglas–Rachford splitting, which `l1` uses for a complex or grouped problem, where no homotopy exists.

Each step shrinks a point toward zero, reflects it, and moves the reflection to the nearest x that fits y.
"""

from collections.abc import Iterator

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import Matrix
from spcli.linalg.rowspace import RowSpace
from spcli.linalg.structure import Structure, project_all

_RELAXATION = 1.7
_THRESHOLD = 0.15  # like the relaxation, it sets the speed and not the answer


def _correction(space: RowSpace, z: Array, radius: float) -> Array:
    """The shortest move from z into ‖gains · (target − rows·x)‖ ≤ radius, in the coordinates of the rows."""
    misfit: Array = space.target - space.rows.dot(z)
    if not radius:
        return misfit
    energies = space.gains**2
    multiplier = 0.0
    for _ in range(50):  # Newton's method on 1/distance, which is nearly linear in the multiplier
        left = np.abs(misfit) ** 2 * energies / (1 + multiplier * energies) ** 2
        distance = left.sum() ** 0.5
        if distance <= radius * (1 + 1e-13):
            break
        slope = (left * energies / (1 + multiplier * energies)).sum()
        multiplier += (distance / radius - 1) * distance**2 / slope
    move: Array = misfit * (multiplier * energies / (1 + multiplier * energies))
    return move


def _on_support(Phi: Matrix, y: Array, x: Array, dual: Array, structure: Structure) -> tuple[Array, Array]:
    """The exact fit on x's support, and the nearest dual vector whose correlations there are the norm's gradient."""
    for least in (0, 1e-10):
        T = structure.entries(np.flatnonzero(structure.sizes(x) > least))
        x = Phi.zeros_for(y)
        x[T] = project_all(Phi, y, T).coefficients
    columns = Phi.columns(T)
    adjoint = columns.conj().T
    wanting = structure.gradient(x)[T] - adjoint @ dual
    return structure.allowed(x), dual + columns @ np.linalg.solve(adjoint @ columns, wanting)


def candidates(
    Phi: Matrix, y: Array, noise_norm: float, structure: Structure, most: int, *, with_last: bool
) -> Iterator[tuple[Array, Array, list[float]]]:
    """Ever better pairs of x and a dual vector, with the residual norms so far. The caller certifies them.

    They come every few steps, and `with_last` adds that of step `most`.
    """
    space = Phi.row_basis.space_of(y)
    if space.gap > noise_norm + 1e-9 * norm(y):
        return
    radius = max(noise_norm**2 - space.gap**2, 0) ** 0.5
    z = space.lifted(space.target)
    threshold = _THRESHOLD * norm(z) / (Phi.m / structure.block) ** 0.5
    if structure.weights is not None:
        threshold /= structure.weights.mean() or 1.0
    history = [norm(y)]
    next_check = 20
    while len(history) <= most:
        x = structure.shrunk(z, threshold)
        reflected = 2 * x - z
        correction = _correction(space, reflected, radius)
        z = z + _RELAXATION * (reflected + space.lifted(correction) - x)
        history.append(norm(y - Phi.apply(x)))
        if len(history) > next_check or (with_last and len(history) > most):
            next_check += 10 + next_check // 5
            dual = Phi.apply(space.lifted(correction / space.gains**2)) / threshold
            if radius and Phi.m > Phi.N:  # the dual vector lies along the residual, also outside Φ's range
                dual += norm(dual) / radius * (y - Phi.apply(space.lifted(space.target)))
            yield x, dual, history
            if not noise_norm and 0 < np.count_nonzero(structure.sizes(x)) * structure.block < Phi.m:
                try:
                    yield *_on_support(Phi, y, x, dual, structure), history
                except np.linalg.LinAlgError:
                    continue
