"""ISTA, by Daubechies, Defrise and De Mol (2004), and FISTA, by Beck and Teboulle (2009), solve the lasso.

Each step of ISTA moves x down the gradient of ½‖y − Φx‖², and shrinks it. FISTA takes that step from a point
extrapolated past x. Both start at 0, and have the fixed step 0.999/‖Φ‖².
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import repeat

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.convex.certificate import lasso_gap
from spcli.solvers.first_order.lipschitz import squared_norm
from spcli.solvers.first_order.stepping import Stepper

_STEP = 0.999  # of 1/‖Φ‖²
_DEFAULT_LAM = 0.01  # of the λ at which x = 0
_CHECK = 25  # steps between two looks at the duality gap


def _momenta() -> Iterator[float]:
    """FISTA's. Its first step has no earlier one to extrapolate from."""
    yield 0.0
    t = 1.0
    while True:
        earlier_t, t = t, (1 + math.sqrt(1 + 4 * t * t)) / 2
        yield (earlier_t - 1) / t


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
    size = _STEP / squared_norm(Phi)
    stepper = Stepper(Phi, y, size, structure)
    momenta = _momenta() if accelerated else repeat(0.0)
    history = [norm(y)]
    steps = 0
    proved = None
    stop = Stop.MAX_ITERATIONS
    while steps < max_iterations and stop is not Stop.OPTIMAL:
        count = min(_CHECK, max_iterations - steps)
        coming = np.fromiter(momenta, float, count)
        if callback:
            for one_momentum in coming[:, None]:
                history += stepper.advance(stepper.residual, size * lam, one_momentum)
                callback(stepper.x)
        else:
            history += stepper.advance(stepper.residual, size * lam, coming)
        steps += count
        proved = lasso_gap(Phi, y, lam, stepper.x, stepper.residual, structure)
        if proved <= gap:
            stop = Stop.OPTIMAL
    return Estimate(stepper.x, steps, history, stop, gap=proved, lam=lam, compiled=stepper.compiled)


ista = partial(_solved, accelerated=False)
fista = partial(_solved, accelerated=True)
