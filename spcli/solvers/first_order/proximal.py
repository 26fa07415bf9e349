"""ISTA, by Daubechies, Defrise and De Mol (2004), and FISTA, by Beck and Teboulle (2009), solve the lasso.

Each step of ISTA moves x down the gradient of ½‖y − Φx‖², and shrinks it. FISTA takes that step from a point
extrapolated past x. Both start at 0, and have the fixed step 0.999/‖Φ‖².
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import repeat
from weakref import WeakKeyDictionary

import numpy as np
import scipy

from spcli._utils import parsers
from spcli._utils.arrays import Array, norm
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.convex.certificate import lasso_gap
from spcli.solvers.first_order.stepper import Stepper
from spcli.solvers.solver import (
    LAM_GRID,
    STRUCTURE,
    Solver,
    iteration_limit,
    positive,
)

_LANCZOS_STEPS = 80
_LOOK = 4  # Lanczos steps between two estimates

_squared_norms: WeakKeyDictionary[Matrix, float] = WeakKeyDictionary()


def _largest_of_tridiagonal(diagonal: list[float], beside: list[float]) -> float:
    if not beside:
        return diagonal[0]
    # SciPy's own function spends ten times as long on its checks.
    eigenvalues, _ = scipy.linalg.lapack.dsterf(diagonal, beside)
    return float(eigenvalues[-1])


def _largest_eigenvalue(Phi: Matrix) -> float:
    """Find the largest eigenvalue of Φ*Φ by the Lanczos method."""
    vector = Phi.correlate(np.random.default_rng(0).standard_normal(Phi.m).astype(Phi.dtype))
    previous = np.zeros_like(vector)
    length = norm(vector)
    diagonal: list[float] = []
    beside: list[float] = []
    estimate = 0.0
    while length and len(diagonal) < _LANCZOS_STEPS:
        vector = vector / length
        image = Phi.apply(vector)
        diagonal.append(norm(image) ** 2)
        previous, vector = vector, Phi.correlate(image) - diagonal[-1] * vector - length * previous
        length = norm(vector)
        is_exhausted = length <= 1e-8 * max(diagonal)
        if is_exhausted or len(diagonal) % _LOOK == 0:
            before, estimate = estimate, _largest_of_tridiagonal(diagonal, beside)
            if is_exhausted or estimate - before <= 1e-7 * estimate:
                break
        beside.append(length)
    return estimate


def squared_norm(Phi: Matrix) -> float:
    """‖Φ‖₂², almost exactly. `Phi.spectral_norm` has a margin, which would cost ISTA a tenth more steps."""
    if Phi not in _squared_norms:
        _squared_norms[Phi] = _largest_eigenvalue(Phi) or 1.0
    return _squared_norms[Phi]


_STEP = 0.999  # of 1/‖Φ‖²
_DEFAULT_LAM = 0.01  # of the λ at which x = 0
_CHECK = 25  # steps between two looks at the duality gap


def _momenta() -> Iterator[float]:
    """Yield FISTA's momenta. Its first step has no earlier one to extrapolate from."""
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


_OPTIONS = {
    "lam": Option(
        None,
        parsers.number(0, above=True),
        "The λ in ½‖y − Φx‖² + λ‖x‖₁. By default it is 1% of the λ that gives x = 0.",
    ),
    "gap": Option(1e-6, positive(1), "Stop once the relative duality gap is at most this."),
    **iteration_limit(10_000),
    **STRUCTURE,
}

ISTA = Solver(
    name="ista",
    function=ista,
    help="Iterative shrinkage-thresholding minimises the lasso's objective by gradient steps.",
    title="ISTA",
    source="daubechies-defrise-de-mol",
    iteration="a gradient step",
    options=_OPTIONS,
    in_users_units=True,
    compiled=True,
    has_iterates=True,
    tuning=LAM_GRID,
    preload=lambda: kernels.shrinking,
)


FISTA = Solver(
    name="fista",
    function=fista,
    help="Fast iterative shrinkage-thresholding minimises the lasso's objective by gradient steps with momentum.",
    title="FISTA",
    source="beck-teboulle",
    iteration="a gradient step",
    options=_OPTIONS,
    in_users_units=True,
    compiled=True,
    has_iterates=True,
    tuning=LAM_GRID,
    preload=lambda: kernels.shrinking,
)
