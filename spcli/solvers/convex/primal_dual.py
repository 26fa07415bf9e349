"""Basis pursuit and the lasso from products with Φ alone, for `l1` and `lasso` where no homotopy serves.

It is Chambolle and Pock's method, over-relaxed; where Φ's rows are orthonormal, that is Douglas–Rachford splitting.
Each step shrinks x and moves a dual vector along the residual. Every few steps the certificate is tried, for basis
pursuit on a nearby x that meets the constraint.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from spcli._utils import progress
from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import PLAIN, Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.convex.certificate import TOLERANCE, lasso_gap, lower_bound, proved_gap

_RELAXATION = 1.7
_FIRST_THRESHOLD = 0.3  # of a typical entry; like the relaxation, it sets the speed and not the answer
_REBALANCE = 20  # steps, at first
_CHECK = 10  # steps between two looks at the duality gap
_ROUNDS = 8  # the most attempts to mend an x or a dual vector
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
    """Yield the method's iterates. `relax(ν, σ)` is the proximal step of the conjugate of the term in y − Φx."""
    gain = Phi.spectral_norm
    x = Phi.zeros_for(y) if start is None else start.copy()
    residual = y - Phi.apply(x)
    dual = np.zeros_like(y)
    correlations = Phi.zeros_for(y)
    typical_weight = 1.0
    if structure.weights is not None:
        typical_weight = float(structure.weights.mean()) or 1.0
    tau = _FIRST_THRESHOLD * norm(y) / (gain * math.sqrt(Phi.m / structure.block) * typical_weight)
    earlier_x, earlier_dual = x.copy(), dual.copy()
    rebalance_at = _REBALANCE
    for step in count(1):
        sigma = 1 / (tau * gain**2)
        new_x = structure.shrunk(x + tau * correlations, tau)
        new_residual = y - Phi.apply(new_x)
        new_dual = relax(dual + sigma * (2 * new_residual - residual), sigma)
        new = Iterate(new_x, new_residual, new_dual, Phi.correlate(new_dual))
        yield new
        for old, target in zip((x, residual, dual, correlations), new, strict=True):
            old += _RELAXATION * (target - old)
        if step == rebalance_at:  # give the side that has farther to go the longer steps
            x_move, dual_move = norm(x - earlier_x), norm(dual - earlier_dual)
            if min(x_move, dual_move) > 0:
                imbalance = math.sqrt(x_move / (dual_move * gain * tau))
                tau *= min(max(imbalance, 0.25), 4)
            earlier_x, earlier_dual = x.copy(), dual.copy()
            rebalance_at = step + _REBALANCE + step // 4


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
    z = np.zeros_like(gradient)
    energy = norm(gradient) ** 2
    checkpoint = norm(b)
    for step in range(1, most + 1):
        if norm(b) <= enough:
            break
        image = apply(direction)
        curvature = norm(image) ** 2
        if not curvature > 0:
            break
        z += energy / curvature * direction
        b = b - energy / curvature * image
        if step % patience == 0:
            if norm(b) > 0.7 * checkpoint:
                break
            checkpoint = norm(b)
        before = energy
        gradient = adjoint(b)
        energy = norm(gradient) ** 2
        direction = gradient + energy / before * direction
    return z


def _restricted(Phi: Matrix, kept: Array, structure: Structure) -> Callable[[Array], Array]:
    """Φ* for the groups that are `kept` alone."""
    factors = kept.astype(float)
    return lambda residual: structure.scaled_groups(Phi.correlate(residual), factors)


def _exact_fit(Phi: Matrix, y: Array, at: Iterate, structure: Structure) -> Array | None:
    """A sparse x that fits y: on the iterate's support, and the small entries that its residual then shows."""
    x, residual = at.x, at.residual
    kept = structure.sizes(x) > 0
    enough = 0.3 * TOLERANCE * norm(y)
    for _ in range(_ROUNDS):
        before = norm(residual)
        x = x + _least_change(Phi.apply, _restricted(Phi, kept, structure), residual, enough, most=100)
        residual = y - Phi.apply(x)
        if norm(residual) > 0.7 * before + enough:
            return None
        sizes = structure.sizes(x)
        typical = norm(residual) / (Phi.column_energy * Phi.m / structure.block) ** 0.5  # the error of an entry
        kept = sizes > max(3 * typical, TOLERANCE * sizes.max())
        if norm(residual) > enough:
            correlations = structure.sizes(structure.allowed(Phi.correlate(residual)))
            kept |= correlations > 3.5 * typical * Phi.column_energy
        x = structure.allowed(structure.scaled_groups(x, kept.astype(float)))
        residual = y - Phi.apply(x)
        if norm(residual) <= 3 * enough:
            return x
    return None


def _dual_for(Phi: Matrix, x: Array, dual: Array, structure: Structure, gap: float) -> Array:
    """A nearby dual vector whose correlations are the norm's gradient on x's support, and no larger elsewhere."""
    gradient = structure.gradient(x)
    support = structure.sizes(x) > 0
    weights = 1.0 if structure.weights is None else structure.weights
    held = support  # the groups whose correlations are steered
    for _ in range(_ROUNDS):
        correlations = Phi.correlate(dual)
        sizes = structure.sizes(structure.allowed(correlations))
        held = held | (sizes > weights)
        # Off the support, a correlation that is too large is aimed a little inside its limit.
        shrinkage = np.minimum(1, 0.9 * weights / (sizes + 1e-300))
        inside = structure.scaled_groups(correlations, ~support * shrinkage)
        wanting = structure.scaled_groups(gradient + inside - correlations, held.astype(float))
        within_limits = structure.dual_norm(correlations) <= 1 + gap / 2
        if within_limits and abs(np.vdot(wanting, x)) <= gap / 2 * structure.norm(x):
            break
        enough = max(0.02 * norm(wanting), gap / 4)
        dual = dual + _least_change(_restricted(Phi, held, structure), Phi.apply, wanting, enough, most=30)
    return dual


def _feasible(Phi: Matrix, y: Array, x: Array, noise_norm: float, structure: Structure) -> Array:
    """A nearby x that meets the constraint. Where x must not be negative, only its positive entries move."""
    enough = 0.3 * TOLERANCE * norm(y)
    for _ in range(_ROUNDS if structure.nonnegative else 1):
        residual = y - Phi.apply(x)
        if norm(residual) <= noise_norm + enough:
            break
        movable = _restricted(Phi, x > 0, PLAIN) if structure.nonnegative else Phi.correlate
        excess = residual * (1 - noise_norm / norm(residual))
        change = _least_change(Phi.apply, movable, excess, enough, most=400, patience=40)
        x = structure.allowed(x + change)
    return x


def basis_pursuit(Phi: Matrix, y: Array, noise_norm: float, structure: Structure, gap: float, most: int) -> Estimate:
    """Iterate until a feasible x is proved to be within `gap` of the least norm.

    While x is sparse enough to be the exact answer, only that answer will do, or one within gap².
    """
    radius = noise_norm  # a little less, later, so that the iterates end up inside the constraint

    def relax(dual: Array, sigma: float) -> Array:
        if not radius:
            return dual
        return dual * max(1 - sigma * radius / (norm(dual) or 1.0), 0)

    x = Phi.zeros_for(y)
    history = [norm(y)]
    next_try = 0  # the step before which no proof is attempted
    last_size = 0
    mean_dual = np.zeros_like(y)
    for step, at in enumerate(islice(iterates(Phi, y, structure, relax), most), 1):
        x = at.x
        history.append(norm(at.residual))
        # The dual iterates circle their limit, so their recent mean proves more than the last one.
        mean_dual += (at.dual - mean_dual) / (1 + step / _MEMORY)
        if step % _CHECK:
            continue
        value = structure.norm(x)
        if value == 0 and norm(x) == 0:
            continue
        margin = gap * value / (4 * norm(at.dual) or 1.0)
        radius = noise_norm - min(noise_norm / 2, margin)
        size = int(np.count_nonzero(structure.sizes(x))) * structure.block
        sparse = not noise_norm and size < 0.7 * Phi.m
        steady = abs(size - last_size) <= 0.1 * size
        last_size = size
        if step < next_try:
            continue
        bound = lower_bound(Phi, y, noise_norm, x, mean_dual, structure)
        likely_gap = abs(1 - bound / (value or 1.0))
        progress.note(f"step {step:,}, duality gap about {likely_gap:.1e}")

        candidate = None
        if sparse and steady and history[-1] < 0.05 * history[0]:
            candidate = _exact_fit(Phi, y, at, structure)
            next_try = step + _CHECK + step // 4
        if candidate is not None:
            wanted_gap = gap
            dual = _dual_for(Phi, candidate, at.dual, structure, gap)
        else:
            wanted_gap = gap**2 if sparse else gap
            if not likely_gap <= wanted_gap:
                continue
            candidate = _feasible(Phi, y, x, noise_norm, structure)
            dual = mean_dual
        proved, residual_norm = proved_gap(Phi, y, noise_norm, candidate, dual, structure)
        if proved <= wanted_gap:
            return Estimate(candidate, step, [*history[:-1], residual_norm], Stop.OPTIMAL, gap=proved)
        next_try = step + _CHECK + step // 16
    return Estimate(x, len(history) - 1, history, Stop.MAX_ITERATIONS)


def lasso(
    Phi: Matrix, y: Array, lam: float, structure: Structure, gap: float, most: int, start: Array | None
) -> Estimate:
    """Iterate from `start` until the objective is proved to be within `gap` of the least."""

    def relax(dual: Array, sigma: float) -> Array:
        return dual / (1 + sigma * lam)

    x = Phi.zeros_for(y)
    history = [norm(y)]
    proved: float | None = None
    steps = iterates(Phi, y, structure, relax, start)
    for step, at in enumerate(islice(steps, most), 1):
        x = at.x
        history.append(norm(at.residual))
        progress.note(f"step {step:,}, duality gap {proved:.1e}" if proved else f"step {step:,}")
        if step % _CHECK == 0:
            proved = lasso_gap(Phi, y, lam, x, at.residual, structure)
            if proved <= gap:
                return Estimate(x, step, history, Stop.OPTIMAL, gap=proved)
    return Estimate(x, len(history) - 1, history, Stop.MAX_ITERATIONS, gap=proved)
