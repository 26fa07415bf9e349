"""MCP, by Zhang (2010), and SCAD, by Fan and Li (2001), lower ½‖y − Φx‖² + ΣP(|x|), where P levels off.

P's slope is λ at 0, and 0 past γλ/c², where c² is the mean squared norm of a column. So γ has its usual meaning at any
scale of Φ. Each step is the weighted lasso whose weights are P's slopes at the last x: Zou and Li's local linear
approximation. The steps follow λ down from where x = 0, which leads to a better minimum than starting at λ.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from spcli._utils import parsers
from spcli._utils.arrays import ZERO, Array, norm
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.convex import lasso, path, working_set
from spcli.solvers.solver import Solver, positive
from spcli.solvers.stopping import Goal

_STAGE = 0.5  # from one λ on the way down to the next
_ROUGH_GAP, _ROUGH_STEPS = 1e-3, 50  # of a first-order solve on the way down
_FREE = 1e-7  # a smaller weight is taken as 0, since the path would lose it in rounding error
_JUMPS = 6
_NEAR_ZERO = 1e-5  # of the λ at which a second column joins


class _Concave(NamedTuple):
    """P at one λ. In units of λ/c², its slope falls evenly from λ at `bend` to 0 at `gamma`."""

    bend: float
    gamma: float
    energy: float
    lams: Array
    """For each group, λ times its weight."""

    def slopes(self, sizes: Array) -> Array:
        falling = (self.gamma * self.lams - self.energy * sizes) / (self.gamma - self.bend)
        slopes: Array = np.minimum(np.maximum(falling, 0), self.lams)
        return slopes

    def total(self, sizes: Array) -> float:
        straight = self.lams.dot(np.minimum(self.energy * sizes, self.bend * self.lams))
        slopes = self.slopes(sizes)
        curved = (self.gamma - self.bend) / 2 * (self.lams - slopes).dot(self.lams + slopes)
        return float(straight + curved) / self.energy


def _jumped(Phi: DenseMatrix, y: Array, penalty: _Concave, x: Array) -> Array:
    """Go at once to where the steps would lead on x's support, by Newton's method, if that lowers the objective."""
    T = np.flatnonzero(x)
    if not 0 < T.size <= Phi.m:
        return x
    atoms = Phi.atoms[T]
    gram, targets = atoms @ atoms.T, atoms @ y
    penalty = penalty._replace(lams=penalty.lams[T])
    concavity = penalty.energy / (penalty.gamma - penalty.bend)

    def objective(entries: Array) -> float:
        return norm(y - entries @ atoms) ** 2 / 2 + penalty.total(np.abs(entries))

    entries, signs = x[T], np.sign(x[T])
    least = objective(entries)
    for _ in range(_JUMPS):
        slopes = penalty.slopes(np.abs(entries))
        (kept,) = entries.nonzero()
        descent = (targets - gram @ entries - signs * slopes)[kept]
        if norm(descent) <= ZERO * norm(targets):
            break
        is_curved = (slopes > 0) & (slopes < penalty.lams)
        hessian = (gram - np.diag(concavity * is_curved))[kept][:, kept]
        _, change, failed = scipy.linalg.lapack.dposv(hessian, descent)
        if failed:
            break
        moved = entries.copy()
        moved[kept] += change
        moved[signs * moved < 0] = 0
        if not (value := objective(moved)) < least:
            break
        entries, least = moved, value
    return Phi.spread(T, entries)


def _step(
    Phi: Matrix, y: Array, lam: float, weighted: Structure, gap: float, most: int, x: Array, correlations: Array
) -> tuple[Array, int]:
    """The weighted lasso's answer, and the iterations that it took."""
    assert weighted.weights is not None
    if isinstance(Phi, DenseMatrix) and path.matrix_for(Phi, weighted):
        return working_set.improved(Phi, y, lam, weighted, x, correlations), 1
    if not weighted.weights.any():  # P is flat all around x
        return lasso.unpenalised(Phi, y, weighted._replace(weights=None), most).x, 1
    estimate = lasso.penalised(
        Phi, y, lasso.L1_NORM, lam=lam, noise_norm=None, gap=gap, max_iterations=most, structure=weighted, start=x
    )
    return estimate.x, max(estimate.iterations, 1)


def _at_lam(
    bend: float,
    gamma: float,
    Phi: Matrix,
    y: Array,
    lam: float,
    structure: Structure,
    gap: float,
    most: int,
    start: Array | None,
) -> Estimate:
    """A stationary x, reached from `start`, or else from the λ at which x = 0."""
    dense = path.matrix_for(Phi, structure)
    Phi = dense or Phi
    costs = np.ones(Phi.N // structure.block) if structure.weights is None else structure.weights
    x = Phi.zeros_for(y) if start is None else start
    residual = y if start is None else y - Phi.apply(x)
    correlations = Phi.correlate(residual)
    level = lam
    if start is None:
        level = float((structure.sizes(structure.allowed(correlations))[costs > 0] / costs[costs > 0]).max())
    history = [norm(residual)]
    iterations, last_value = 0, math.inf
    while True:
        level = max(_STAGE * level, lam)
        penalty = _Concave(bend, gamma, Phi.column_energy, level * costs)
        sizes = structure.sizes(x)
        weights = penalty.slopes(sizes) / level
        weights[weights < _FREE * costs] = 0
        weighted = structure._replace(weights=weights)
        # A proximal gradient step moves every x but a stationary one.
        moved = penalty.energy * x
        is_stationary = norm(weighted.shrunk(moved + correlations, level) - moved) <= gap * level
        if level == lam:
            value = history[-1] ** 2 / 2 + penalty.total(sizes)
            if is_stationary or not value < (1 - gap) * last_value:
                return Estimate(x, iterations, history, Stop.CONVERGED)
            last_value = value
        if iterations >= most:
            return Estimate(x, iterations, history, Stop.MAX_ITERATIONS)
        if is_stationary:
            continue
        effort = (gap, most - iterations) if level == lam else (_ROUGH_GAP, min(_ROUGH_STEPS, most - iterations))
        x, spent = _step(Phi, y, level, weighted, *effort, x, correlations)
        if dense and level == lam:
            x = _jumped(dense, y, penalty, x)
        iterations += spent
        residual = y - (x[x != 0] @ dense.atoms[x != 0] if dense else Phi.apply(x))
        correlations = Phi.correlate(residual)
        history.append(norm(residual))


def _selecting_level(Phi: Matrix) -> float:
    """A wrong column is soon not shrunk at all, so the least error is at a λ that keeps nearly all of them out."""
    return math.sqrt(0.7 * math.log(math.e + Phi.N))


def _sparsest_exact_fit(Phi: Matrix, y: Array, penalty: lasso.Penalty, structure: Structure, most: int) -> Array | None:
    """Near λ = 0, P finds fits that basis pursuit misses. On columns that are alike, it may keep an early mistake."""

    def size(x: Array) -> int:
        return structure.block * int(np.count_nonzero(structure.sizes(x) > ZERO * norm(x)))

    near_zero = _NEAR_ZERO * lasso.first_two_lams(Phi, y, structure)[1]
    x = lasso.exact_fit(Phi, y, near_zero, structure, penalty)
    has_no_rival = x is not None and 2 * size(x) <= Phi.row_band.rank
    if has_no_rival or lasso.exact_fit(Phi, y, near_zero, structure, lasso.L1_NORM) is None:
        return x
    least_norm = lasso.unpenalised(Phi, y, structure, most).x
    return x if x is not None and size(x) < size(least_norm) else least_norm


def concave(
    bend: float, Phi: Matrix, y: Array, K: int | None, *, gamma: float, structure: Structure, **options: Any
) -> Estimate:
    penalty = lasso.Penalty(partial(_at_lam, bend, gamma), _selecting_level)
    most = options["max_iterations"]
    may_be_exact = options["lam"] == 0 or (options["lam"] is None and not options["noise_norm"])
    if (
        may_be_exact
        and Phi.m < Phi.N
        and most
        and (x := _sparsest_exact_fit(Phi, y, penalty, structure, most)) is not None
    ):
        residual_norm = norm(y - Phi.apply(x))
        return Estimate(x, 1, [norm(y), residual_norm], Goal(y).stop(residual_norm, Stop.CONVERGED), lam=0.0)
    return lasso.penalised(Phi, y, penalty, structure=structure, **options)


def _options(gamma: float, least: float) -> dict[str, Option]:
    return lasso.OPTIONS | {
        "lam": Option(None, parsers.number(0), "The λ of the penalty. By default it is chosen as for `lasso`."),
        "gamma": Option(
            gamma,
            parsers.number(least, 1e12, above=True),
            "The penalty is flat past |x| = γλ/c², where c² is the mean squared norm of a column.",
        ),
        "gap": Option(1e-6, positive(1), "Stop once a step lowers the objective by less than this share."),
    }


_SHARED: dict[str, Any] = {
    "iteration": "a weighted lasso, or a first-order step of one",
    "in_users_units": True,
    "takes_any_layout": True,
    "tuning": lasso.TUNING,
    "compiled": True,
    "preload": lambda: kernels.homotopy,
}
MCP = Solver(
    name="mcp",
    function=partial(concave, 0.0),
    help="The minimax concave penalty has a slope that falls from λ to 0, so it does not shrink large entries.",
    title="MCP",
    source="zhang",
    options=_options(3.0, least=1),
    **_SHARED,
)
SCAD = Solver(
    name="scad",
    function=partial(concave, 1.0),
    help="The smoothly clipped absolute deviation is the lasso's penalty for small entries, and flat for large ones.",
    title="SCAD",
    source="fan-li",
    options=_options(3.7, least=2),
    **_SHARED,
)
