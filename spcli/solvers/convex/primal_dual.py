"""Basis pursuit and the lasso from products with Φ alone: Chambolle and Pock's method, over-relaxed.

Where Φ's rows are orthonormal it is Douglas–Rachford splitting.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from spcli import progress
from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.linear.structure import PLAIN, Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.convex.certificate import TOLERANCE, lasso_gap, lower_bound, proved_gap

_RELAXATION = 1.7
_FIRST_THRESHOLD = 0.3  # of a typical entry; like the relaxation, it sets the speed and not the answer
_REBALANCE = 20  # steps, at first
_CHECK = 10
_ROUNDS = 8
_MEMORY = 10  # the mean dual vector forgets in this fraction of the steps so far


class Iterate(NamedTuple):
    x: Array
    residual: Array
    dual: Array
    correlations: Array
    """Φ*·dual."""


def iterates(
    Phi: Matrix, y: Array, structure: Structure, relax: Callable[[Array, float], Array], start: Array | None = None
) -> Iterator[Iterate]:
    """`relax(ν, σ)` is the proximal step of the conjugate of the term in y − Φx."""
    gain = Phi.spectral_norm
    x, dual = Phi.zeros_for(y) if start is None else start.copy(), np.zeros_like(y)
    residual, correlations = y - Phi.apply(x), Phi.zeros_for(y)
    typical = 1.0 if structure.weights is None else float(structure.weights.mean()) or 1.0
    tau = _FIRST_THRESHOLD * norm(y) / (gain * math.sqrt(Phi.m / structure.block) * typical)
    anchors, step, rebalance_at = (x.copy(), dual.copy()), 0, _REBALANCE
    while True:
        sigma, step = 1 / (tau * gain**2), step + 1
        new_x = structure.shrunk(x + tau * correlations, tau)
        new_residual = y - Phi.apply(new_x)
        new_dual = relax(dual + sigma * (2 * new_residual - residual), sigma)
        new = Iterate(new_x, new_residual, new_dual, Phi.correlate(new_dual))
        yield new
        for old, target in zip((x, residual, dual, correlations), new, strict=True):
            old += _RELAXATION * (target - old)
        if step == rebalance_at:  # give the side that has farther to go the longer steps
            moves = norm(x - anchors[0]), norm(dual - anchors[1])
            if min(moves) > 0:
                tau *= min(max(math.sqrt(moves[0] / (moves[1] * gain * tau)), 0.25), 4)
            anchors, rebalance_at = (x.copy(), dual.copy()), step + _REBALANCE + step // 4


def _least_change(
    apply: Callable[[Array], Array],
    adjoint: Callable[[Array], Array],
    b: Array,
    enough: float,
    most: int,
    patience: int = 4,
) -> Array:
    """Conjugate gradients toward the shortest z that minimises ‖b − Az‖, until that is `enough` or stalls."""
    direction = gradient = adjoint(b)
    z, energy, checkpoint = np.zeros_like(gradient), norm(gradient) ** 2, norm(b)
    for step in range(1, most + 1):
        if norm(b) <= enough or not (curvature := norm(image := apply(direction)) ** 2) > 0:
            break
        z += energy / curvature * direction
        b = b - energy / curvature * image
        if step % patience == 0:
            if norm(b) > 0.7 * checkpoint:
                break
            checkpoint = norm(b)
        gradient, before = adjoint(b), energy
        energy = norm(gradient) ** 2
        direction = gradient + energy / before * direction
    return z


def _restricted(Phi: Matrix, kept: Array, structure: Structure) -> Callable[[Array], Array]:
    """Φ* for the groups that are `kept` alone."""
    factors = kept.astype(float)
    return lambda residual: structure.scaled_groups(Phi.correlate(residual), factors)


def _exact_fit(Phi: Matrix, y: Array, at: Iterate, structure: Structure) -> Array | None:
    """A sparse x that fits y: on the iterate's support, and the small entries that its residual then shows."""
    x, residual, kept, enough = at.x, at.residual, structure.sizes(at.x) > 0, 0.3 * TOLERANCE * norm(y)
    for _ in range(_ROUNDS):
        before = norm(residual)
        x = x + _least_change(Phi.apply, _restricted(Phi, kept, structure), residual, enough, 100)
        residual = y - Phi.apply(x)
        if norm(residual) > 0.7 * before + enough:
            return None
        sizes, typical = structure.sizes(x), norm(residual) / (Phi.column_energy * Phi.m / structure.block) ** 0.5
        kept = sizes > max(3 * typical, TOLERANCE * sizes.max())
        if norm(residual) > enough:
            kept |= structure.sizes(structure.allowed(Phi.correlate(residual))) > 3.5 * typical * Phi.column_energy
        x = structure.allowed(structure.scaled_groups(x, kept.astype(float)))
        if norm(residual := y - Phi.apply(x)) <= 3 * enough:
            return x
    return None


def _dual_for(Phi: Matrix, x: Array, dual: Array, structure: Structure, gap: float) -> Array:
    """A nearby dual vector whose correlations are the norm's gradient on x's support, and no larger elsewhere."""
    gradient, support = structure.gradient(x), structure.sizes(x) > 0
    weights, held = 1.0 if structure.weights is None else structure.weights, support
    for _ in range(_ROUNDS):
        correlations = Phi.correlate(dual)
        sizes = structure.sizes(structure.allowed(correlations))
        held = held | (sizes > weights)
        inside = structure.scaled_groups(correlations, ~support * np.minimum(1, 0.9 * weights / (sizes + 1e-300)))
        wanting = structure.scaled_groups(gradient + inside - correlations, held.astype(float))
        if structure.dual_norm(correlations) <= 1 + gap / 2 and abs(np.vdot(wanting, x)) <= gap / 2 * structure.norm(x):
            break
        enough = max(0.02 * norm(wanting), gap / 4)
        dual = dual + _least_change(_restricted(Phi, held, structure), Phi.apply, wanting, enough, 30)
    return dual


def _feasible(Phi: Matrix, y: Array, x: Array, noise_norm: float, structure: Structure) -> Array:
    """A nearby x that meets the constraint. Where x must not be negative, only its positive entries move."""
    for _ in range(_ROUNDS if structure.nonnegative else 1):
        residual, enough = y - Phi.apply(x), 0.3 * TOLERANCE * norm(y)
        if norm(residual) <= noise_norm + enough:
            break
        movable = _restricted(Phi, x > 0, PLAIN) if structure.nonnegative else Phi.correlate
        change = _least_change(Phi.apply, movable, residual * (1 - noise_norm / norm(residual)), enough, 400, 40)
        x = structure.allowed(x + change)
    return x


def basis_pursuit(Phi: Matrix, y: Array, noise_norm: float, structure: Structure, gap: float, most: int) -> Estimate:
    """Iterate until a feasible x is proved to be within `gap` of the least norm.

    While x is sparse enough to be the exact answer, only that answer will do, or one within gap².
    """
    radius = noise_norm  # a little less, later, so that the iterates end up inside the constraint

    def relax(dual: Array, sigma: float) -> Array:
        return dual * max(1 - sigma * radius / (norm(dual) or 1.0), 0) if radius else dual

    history, x, next_try, last_size = [norm(y)], Phi.zeros_for(y), 0, 0
    mean_dual = np.zeros_like(y)
    for step, at in enumerate(islice(iterates(Phi, y, structure, relax), most), 1):
        x = at.x
        history.append(norm(at.residual))
        # The dual iterates circle their limit, so their recent mean proves more than the last one.
        mean_dual += (at.dual - mean_dual) / (1 + step / _MEMORY)
        if step % _CHECK or not (value := structure.norm(x)) + norm(x):
            continue
        radius = noise_norm - min(noise_norm / 2, gap * value / (4 * norm(at.dual) or 1.0))
        size = int(np.count_nonzero(structure.sizes(x))) * structure.block
        sparse, steady, last_size = not noise_norm and size < 0.7 * Phi.m, abs(size - last_size) <= 0.1 * size, size
        if step < next_try:
            continue
        likely, wanted = abs(1 - lower_bound(Phi, y, noise_norm, x, mean_dual, structure) / (value or 1.0)), gap
        progress.note(f"step {step:,}, duality gap about {likely:.1e}")
        pair = None
        if sparse and steady and history[-1] < 0.05 * history[0]:
            exact, next_try = _exact_fit(Phi, y, at, structure), step + _CHECK + step // 4
            pair = None if exact is None else (exact, _dual_for(Phi, exact, at.dual, structure, gap))
        if pair is None and likely <= (wanted := gap**2 if sparse else gap):
            pair = _feasible(Phi, y, at.x, noise_norm, structure), mean_dual
        if pair is not None:
            proved, residual_norm = proved_gap(Phi, y, noise_norm, *pair, structure)
            if proved <= wanted:
                return Estimate(pair[0], step, [*history[:-1], residual_norm], Stop.OPTIMAL, gap=proved)
            next_try = step + _CHECK + step // 16
    return Estimate(x, len(history) - 1, history, Stop.MAX_ITERATIONS)


def lasso(
    Phi: Matrix, y: Array, lam: float, structure: Structure, gap: float, most: int, start: Array | None
) -> Estimate:
    history, x, proved = [norm(y)], Phi.zeros_for(y), None
    steps = iterates(Phi, y, structure, lambda dual, sigma: dual / (1 + sigma * lam), start)
    for step, at in enumerate(islice(steps, most), 1):
        x = at.x
        history.append(norm(at.residual))
        progress.note(f"step {step:,}" + (f", duality gap {proved:.1e}" if proved else ""))
        if step % _CHECK == 0 and (proved := lasso_gap(Phi, y, lam, x, at.residual, structure)) <= gap:
            return Estimate(x, step, history, Stop.OPTIMAL, gap=proved)
    return Estimate(x, len(history) - 1, history, Stop.MAX_ITERATIONS, gap=proved)
