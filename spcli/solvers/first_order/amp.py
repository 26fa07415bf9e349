"""Approximate message passing, by Donoho, Maleki and Montanari (2009), with soft thresholds.

Each step shrinks x + Φ*v by α‖v‖/√m. Here v is the residual plus a share of the last v, the Onsager term, which
makes the error of x + Φ*v look like Gaussian noise. That holds for a Φ with independent entries of mean zero. On
other matrices the steps may diverge.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.matrix import Matrix
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.first_order.stepper import ONE_PLAIN_STEP, Stepper
from spcli.solvers.solver import (
    GOAL,
    UNIT_COLUMNS,
    Solver,
    iteration_limit,
    positive,
)
from spcli.solvers.stopping import Goal, followed

_ALPHAS = np.arange(1, 3000) / 500
_WIDEST = 0.9  # m/N; toward 1 the best threshold falls to 0, where the steps hardly converge
_DUST = 1e-10  # of the largest entry


@cache
def _risks_at_zero(is_complex: bool) -> Array:
    """For each α, the mean square that shrinking by α leaves of Gaussian noise of variance 1."""
    scaled = _ALPHAS if is_complex else _ALPHAS / math.sqrt(2)
    tails = np.array([math.erfc(value) for value in scaled])
    bell = np.exp(-(scaled**2))
    if is_complex:
        risks: Array = bell - math.sqrt(math.pi) * _ALPHAS * tails
    else:
        risks = (1 + _ALPHAS**2) * tails - math.sqrt(2 / math.pi) * _ALPHAS * bell
    return risks


def minimax_alpha(Phi: Matrix, K: int | None) -> float:
    """The α with the least error on the worst K-sparse x. K is at most that of ℓ1's phase transition."""
    at_zero = _risks_at_zero(Phi.is_complex)
    at_infinity = 1 + _ALPHAS**2
    delta = min(Phi.m / Phi.N, _WIDEST)
    density = ((delta - at_zero) / (at_infinity - at_zero)).max()
    if K is not None:
        density = min(density, K / Phi.N)
    worst_risks = density * at_infinity + (1 - density) * at_zero
    return float(_ALPHAS[worst_risks.argmin()])


def _total_slope(x: Array, threshold: float) -> float:
    """The sum over the entries of the shrinkage's derivative."""
    if x.dtype.kind != "c":
        return int(np.count_nonzero(x))
    sizes = np.abs(x[x != 0])
    return float((1 - threshold / (2 * (sizes + threshold))).sum())


def iterates(Phi: Matrix, y: Array, alpha: float) -> Iterator[tuple[Array, float]]:
    """Each x with its residual norm."""
    size = 1 / Phi.column_energy
    spread = alpha * math.sqrt(size / Phi.m)
    stepper = Stepper(Phi, y, size)
    v = y.copy()
    while True:
        threshold = spread * norm(v)
        (residual_norm,) = stepper.advance(v, threshold, ONE_PLAIN_STEP)
        x = stepper.x.copy()
        yield x, residual_norm
        v *= _total_slope(x, threshold) / Phi.m
        v += stepper.residual


def amp(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    tol: float | None,
    noise_norm: float | None,
    alpha: float | None,
    max_iterations: int,
    callback: Callback | None = None,
) -> Estimate:
    steps = iterates(Phi, y, alpha or minimax_alpha(Phi, K))
    estimate = followed(Phi, Goal(y, tol, noise_norm), steps, max_iterations, callback)
    if estimate.stop is not Stop.ZERO_RESIDUAL:
        return estimate
    # Some entries off the support always pass the threshold, however small it has become.
    sizes = np.abs(estimate.x)
    x = np.where(sizes > _DUST * sizes.max(), estimate.x, 0)
    return estimate._replace(x=x, history=[*estimate.history[:-1], norm(y - Phi.apply(x))])


AMP = Solver(
    name="amp",
    function=amp,
    help="Approximate message passing shrinks its estimate, and corrects the residual for that shrinking.",
    title="AMP",
    source="donoho-maleki-montanari",
    iteration="a thresholding step",
    options={
        **GOAL,
        "alpha": Option(
            None,
            positive(100),
            "The threshold is alpha·‖v‖/√m, where v is the corrected residual. By default alpha is the minimax "
            "one for K/N.",
        ),
        **iteration_limit(1000),
        **UNIT_COLUMNS,
    },
    uses_K=True,
    compiled=True,
    has_iterates=True,
    tuning={"alpha": (None, 0.6, 0.8, 1.0, 1.2, 1.4, 1.7, 2.0, 2.5, 3.0)},
    preload=lambda: kernels.shrinking,
    revisions={2: "0.2.0"},
)
