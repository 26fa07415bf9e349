"""ISTA, by Daubechies, Defrise and De Mol (2004), and FISTA, by Beck and Teboulle (2009), solve the lasso.

Each step of ISTA moves x down the gradient of ½‖y − Φx‖², and shrinks it. FISTA takes that step from a point
extrapolated past x. Both start at 0, and have the fixed step 0.999/‖Φ‖².
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice

from spcli.arrays import Array, norm
from spcli.linear.matrix import Matrix
from spcli.linear.structure import Structure
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.convex.certificate import lasso_gap
from spcli.solvers.first_order.products import sparse_product, squared_norm

_STEP = 0.999  # of 1/‖Φ‖²
_DEFAULT_LAM = 0.01  # of the λ at which x = 0
_CHECK = 25  # steps between two looks at the duality gap


def iterates(
    Phi: Matrix, y: Array, lam: float, structure: Structure, *, accelerated: bool
) -> Iterator[tuple[Array, Array]]:
    """Each x with its residual."""
    step = _STEP / squared_norm(Phi)
    apply = sparse_product(Phi, y)
    moved = Phi.correlate(step * y)
    target = moved
    t = 1.0
    while True:
        x = structure.shrunk(target, step * lam)
        residual = y - apply(x)
        yield x, residual
        earlier = moved
        target = moved = x + Phi.correlate(step * residual)
        if accelerated:
            # A gradient step is affine, so extrapolating after it equals taking it from the extrapolated x.
            next_t = (1 + math.sqrt(1 + 4 * t * t)) / 2
            target = moved - earlier
            target *= (t - 1) / next_t
            target += moved
            t = next_t


def _default_lam(Phi: Matrix, y: Array, structure: Structure) -> float:
    sizes = structure.sizes(structure.allowed(Phi.correlate(y)))
    if structure.weights is not None:
        is_costly = structure.weights > 0
        sizes = sizes[is_costly] / structure.weights[is_costly]
    return _DEFAULT_LAM * float(sizes.max()) or 1.0


def _solved(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    accelerated: bool,
    lam: float | None,
    gap: float,
    max_iterations: int,
    structure: Structure,
    callback: Callback | None = None,
) -> Estimate:
    """Iterate until the objective is proved to be within `gap` of the least."""
    lam = lam or _default_lam(Phi, y, structure)
    x = Phi.zeros_for(y)
    history = [norm(y)]
    steps = iterates(Phi, y, lam, structure, accelerated=accelerated)
    proved = None
    for step, (x, residual) in enumerate(islice(steps, max_iterations), 1):
        history.append(norm(residual))
        if callback:
            callback(x)
        if step % _CHECK == 0 or step == max_iterations:
            proved = lasso_gap(Phi, y, lam, x, residual, structure)
            if proved <= gap:
                return Estimate(x, step, history, Stop.OPTIMAL, gap=proved, lam=lam)
    return Estimate(x, len(history) - 1, history, Stop.MAX_ITERATIONS, gap=proved, lam=lam)


ista = partial(_solved, accelerated=False)
fista = partial(_solved, accelerated=True)
