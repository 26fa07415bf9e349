"""ℓ1−ℓ2, by Yin, Lou, He and Xin (2015), lowers ‖x‖₁ − α‖x‖₂ subject to ‖Φx − y‖ ≤ noise_norm.

It starts from the ℓ1 answer. Each step of the difference-of-convex algorithm minimises ‖x‖₁ − ⟨v, x⟩, where v is α
times the last answer over its norm. With x split into its positive and negative parts, that is a non-negative ℓ1
problem on [Φ, −Φ] with the weights 1 − v and 1 + v. A complex x has no such parts, so its steps go to CVXPY.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import PLAIN, Structure
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.convex.l1_cvxpy import tilted_l1
from spcli.solvers.nonconvex.reweighting import has_settled, last_of_solves, least_norm, quickest_form
from spcli.solvers.solver import (
    ITERATIONS,
    NOISE,
    Solver,
    positive,
)

_LEAST = 1e-9  # of ‖x‖₂; the objective is never negative, so one this small is minimal


_Step = Callable[[Array], Estimate]  # from v to the x that minimises ‖x‖₁ − ⟨v, x⟩


def _real_step(Phi: Matrix, y: Array, noise_norm: float | None) -> _Step:
    atoms = Phi.dense().T
    both_signs = DenseMatrix(np.ascontiguousarray(np.concatenate([atoms, -atoms])))

    def step(v: Array) -> Estimate:
        weights = np.maximum(np.concatenate([1 - v, 1 + v]), 0)
        parts = least_norm(both_signs, y, noise_norm, Structure(nonnegative=True, weights=weights))
        return parts._replace(x=parts.x[: Phi.N] - parts.x[Phi.N :])

    return step


def _solves(
    Phi: Matrix, y: Array, noise_norm: float | None, alpha: float, start: Estimate
) -> Iterator[tuple[Estimate, bool]]:
    Phi, y = quickest_form(Phi, y, noise_norm, start)
    step = partial(tilted_l1, Phi, y, noise_norm or 0.0) if Phi.is_complex else _real_step(Phi, y, noise_norm)
    x = start.x
    while PLAIN.norm(x) > (alpha + _LEAST) * norm(x):
        estimate = step(alpha / norm(x) * x)
        previous, x = x, estimate.x
        yield estimate, has_settled(x, previous, noise_norm)


def l1_l2(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    noise_norm: float | None,
    alpha: float,
    steps: int,
    callback: Callback | None = None,
) -> Estimate:
    dense = Phi if isinstance(Phi, DenseMatrix) else DenseMatrix(np.ascontiguousarray(Phi.dense().T))
    start = least_norm(dense, y, noise_norm, PLAIN)
    return last_of_solves(dense, y, start, _solves(dense, y, noise_norm, alpha, start), steps, callback)


L1_L2 = Solver(
    name="l1-l2",
    function=l1_l2,
    help="It minimises ‖x‖₁ − alpha·‖x‖₂ by the difference-of-convex algorithm.",
    title="ℓ1−ℓ2",
    source="yin-lou-he-xin",
    iteration="a weighted ℓ1 solve, after the plain one",
    options={
        **NOISE,
        "alpha": Option(1.0, positive(1), "The weight of the ℓ2 norm in the objective ‖x‖₁ − alpha·‖x‖₂."),
        "steps": Option(10, ITERATIONS, "The most weighted ℓ1 solves to make."),
    },
    always_told_noise=True,
    takes_operators=False,
    compiled=True,
    has_iterates=True,
    tuning={"alpha": (0.25, 0.5, 0.75, 1.0)},
    preload=lambda: kernels.homotopy,
)
