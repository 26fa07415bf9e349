"""The loop that `reweighted-l1` and `l1-l2` share: from the ℓ1 answer, one weighted ℓ1 solve after another."""

from collections.abc import Iterator
from itertools import islice

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.linear.structure import Structure
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.convex.l1 import l1

_SETTLED = 1e-8  # a change of x, relative to x
_WITHIN_NOISE = 1e-2  # or relative to the noise, where the steps only approach their limit


def least_norm(Phi: Matrix, y: Array, noise_norm: float | None, structure: Structure) -> Estimate:
    return l1(Phi, y, None, noise_norm=noise_norm, gap=None, max_iterations=None, structure=structure)


def has_settled(x: Array, previous: Array, noise_norm: float | None) -> bool:
    return norm(x - previous) <= max(_SETTLED * norm(x), _WITHIN_NOISE * (noise_norm or 0.0))


def followed(
    start: Estimate, solves: Iterator[tuple[Estimate, bool]], most: int, callback: Callback | None
) -> Estimate:
    """The last of the solves, each of which says whether it is final. They may also end before the first."""
    estimate = start
    history = [start.history[-1]]
    fallback = start.fallback
    is_final = False
    for estimate, is_final in islice(solves, most):
        history.append(estimate.history[-1])
        fallback |= estimate.fallback
        if callback:
            callback(estimate.x)
        if is_final:
            break
    steps = len(history) - 1
    has_converged = is_final or steps < most
    was_solved = estimate.stop is not Stop.MAX_ITERATIONS
    stop = Stop.CONVERGED if has_converged and was_solved else Stop.MAX_ITERATIONS
    return Estimate(estimate.x, steps, history, stop, fallback, method=start.method, compiled=start.compiled)
