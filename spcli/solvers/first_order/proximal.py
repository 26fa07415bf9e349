"""ISTA, by Daubechies, Defrise and De Mol (2004), and FISTA, by Beck and Teboulle (2009), solve the lasso.

Each step of ISTA moves x down the gradient of ½‖y − Φx‖², and shrinks it. FISTA takes that step from a point
extrapolated past x. Both start at 0, and have the fixed step 0.999/‖Φ‖². A small λ takes very many steps, so
without a given λ they come down to theirs in stages, each from the last one's answer. That is called continuation.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import repeat
from weakref import WeakKeyDictionary

import numpy as np
import scipy

from spcli._utils.arrays import Array, norm
from spcli.linalg import kernels
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.convex.certificate import lasso_gap
from spcli.solvers.convex.lasso import OPTIONS, TUNING, first_two_lams, suited_lam
from spcli.solvers.first_order.stepper import Stepper
from spcli.solvers.solver import (
    Solver,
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
_LEAST_LAM = 1e-8  # in place of 0, as a share of the λ at which a second column joins
_FALL = 0.3  # from the λ of one stage to the next
_STAGE_GAP = 0.005  # a looser one leaves wrong entries, which the shorter steps of later stages cannot remove
_CHECK = 25  # steps between two looks at the duality gap


def _momenta() -> Iterator[float]:
    """Yield FISTA's momenta. Its first step has no earlier one to extrapolate from."""
    yield 0.0
    t = 1.0
    while True:
        earlier_t, t = t, (1 + math.sqrt(1 + 4 * t * t)) / 2
        yield (earlier_t - 1) / t


def _solved(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    accelerated: bool,
    lam: float | None,
    noise_norm: float | None,
    gap: float,
    max_iterations: int,
    structure: Structure,
    callback: Callback | None = None,
) -> Estimate:
    """Iterate until the objective is proved to be within `gap` of the least."""
    doubts: tuple[str, ...] = ()
    if lam:
        stage_lam = lam
    else:
        first, second = first_two_lams(Phi, y, structure)
        if lam is None:
            lam, doubts = suited_lam(Phi, y, noise_norm, structure)
        lam = max(lam, _LEAST_LAM * second)
        stage_lam = max(lam, _FALL * first)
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
                history += stepper.advance(stepper.residual, size * stage_lam, one_momentum)
                callback(stepper.x)
        else:
            history += stepper.advance(stepper.residual, size * stage_lam, coming)
        steps += count
        proved = lasso_gap(Phi, y, stage_lam, stepper.x, stepper.residual, structure)
        if stage_lam > lam:
            if proved <= _STAGE_GAP:
                stage_lam = max(lam, _FALL * stage_lam)
                momenta = _momenta() if accelerated else momenta
            proved = None
        elif proved <= gap:
            stop = Stop.OPTIMAL
    return Estimate(stepper.x, steps, history, stop, gap=proved, lam=lam, compiled=stepper.compiled, doubts=doubts)


ista = partial(_solved, accelerated=False)
fista = partial(_solved, accelerated=True)


ISTA = Solver(
    name="ista",
    function=ista,
    help="Iterative shrinkage-thresholding minimises the lasso's objective by gradient steps.",
    title="ISTA",
    source="daubechies-defrise-de-mol",
    iteration="a gradient step",
    options=OPTIONS,
    in_users_units=True,
    compiled=True,
    has_iterates=True,
    tuning=TUNING,
    preload=lambda: (kernels.shrinking, kernels.homotopy),
)


FISTA = Solver(
    name="fista",
    function=fista,
    help="Fast iterative shrinkage-thresholding minimises the lasso's objective by gradient steps with momentum.",
    title="FISTA",
    source="beck-teboulle",
    iteration="a gradient step",
    options=OPTIONS,
    in_users_units=True,
    compiled=True,
    has_iterates=True,
    tuning=TUNING,
    preload=lambda: (kernels.shrinking, kernels.homotopy),
)
